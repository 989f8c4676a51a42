"""On a large mesh, blocks are summed one at a time, and the threads share the rows of each."""

import threading

SHARED_STATES = 1_000_000
"""Above this, a step takes far longer than handing it out, and a block takes much memory."""

_own = threading.local()


def share_blocks_among(threads: int) -> None:
    """For the blocks that the calling thread sums."""
    _own.threads = threads


def threads_for_a_block() -> int:
    return getattr(_own, "threads", 1)
