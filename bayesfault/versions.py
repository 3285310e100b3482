"""Which code is running. Work is reused, or shared with a cluster, only under the same code."""

import hashlib
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

_PACKAGES = (
    "bayesfault", "numpy", "scipy", "numba", "llvmlite", "pymc", "pytensor",
    "arviz", "emcee", "obspy", "pyproj",
)  # fmt: skip
_ROOT = Path(__file__).parent
_SOURCES = sorted(_ROOT.rglob("*.py"), key=Path.as_posix)


def _stamps() -> list[tuple[int, int]] | None:
    try:
        return [(each.st_mtime_ns, each.st_size) for each in map(Path.stat, _SOURCES)]
    except OSError:
        return None


def _source_hash() -> str:
    hashed = hashlib.sha256()
    for path in (each for each in _SOURCES if each.is_file()):
        text = path.read_bytes().replace(b"\r\n", b"\n")
        hashed.update(f"{path.relative_to(_ROOT).as_posix()} {len(text)} ".encode() + text)
    return hashed.hexdigest()[:16]


# Taken on import, because a later edit is not the code that runs.
_STAMPS, _SOURCE_HASH = _stamps(), _source_hash()


@cache
def versions() -> dict[str, str]:
    return {
        "Python": f"{sys.version_info.major}.{sys.version_info.minor}",
        **{name: _version(name) for name in _PACKAGES},
        "bayesfault source": _SOURCE_HASH,
    }


def was_edited() -> bool:
    """Since this process began. Modules load on first use, so it may now run a mixture."""
    return _stamps() != _STAMPS


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "none"
