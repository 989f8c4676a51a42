"""Flags packed into 64-bit words, along the last axis."""

import numpy as np

from pfplace.arrays import Bits, Mask


def pack(flags: Mask) -> Bits:
    """The last word is filled up with zeros."""
    packed = np.zeros((*flags.shape[:-1], -(-flags.shape[-1] // 64) * 8), np.uint8)
    packed[..., : -(-flags.shape[-1] // 8)] = np.packbits(flags, axis=-1, bitorder="little")
    return packed.view(np.uint64)


def unpack(bits: Bits, count: int | None = None) -> Mask:
    """The first `count` flags, or all of them."""
    as_bytes = np.ascontiguousarray(bits).view(np.uint8)
    return np.unpackbits(as_bytes, axis=-1, count=count, bitorder="little").view(bool)
