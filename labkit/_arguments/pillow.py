"""The pixels of a Pillow image. NumPy alone would give a palette's indices, and make no turn."""

import sys
from typing import TYPE_CHECKING, TypeGuard

import numpy as np

from labkit._arguments.types import Array

if TYPE_CHECKING:
    from PIL.Image import Image

_ORIENTATION = 274  # The number of the EXIF tag.
# For each orientation: whether to mirror left and right, then the quarter turns anticlockwise.
_TURNS = {2: (1, 0), 3: (0, 2), 4: (1, 2), 5: (1, 1), 6: (0, 3), 7: (1, 3), 8: (0, 1)}
_PIXELS_PER_STRIP = 1 << 20


def is_pillow(value: object) -> "TypeGuard[Image]":
    """Whoever holds a Pillow image has imported Pillow, so there is no need to load it here."""
    return isinstance(value, getattr(sys.modules.get("PIL.Image"), "Image", ()))


def channels_of(picture: "Image") -> Array:
    """The upright pixels, of shape (rows, columns, 1 to 4)."""
    if 0 in picture.size:
        raise ValueError(f"the Pillow image is empty (size {picture.size}): check how it was cut")
    pixels = np.atleast_3d(np.array(picture)) if picture.mode in ("I", "F") else pixels_of(picture)
    return upright(pixels, orientation_of(picture))


def pixels_of(picture: "Image") -> Array:
    """Grey, grey and alpha, RGB or RGBA. Copied in strips, to keep a large picture affordable."""
    picture.load()
    mode = "L" if picture.mode in ("1", "L", "LA", "La") else "RGB"
    if picture.has_transparency_data:
        mode += "A"
    width, height = picture.size
    deep = picture.mode.startswith("I")
    pixels = np.empty((height, width, 1 if deep else len(mode)), np.uint16 if deep else np.uint8)
    step = max(1, _PIXELS_PER_STRIP // width)
    for top in range(0, height, step):
        strip = picture.crop((0, top, width, min(top + step, height)))
        pixels[top : top + step] = np.atleast_3d(np.asarray(strip if deep else strip.convert(mode)))
    return pixels


def orientation_of(picture: "Image") -> int:
    """The EXIF orientation. A broken note is ignored, as picture viewers ignore it."""
    try:
        return int(picture.getexif().get(_ORIENTATION, 1))
    except Exception:
        return 1


def upright(pixels: Array, orientation: int) -> Array:
    """The pixels after the turn that an EXIF orientation asks for."""
    mirror, turns = _TURNS.get(orientation, (0, 0))
    return np.ascontiguousarray(np.rot90(pixels[:, ::-1] if mirror else pixels, turns))
