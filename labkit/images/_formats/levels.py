"""Stored samples brought to one form: zero is black, the type's top is white, alpha is apart."""

import numpy as np

from labkit._arguments import Array


def white_of(samples: Array) -> int:
    """The value that files give to full light, or to full opacity."""
    return 1 if samples.dtype.kind in "bf" else np.iinfo(samples.dtype).max


def stretch(samples: Array, white: int) -> Array:
    """Levels from 0 to `white` spread over all of uint8, or of uint16 if they need it."""
    dtype = np.uint8 if white <= 255 else np.uint16
    top = np.iinfo(dtype).max
    if white == top:
        return samples.astype(dtype, copy=False)
    table = (np.arange(white + 1, dtype=np.int64) * top + white // 2) // white
    return table.astype(dtype)[samples]


def without_premultiplication(samples: Array) -> Array:
    """Plain colours, from colours that were stored multiplied by their alpha."""
    white = white_of(samples)
    plain = samples.copy()
    for row in plain:
        alpha = row[:, -1:] / white
        colour = row[:, :-1] / np.where(alpha > 0, alpha, 1)
        row[:, :-1] = colour if row.dtype.kind == "f" else np.rint(colour).clip(0, white)
    return plain
