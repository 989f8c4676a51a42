"""Lets a worker use the same memory for one block after another.

The system must clear each page that it hands out, and on a virtual machine fetch it too. For the
hundreds of megabytes of a Krylov space, that can take a third as long as the solves.
"""

import math
import threading
import weakref
from typing import Any

import numpy as np

from pfplace.arrays import Floats
from pfplace.simd import aligned_zeros

_own = threading.local()


def keep_scratch() -> None:
    """From now until the calling thread ends."""
    _own.kept = {}


def scratch(purpose: object, shape: tuple[int, ...], dtype: Any, *, zeros: bool = False) -> Floats:
    """An aligned array, in the memory of the last one for this purpose if no view of that is left.

    Pages that are never written take no memory.
    """
    if (kept := getattr(_own, "kept", None)) is None:
        return aligned_zeros(shape, dtype)
    count = math.prod(shape)
    size = count * np.dtype(dtype).itemsize
    memory, lent = kept.pop(purpose, (b"", lambda: None))
    if not (reused := lent() is None and 0 < size <= len(memory)):
        memory = memoryview(aligned_zeros((size,), np.uint8))
    # Since its base is no array, every view of this one keeps it alive.
    array = np.frombuffer(memory, dtype, count)
    kept[purpose] = memory, weakref.ref(array)
    if zeros and reused:
        array.fill(0)
    return array.reshape(shape)
