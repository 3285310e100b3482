"""Merging `include` and `hypothesis_defaults` into one document."""

from pathlib import Path
from typing import Any, get_args

from bayesfault import limits
from bayesfault.errors import InputError
from bayesfault.study.schema.base import one_or_many
from bayesfault.study.schema.document import Node, Text, check_format, read_document
from bayesfault.study.schema.paths import existing_file
from bayesfault.study.schema.study import FORMAT, HypothesisSpec

MERGED_KEYS = ("include", "hypothesis_defaults")
_JOINED_TABLES = ("data", "hypothesis", "site")


def merged(document: Node) -> Node:
    chain = (document.origin.file.resolve(),) if document.origin.file else ()
    whole = _with_includes(document, chain, set())
    defaults = whole.pop("hypothesis_defaults", Node(whole.origin))
    if not isinstance(defaults, Node):
        raise whole.origins["hypothesis_defaults"].error(
            "hypothesis_defaults must be a table", "Head it with [hypothesis_defaults]"
        )
    for hypothesis in one_or_many(whole.get("hypothesis")):
        if isinstance(hypothesis, Node):
            foreign = _keys_of_other_kinds(hypothesis.get("kind", defaults.get("kind")))
            for key in [key for key in defaults if key not in {*hypothesis, *foreign}]:
                hypothesis.take(key, defaults)
    return whole


def _keys_of_other_kinds(kind: Any) -> set[str]:
    """Defaults with these keys are not meant for a hypothesis of this kind."""
    fields = [spec.model_fields for spec in get_args(get_args(HypothesisSpec)[0])]
    own = [each for each in fields if kind in get_args(each["kind"].annotation)]
    return set().union(*fields) - set(own[0]) if own else set()


def _with_includes(document: Node, chain: tuple[Path, ...], seen: set[Path]) -> Node:
    check_format(document, FORMAT, "the study")
    included = Node(document.origin)
    for entry in one_or_many(document.pop("include", [])):
        try:
            path = _included_path(entry, chain)
        except InputError as error:
            origin = document.origins["include"]
            raise origin.error(error.cause, error.remedy, "key include") from None
        if path not in seen:
            seen.add(path)
            other = _with_includes(read_document(path), (*chain, path), seen)
            # Two included files that use one name are a mistake, which validation reports.
            included = _overlaid(included, other, match_names=False)
    return _overlaid(included, document, match_names=True)


def _included_path(entry: Any, chain: tuple[Path, ...]) -> Path:
    if not isinstance(entry, Text):
        raise InputError("this must list files", remedy='Write it like include = ["other.toml"]')
    path = existing_file(entry, entry.folder)
    if path in chain:
        circle = " includes ".join(each.name for each in (*chain[chain.index(path) :], path))
        raise InputError(f"the includes form a cycle: {circle}", remedy="Remove one of them")
    if len(chain) > limits.MOST_INCLUDE_DEPTH:
        raise InputError(
            f"the includes go deeper than the limit of {limits.MOST_INCLUDE_DEPTH} files",
            remedy="List the files side by side, in one include",
        )
    return path


def _overlaid(below: Node, above: Node, match_names: bool) -> Node:
    result = Node(above.origin)
    for key in below:
        result.take(key, below)
    for key, value in above.items():
        result.take(key, above)
        earlier = below.get(key)
        if isinstance(earlier, Node) and isinstance(value, Node):
            result[key] = _overlaid(earlier, value, match_names)
        elif key in _JOINED_TABLES and isinstance(earlier, list) and isinstance(value, list):
            result[key] = _adjusted(earlier, value) if match_names else earlier + value
    return result


def _adjusted(earlier: list[Any], later: list[Any]) -> list[Any]:
    """A later table with the name of an earlier one changes that one's keys."""
    tables = list(earlier)
    unmatched = {_name(table): index for index, table in enumerate(earlier) if _name(table)}
    for table in later:
        if (index := unmatched.pop(_name(table), None)) is None:
            tables.append(table)
        else:
            tables[index] = _overlaid(tables[index], table, match_names=True)
    return tables


def _name(table: Any) -> str:
    name = table.get("name") if isinstance(table, Node) else None
    return name if isinstance(name, str) else ""
