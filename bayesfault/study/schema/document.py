"""TOML tables that remember the file and line that each key came from."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bayesfault import limits
from bayesfault.errors import InputError, refuse_newer_format
from bayesfault.formats.text import read_text

Keys = tuple[str | int, ...]

_KEY = r"""(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')"""
_DOTTED = rf"{_KEY}(?:\s*\.\s*{_KEY})*"
_HEADER = re.compile(rf"\s*(\[\[?)\s*({_DOTTED})\s*\]\]?\s*(#.*)?")
_ASSIGNMENT = re.compile(rf"\s*({_DOTTED})\s*=")
_DEEP_KEY = re.compile(rf"(?:\.[ \t]*+{_KEY}[ \t]*+){{{limits.MOST_TOML_DEPTH}}}")


@dataclass(frozen=True)
class Origin:
    file: Path | None = None
    line: int | None = None

    def error(self, cause: str, remedy: str, place: str = "") -> InputError:
        parts = (f"line {self.line}" if self.line else "", place)
        return InputError(
            cause, file=self.file, place=", ".join(filter(None, parts)), remedy=remedy
        )


class Text(str):
    """A string that knows the folder to which it is relative, should it be a path."""

    folder: Path


class Node(dict[str, Any]):
    """A table, with its own origin and that of each of its keys."""

    def __init__(self, origin: Origin) -> None:
        super().__init__()
        self.origin = origin
        self.origins: dict[str, Origin] = {}

    def take(self, key: str, other: "Node") -> None:
        self[key], self.origins[key] = other[key], other.origins[key]


@dataclass(frozen=True)
class _Source:
    folder: Path
    file: Path | None = None
    lines: Mapping[Keys, int] = field(default_factory=dict)

    def origin(self, keys: Keys) -> Origin:
        known = (keys[:length] for length in range(len(keys), 0, -1) if keys[:length] in self.lines)
        return Origin(self.file, self.lines.get(next(known, ())))

    def traced(self, value: Any, keys: Keys = ()) -> Any:
        if len(keys) > limits.MOST_TOML_DEPTH:
            raise _too_deep(self.origin(keys))
        if isinstance(value, Mapping):
            node = Node(self.origin(keys))
            for key, each in value.items():
                node[key] = self.traced(each, (*keys, key))
                node.origins[key] = self.origin((*keys, key))
            return node
        if isinstance(value, list | tuple):
            return [self.traced(each, (*keys, index)) for index, each in enumerate(value)]
        if isinstance(value, str | Path):
            text = Text(value)
            text.folder = self.folder
            return text
        if isinstance(value, int) and abs(value) >= 2**63:
            raise self.origin(keys).error("a number is too large for TOML", "Correct it")
        return value


def document_from_mapping(mapping: Mapping[str, Any], folder: Path) -> Node:
    return _Source(folder).traced(mapping)


def check_format(document: Node, newest: int, subject: str) -> None:
    """This comes before all other checks, as a newer format may have keys that are unknown here."""
    try:
        if isinstance(version := document.get("format"), int):
            refuse_newer_format(version, newest, subject=subject)
    except InputError as error:
        raise document.origins["format"].error(error.cause, error.remedy) from None


def read_document(path: Path) -> Node:
    text = read_text(path, limits.MOST_TOML_BYTES)
    # tomllib's time and memory grow with the square of a dotted key's length.
    if deep := _DEEP_KEY.search(text):
        raise _too_deep(Origin(path, text.count("\n", 0, deep.start()) + 1))
    try:
        mapping = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(Origin(path)) from None
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(path, text, str(error)) from None
    except (ValueError, OverflowError):  # of a number with thousands of digits
        raise Origin(path).error("a number is too large for TOML", "Correct it") from None
    return _Source(path.parent, path, _key_lines(text)).traced(mapping)


def _too_deep(origin: Origin) -> InputError:
    cause = f"tables and lists are nested deeper than the limit of {limits.MOST_TOML_DEPTH}"
    return origin.error(cause, "Check its brackets and dots")


def _key_lines(text: str) -> dict[Keys, int]:
    """tomllib keeps no positions, so headers and assignments are found by their look."""
    lines: dict[Keys, int] = {}
    latest: dict[Keys, int] = {}  # the index reached in each array of tables
    table: Keys = ()
    for number, line in enumerate(text.split("\n"), start=1):
        if header := _HEADER.fullmatch(line):
            table = ()
            *parents, last = _parts(header[2])
            for part in parents:
                table += (part,)
                table += (latest[table],) if table in latest else ()
            table += (last,)
            lines.setdefault(table, number)
            if header[1] == "[[":
                latest[table] = latest.get(table, -1) + 1
                table += (latest[table],)
                lines[table] = number
        elif assignment := _ASSIGNMENT.match(line):
            lines.setdefault((*table, *_parts(assignment[1])), number)
    return lines


def _parts(dotted: str) -> list[str]:
    return [part.strip("\"'") for part in re.findall(_KEY, dotted)]


def _syntax_error(path: Path, text: str, message: str) -> InputError:
    cause, _, where = message.partition(" (at ")
    lines = text.rstrip().split("\n")
    found = re.match(r"line (\d+)", where)
    number = min(int(found[1]), len(lines)) if found else len(lines)
    line = lines[number - 1]
    if re.search("[“”‘’]", line):
        remedy = 'Use straight quotation marks (")'
    elif "\xa0" in line:
        remedy = "Replace its no-break spaces with plain ones"
    elif "\\" in line:
        remedy = "Write paths with forward slashes"
    elif "overwrite" in cause or "twice" in cause:
        remedy = "Give each key once, and head repeated tables with double brackets, like [[data]]"
    else:
        remedy = "Put text in quotation marks and lists in brackets, and write numbers like 0.5"
    cause = f"this is not valid TOML ({cause[:1].lower()}{cause[1:]})"
    return Origin(path, number).error(cause, remedy)
