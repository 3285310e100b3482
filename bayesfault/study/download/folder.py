"""The folder of one event: event.xml, records/ and fetch.json, which says how they came."""

import json
from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path

from bayesfault.atomic import write_text
from bayesfault.errors import InputError, refuse_newer_format
from bayesfault.formats.events.obspy_events import entry_of
from bayesfault.formats.text import read_text
from bayesfault.study.download import event as events
from bayesfault.study.download.event import Quake
from bayesfault.study.download.fdsn import DataCentre
from bayesfault.study.download.outcome import Outcome
from bayesfault.study.download.service import DownloadError, NoDataError

FORMAT = 1
EVENT, LOG = "event.xml", "fetch.json"
_ELSEWHERE = "Name another folder with --out"


@dataclass
class EventFolder:
    path: Path
    named: str  # as the user named the event
    quake: Quake
    outcomes: dict[str, Outcome] = field(default_factory=dict)

    def add(self, kind: str, outcome: Outcome) -> None:
        self.outcomes[kind] = outcome
        origin = asdict(self.quake) | {"time": self.quake.time.isoformat()}
        log = {"format": FORMAT, "named": self.named, "origin": origin}
        log |= {name: asdict(each) for name, each in self.outcomes.items()}
        write_text(self.path / LOG, json.dumps(log, indent=2) + "\n")


def open_folder(path: Path, named: str, catalogue: DataCentre) -> EventFolder:
    """Settle which event is meant, and save it unless the folder has it already."""
    if any(each.exists() and not each.is_dir() for each in (path, *path.parents)):
        raise InputError("this is not a folder", file=path, remedy=_ELSEWHERE)
    quake = events.quake_of_study(Path(named)) if events.is_study(named) else None
    query = events.query_for(quake or named)
    named_before, logged = _read_log(path / LOG) if (path / LOG).exists() else (None, None)
    stored, event = events.read_event(path / EVENT) if (path / EVENT).exists() else (None, None)
    outcome = Outcome(present=[EVENT] if stored else [])
    if quake is None and stored and named == named_before:
        quake = stored
    elif quake is None:
        try:
            quake, found = events.look_up(query, catalogue)
        except NoDataError as error:
            raise events.unknown_event(named, error) from None
        event = event if stored else found
    elif not stored:
        try:
            _, event = events.look_up(query, catalogue)
        except DownloadError as error:  # the study's own origin is enough to go on with
            outcome.miss(EVENT, error)
    for other in (logged, stored):
        if other and not other.is_same(quake):
            raise InputError(f"it holds another event ({other})", file=path, remedy=_ELSEWHERE)
    if event is not None and not stored:
        events.write_event(path / EVENT, event)
        outcome.fetched.append(EVENT)
    if event is not None and not entry_of(event).tensor:
        outcome.notes.append(f"{EVENT} holds no moment tensor")
    folder = EventFolder(path, named, quake)
    folder.add("event", outcome)
    return folder


def _read_log(path: Path) -> tuple[str, Quake]:
    try:
        log = json.loads(read_text(path))
        refuse_newer_format(log["format"], FORMAT, path)
        origin = log["origin"]
        time = datetime.fromisoformat(origin["time"])
        place = float(origin["latitude"]), float(origin["longitude"])
        if time.utcoffset() is not None:
            return log["named"], Quake(time, *place, None)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        pass
    raise InputError("bayesfault fetch did not write it", file=path, remedy=_ELSEWHERE)
