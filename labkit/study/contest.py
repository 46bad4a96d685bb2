"""How `score_folder` and the compare explorer set all the methods against each other."""

import numpy as np

from labkit._arguments import Array, Mask, full_scale
from labkit._memory import Memory
from labkit.study.methods import TABLE
from labkit.thresholds._fast.cache import statistics_kept_in
from labkit.thresholds.page import binarize_page

TITLES = {name: entry.title for name, entry in TABLE.items()} | {"page": "binarize_page"}
WINDOWED = {name for name, entry in TABLE.items() if "window" in entry.parameters}
WINDOW = 25


class Contest:
    """One image as every method is given it: `page`, with 8 bits and a dark object.

    `preparation` is the line of code that makes `page` from ``image``.
    """

    def __init__(self, image: Array, foreground: str) -> None:
        self.page, code = _eight_bits(image)
        if foreground == "bright":
            self.page, code = 255 - self.page, f"255 - {code}"
        self.preparation = f"page = {code}"
        self._statistics = Memory()

    def threshold(self, method: str, window: int = WINDOW) -> float | Array:
        """The threshold for `page`, of any method but "page"."""
        if threshold := TABLE[method].threshold:
            with statistics_kept_in(self._statistics):
                return threshold(self.page, **_settings(method, window))
        from skimage import filters  # slow to import

        return float(getattr(filters, f"threshold_{method}")(self.page))

    def mask(self, method: str, window: int = WINDOW) -> Mask:
        if method == "page":
            return binarize_page(self.page)
        return self.page <= self.threshold(method, window)

    def code(self, method: str, window: int) -> str:
        """The lines that give `mask`."""
        if method == "page":
            return f"{self.preparation}\nmask = lk.binarize_page(page)"
        home, lines = "lk", [self.preparation]
        if TABLE[method].threshold is None:
            home, lines = "filters", ["from skimage import filters", *lines]
        settings = "".join(f", {name}={value}" for name, value in _settings(method, window).items())
        return "\n".join([*lines, f"mask = page <= {home}.threshold_{method}(page{settings})"])


def _settings(method: str, window: int) -> dict[str, float]:
    size = {"window": window} if method in WINDOWED else {}
    return {**size, **TABLE[method].settings}


def _eight_bits(image: Array) -> tuple[Array, str]:
    """Levels from 0 to 255, and their expression. Black stays black; a dim image is brightened."""
    if image.dtype == np.uint8:
        return image, "image"
    black, top, white = min(0.0, float(image.min())), float(image.max()), full_scale(image)
    fits = black == 0 and white / 4 < top <= white
    unit = white / 255 if fits else (top / 255 - black / 255) or 1.0
    shift = -black / unit
    levels = (image.astype(float) / unit + shift).round().astype(np.uint8)
    plus = f" + {shift!r}" if shift else ""
    return levels, f'(image.astype(float) / {unit!r}{plus}).round().astype("uint8")'
