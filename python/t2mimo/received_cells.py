# SPDX-License-Identifier: GPL-3.0-or-later
"""The stage blocks' received cells as NumPy arrays; docs/reference/blocks.md has their format.

Everything here is on the scale on which the complex noise has the power 1. `items` may be bytes,
a list of bytes from a vector sink, or the array that a Python block is given, of any type.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

ITEM_SIZE = 8


def _floats(items: Any, count: int, what: str) -> np.ndarray:
    """A row of `count` bfloat16 numbers for each cell or slot."""
    data = items.tobytes() if isinstance(items, np.ndarray) else bytes(iter(items))
    if len(data) % (2 * count):
        raise ValueError(f"{len(data)} bytes are no whole number of {what} of {2 * count} bytes")
    words = np.frombuffer(data, np.uint16).astype(np.uint32) << 16
    return words.view(np.float32).reshape(-1, count)


def _items(columns: list[np.ndarray]) -> np.ndarray:
    words = np.stack(columns, axis=-1).astype(np.float32).view(np.uint32)
    return ((words + 0x8000) >> 16).astype(np.uint16).view(np.uint8).reshape(-1, ITEM_SIZE)


def unpack(items: Any) -> tuple[np.ndarray, np.ndarray]:
    """The values and gains of SISO or MISO cells, each real (cells, 2) for I and Q.

    A value is its gain times what was sent, plus noise. After `q_undelay` the two gains differ.
    """
    numbers = _floats(items, 4, "cells")
    return numbers[:, 0::2], numbers[:, 1::2]


def pack(values: ArrayLike, gains: ArrayLike) -> np.ndarray:
    """The inverse of unpack: uint8 (cells, 8). The gains may be of any shape that broadcasts."""
    values, gains = np.broadcast_arrays(values, gains)
    if values.shape[1:] != (2,) or np.iscomplexobj(values) or np.iscomplexobj(gains):
        raise ValueError("values and gains must be real, of the shape (cells, 2) for I and Q")
    return _items([values[:, 0], gains[:, 0], values[:, 1], gains[:, 1]])


def unpack_slots(items: Any) -> tuple[np.ndarray, np.ndarray]:
    """The complex values (slots, 2) and triangular gains (slots, 2, 2) of two-antenna slots.

    The values are the gains times what the two antennas sent, plus noise.
    """
    numbers = _floats(items, 8, "slots")
    pairs = numbers.view(np.complex64)
    gains = np.zeros((len(numbers), 2, 2), np.complex64)
    gains[:, 0, 0], gains[:, 1, 1], gains[:, 0, 1] = numbers[:, 4], numbers[:, 5], pairs[:, 3]
    return pairs[:, :2], gains


def pack_slots(values: ArrayLike, gains: ArrayLike) -> np.ndarray:
    """uint8 (2 * slots, 8) from values (slots, rx) and any complex gains (slots, rx, 2)."""
    values, gains = np.asarray(values, complex), np.asarray(gains, complex)
    if values.ndim != 2 or gains.shape != (*values.shape, 2):
        raise ValueError("values must have the shape (slots, rx), and gains (slots, rx, 2)")
    # The row of zeros gives one receive antenna a second row too.
    system = np.pad(np.dstack([gains, values]), [(0, 0), (0, 1), (0, 0)])
    rows = np.asarray(np.linalg.qr(system, "r"))[:, :2]
    rows *= np.exp(-1j * np.angle(np.einsum("sii->si", rows[..., :2])))[..., None]
    (r11, r12, y1), (_, r22, y2) = rows.transpose(1, 2, 0)
    return _items([y1.real, y1.imag, y2.real, y2.imag, r11.real, r22.real, r12.real, r12.imag])
