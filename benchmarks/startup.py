"""How long `bayesfault --help` takes, beside an import of PyMC, which it puts off."""

import subprocess
import sys
import time
from statistics import median


def _seconds(*arguments: str) -> float:
    began = time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    return time.perf_counter() - began


def run() -> dict[str, dict[str, object]]:
    ours = median(_seconds("-m", "bayesfault", "--help") for _ in range(9))
    peer = median(_seconds("-c", "import pymc") for _ in range(3))
    entry = {"ours_s": ours, "peer": "import pymc", "peer_s": peer, "ratio": peer / ours}
    return {"startup": entry}
