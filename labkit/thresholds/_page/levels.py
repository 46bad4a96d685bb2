"""Any page as dark ink on bright paper, in floats from 0 to 1, and the way back."""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from labkit._arguments import Array, as_choice, full_scale
from labkit.thresholds._page.tools import cells, spread

_THUMBNAIL = 256  # pixels along the side of a square page, at most
_MEDIAN_WINDOW = 21  # on the thumbnail
_UNSEEN = 8  # of 255 levels: a mark that faint has no vote
_CLEARLY = 1.5  # bright marks must outweigh dark ones by this much


@dataclass(frozen=True)
class Levels:
    """The image's own grey levels that became 0 and 1, and which ink it has."""

    zero: float
    one: float
    foreground: str

    def restore(self, picture: Array) -> Array:
        levels = np.multiply(picture, self.one, dtype=np.float64)
        if self.zero != 0:
            levels += np.multiply(1 - picture, self.zero, dtype=np.float64)
        return levels


def as_dark_ink(pixels: Array, foreground: str | None) -> tuple[Array, Levels]:
    """The page, or its negative if the ink is bright, with its brightest pixel at 1."""
    low, high = float(pixels.min()), float(pixels.max())
    black = min(0.0, low)
    page = _rescale(pixels, black, high)
    if foreground is None:
        foreground = _which_is_ink(page)
    if as_choice(foreground, "foreground", ("dark", "bright")) == "dark":
        return page, Levels(black, high, "dark")
    # The negative's black is the image's white. If no level comes near white, its unit is unknown.
    white = float(full_scale(pixels))
    white = white if white / 8 < high <= white else high
    return _rescale(pixels, white, low), Levels(white, low, "bright")


def _rescale(pixels: Array, zero: float, one: float) -> Array:
    size = max(abs(zero), abs(one)) or 1  # dividing first keeps the widest floats from overflowing
    if zero == 0:
        return np.divide(pixels, size, dtype=np.float64, out=np.empty(pixels.shape, np.float32))
    page = np.divide(pixels, size, dtype=np.float64, order="C")
    page -= zero / size
    page /= (one / size - zero / size) or 1
    return page.astype(np.float32)


def _which_is_ink(page: Array) -> str:
    """Most of a window is paper, so its median is paper. Ink is what stands out from that."""
    shrunk = cells(page, math.ceil(math.sqrt(page.size) / _THUMBNAIL))
    small = cv2.convertScaleAbs(shrunk, alpha=255)
    paper = cv2.medianBlur(small, _MEDIAN_WINDOW)
    marks = small.astype(np.float32) - paper
    # The median also cuts the corners off a sheet on a desk. Those are no marks.
    doubt = spread(paper, 1.5 * _MEDIAN_WINDOW).astype(np.float32) + _UNSEEN
    bright, dark = (np.square(np.maximum(side - doubt, 0)).sum() for side in (marks, -marks))
    return "bright" if bright > _CLEARLY * dark + _UNSEEN**2 * _MEDIAN_WINDOW else "dark"
