"""Threads for compiled kernels that release the interpreter lock.

Plain threads, unlike numba's own, survive a fork and may be started from several threads at once.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import numba

from bayesfault.blas import one_blas_thread

ForEach = Callable[[Callable[[int], object], int], None]


@contextmanager
def team() -> Iterator[ForEach]:
    """Yield `for_each(job, count)`, which shares job(0) ... job(count - 1) among the threads.

    There are as many threads as numba is set to use, and each runs BLAS on its own.
    """
    others = numba.get_num_threads() - 1
    with one_blas_thread(), ThreadPoolExecutor(max(others, 1)) as pool:

        def for_each(job: Callable[[int], object], count: int) -> None:
            waiting = iter(range(count))

            def work() -> None:
                try:
                    for index in waiting:
                        job(index)
                finally:
                    for _ in waiting:  # after an error or an interrupt, leave the others nothing
                        pass

            running = [pool.submit(work) for _ in range(min(others, count - 1))]
            work()
            for thread in running:
                thread.result()

        yield for_each
