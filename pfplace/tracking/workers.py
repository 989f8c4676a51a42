"""Run blocks side by side, and give their results in order."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from pfplace.series.threads import SHARED_STATES, share_blocks_among

_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Workers:
    submit: Callable[..., Any]
    slots: Callable[[], int]
    """How many tasks can run at once now."""
    share: Callable[[Any], Any] = lambda value: value
    """Turns a large argument into one that travels once."""

    def map(
        self, function: Callable[..., _Result], items: Iterable[Any], *shared: Any
    ) -> Iterator[_Result]:
        """function(*shared, item) for each item, in order, with few results held at a time."""
        arguments = [self.share(value) for value in shared]
        window = 4 * self.slots()
        pending: deque[Any] = deque()
        try:
            for item in items:
                pending.append(self.submit(function, *arguments, item))
                if len(pending) >= window:
                    yield pending.popleft().result()
                    window = 4 * self.slots()
            while pending:
                yield pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def one_blas_thread() -> AbstractContextManager[object]:
    """Keeps the order of BLAS's sums, and so every result, the same on any number of cores."""
    return threadpool_limits(1)


@contextmanager
def local_workers(threads: int, states: int = 0, tasks: int = 0) -> Iterator[Workers]:
    """Threads are enough, since the kernels release the GIL.

    With the `states` of the mesh and the number of `tasks`, spare threads help with each block.
    """
    blocks = 1 if states > SHARED_STATES else min(threads, tasks or threads)
    each = threads // blocks
    with one_blas_thread():
        pool = ThreadPoolExecutor(blocks, initializer=share_blocks_among, initargs=(each,))
        try:
            yield Workers(pool.submit, lambda: blocks)
        finally:
            pool.shutdown(cancel_futures=True)
