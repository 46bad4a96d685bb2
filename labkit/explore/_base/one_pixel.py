"""What the explorers of a threshold surface share: one chosen pixel, its window and its row."""

from typing import Any

import numpy as np

from labkit._arguments import Array, Mask, as_window, full_scale
from labkit._panels.colours import CHOSEN, CLEAR, SERIES, THRESHOLD, faint
from labkit._panels.common import profile_chart
from labkit._panels.scene import Cell, Chart, Grid, Layer, Mark, Panel, Picture, box, short
from labkit.explore._base.image_explorer import ImageExplorer
from labkit.thresholds._fast.borders import Pair, window_at

LARGEST_GRID = 9  # a larger window is shown as a picture
_MOST_CELLS = 10_001**2  # of a window, since all are shown
_OUTSIDE = SERIES[-1]


class OnePixelExplorer(ImageExplorer):
    """A click on a picture chooses the pixel to inspect. So does the start value `pixel`."""

    _sample = "page"
    _extra_starts = ("pixel",)
    _pixel: Pair

    def _restart(self) -> None:
        self._pixel = self.image.shape[0] // 2, self.image.shape[1] // 2

    def _unit(self) -> float:
        """What one of 255 grey levels is in this image."""
        white, top = full_scale(self.image), max(map(abs, self._limits))
        return (top if top > 2 * white else white) / 255

    def _start_shape(self, window: object, *, odd: bool) -> Pair:
        """The checked (height, width) of the start value `window`."""
        height, width = as_window(window, odd=odd)
        if height * width > _MOST_CELLS:
            raise ValueError(
                f"window {window} is too large to show: this explorer draws up to "
                f"{_MOST_CELLS:,} cells. Choose a smaller one, or call the threshold's function"
            )
        return height, width

    def _point(self, key: str, x: int, y: int, first: bool) -> None:
        row, col = (self._pixel[0], round(x)) if key == "profile" else (y, x)
        self._choose_pixel(row, col)

    def _picture(self, key: str, title: str, layer: Layer, **options: Any) -> Picture:
        return Picture(key, title, [layer], reacts="click", **options)

    def _image_picture(self, shape: Pair, anchor: Pair) -> Picture:
        row, col = self._pixel
        marks = [
            Mark("hline", (), row, THRESHOLD, dashed=True, size=0.5),
            box(row - anchor[0], col - anchor[1], *shape, CHOSEN),
        ]
        return self._picture("image", "Image: click a pixel", self._grey, marks=marks)

    def _window(self, shape: Pair, anchor: Pair, border: str) -> tuple[Array, Panel]:
        """The values in the chosen pixel's window, and a panel that shows them."""
        inputs = *self._pixel, shape, anchor, border

        def make() -> tuple[Array, Panel]:
            values, outside = window_at(self.image, *inputs)
            return values, self._window_panel(values, outside, anchor)

        return self._keep("window", make, *inputs)

    def _window_panel(self, values: Array, outside: Mask, anchor: Pair) -> Panel:
        title, grey = f"Window of {self._pixel}", Layer(values, limits=self._limits)
        legend = [("beyond the edge", _OUTSIDE)] if outside.any() else []
        if max(values.shape) > LARGEST_GRID:
            layers = [grey, Layer(outside, (CLEAR, faint(_OUTSIDE, 0.45)))]
            marks = [box(*anchor, 1, 1, CHOSEN)]
            return Picture("window", title, layers, marks=marks, legend=legend, linked=False)
        shades = grey.indices() if values.dtype != bool else values * np.uint8(255)

        def cell(at: Pair) -> Cell:
            colour = _OUTSIDE if outside[at] else "#" + f"{shades[at]:02x}" * 3
            return Cell(short(values[at]), colour, CHOSEN if at == anchor else "")

        cells = [[cell((i, j)) for j in range(values.shape[1])] for i in range(len(values))]
        return Grid("window", title, cells, legend=legend)

    def _profile(self, surface: Array) -> Chart:
        row, col = self._pixel
        values = self._keep("row", lambda: self.image[row], row)
        low, high = self._limits
        limits = low - 0.05 * (high - low), high + 0.05 * (high - low)
        dot = Mark("dots", [col], [values[col]])
        return profile_chart(values, surface[row], row, dot, ylim=limits, reacts="drag")
