"""How many threads BLAS may use."""

from contextlib import AbstractContextManager, nullcontext
from functools import cache

import numba
import scipy.linalg  # noqa: F401  (the controller sees only libraries that are loaded)
from threadpoolctl import ThreadpoolController

# Beyond this, a matrix of data by data is worth threads and single precision.
MANY_DATA = 2000


def one_blas_thread() -> AbstractContextManager[object]:
    """NumPy and SciPy each bring a BLAS whose idle threads spin, and starve all others."""
    return _libraries().limit(limits=1)


def threads_for(data: int) -> AbstractContextManager[object]:
    """Every core, for one operation on a matrix of so many data that the spinning is brief."""
    if data <= MANY_DATA:
        return nullcontext()
    return _libraries().limit(limits=numba.get_num_threads())


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")
