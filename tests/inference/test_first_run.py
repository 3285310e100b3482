"""A killed run may be the one that compiled the samplers, and its repeat must draw the same."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

HERE = Path(__file__).parent
DRAW = """
import numpy as np
from problems import random_problem
from test_switching import STATIONS, Effort, grid_problem, sample_switched
from bayesfault.inference.laplace import find_mode
from bayesfault.inference.sampler import Sampler

grid = sample_switched(grid_problem(), STATIONS, Effort(4, 40, False), np.random.SeedSequence(1))
problem = random_problem()
plane = Sampler(problem, find_mode(problem), 4, np.random.default_rng(1)).draw(20)
print(grid.draws.points[:, -1].tolist(), plane.points[:, -1].tolist())
"""


@pytest.mark.slow
def test_the_run_that_compiles_draws_what_later_runs_draw(tmp_path):
    paths = os.pathsep.join(map(str, (HERE, HERE.parent)))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": paths}
    first, later = (
        subprocess.check_output([sys.executable, "-c", DRAW], env=environment) for _ in range(2)
    )
    assert any(tmp_path.rglob("switching.advance*.nbc"))
    assert first == later
