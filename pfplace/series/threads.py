"""On a large mesh, the threads share the rows of a block when there are too few blocks to share."""

import threading

LARGE_STATES = 300_000
"""Above this, a step takes far longer than handing it out."""
SHARED_STATES = 1_000_000
"""Above this, a block takes so much memory that only one is summed at a time."""

_own = threading.local()


def share_blocks_among(threads: int) -> None:
    """For the blocks that the calling thread sums."""
    _own.threads = threads


def threads_for_a_block() -> int:
    return getattr(_own, "threads", 1)
