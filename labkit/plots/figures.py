"""General figures: images, histograms and curves."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from labkit._arguments import as_image, as_mask, as_whole, same_shape
from labkit._panels import scene
from labkit._panels.colours import GREY, SERIES, THRESHOLD, ramp
from labkit._panels.common import error_picture, histogram_marks, histogram_of, profile_chart
from labkit._panels.draw import TITLE_HEIGHT, WIDTH, draw
from labkit._panels.scene import Chart, Layer, Limits, Mark, Picture, Row, short

_NARROW = 760  # pixels, for a figure of one chart


def images(
    pictures: Mapping[str, ArrayLike] | ArrayLike,
    *,
    columns: int | None = None,
    limits: Limits | None = None,
    alt: str = "",
) -> Figure:
    """Images and masks side by side. Small ones show their values.

    Parameters
    ----------
    pictures : dict of title to array, or one array
    columns : int, optional
        Pictures in a row; by default up to four.
    limits : (float, float), optional
        The values shown as black and white. By default 0 and 255 for 8-bit images, and for any
        other type the image's own least and greatest value. A mask is white where it is True.
    alt : str
        What the figure shows, for a reader who cannot see it.

    Examples
    --------
    >>> import labkit as lk
    >>> coins = lk.sample("coins")
    >>> lk.plots.images({"Coins": coins, "Above 107": coins > 107})
    <Figure: Coins; Above 107>
    """
    named = pictures if isinstance(pictures, Mapping) else {"": pictures}
    panels = [
        Picture("", str(title), [Layer(as_image(array), limits=limits)])
        for title, array in named.items()
    ]
    return gallery(panels, alt, columns)


def gallery(panels: Sequence[Picture], alt: str, columns: int | None = None) -> Figure:
    """Pictures in rows, each as large as fits a slide."""
    if not panels:
        raise ValueError('there is nothing to show: pass pictures such as {"Title": image}')
    if columns is None:
        columns = -(-len(panels) // -(-len(panels) // 4))
    columns = as_whole(columns, "columns", low=1)
    tallest = 330 if len(panels) <= columns else 230
    height = min(tallest, max(80, 64 * max(panel.shape[0] for panel in panels)))
    aspect = max(panel.shape[1] / panel.shape[0] for panel in panels)
    titles = 10 * max(len(panel.title) for panel in panels)
    width = min(WIDTH // columns, max(round(height * aspect) + 30, titles + 10, 260))
    height = max(60, min(height, round((width - 20) / aspect)))
    height += TITLE_HEIGHT * (2 if titles > width else 1) + 10
    spare = [scene.Panel("", "")] * (-len(panels) % columns)
    cells = [*panels, *spare]
    rows = [Row(cells[at : at + columns], height) for at in range(0, len(cells), columns)]
    return draw(rows, alt, width=width * columns)


def labels(image: ArrayLike, classes: Mapping[str, ArrayLike], *, alt: str = "") -> Figure:
    """An image beside its label images, coloured from blue (class 0) to orange (the last).

    >>> import labkit as lk
    >>> lk.plots.labels([[5, 90, 200]], {"Three classes": [[0, 1, 2]]})
    <Figure: Image; Three classes>
    """
    panels = [Picture("", "Image", [Layer(as_image(image))])]
    for title, array in classes.items():
        indices = as_image(array, "classes")
        count = as_whole(indices.max().item(), "the highest label", 0, 255) + 1
        panels.append(Picture("", str(title), [Layer(indices, ramp(count))]))
    return gallery(panels, alt)


def errors(
    masks: Mapping[str, ArrayLike], truth: ArrayLike, *, columns: int | None = None, alt: str = ""
) -> Figure:
    """Masks with their false alarms and misses in colour.

    >>> import labkit as lk
    >>> lk.plots.errors({"Guess": [[1, 1, 0, 0]]}, truth=[[1, 0, 1, 0]])
    <Figure: Guess>
    """
    true = as_mask(truth, "truth")
    panels = []
    for title, array in masks.items():
        mask = as_mask(array)
        same_shape(mask=mask, truth=true)
        panels.append(error_picture("", str(title), mask, true))
    return gallery(panels, alt, columns)


def histogram(
    image: ArrayLike, thresholds: float | Sequence[float] = (), *, log: bool = False, alt: str = ""
) -> Figure:
    """An image and its histogram; with one threshold its mask too, and with more its classes.

    >>> import labkit as lk
    >>> lk.plots.histogram(lk.sample("coins"), 107)
    <Figure: Image; Histogram; Mask: image > 107>
    """
    pixels = as_image(image)
    cuts = sorted(np.atleast_1d(thresholds).tolist())
    marks = histogram_marks(histogram_of(pixels), cuts, "T = " + ", ".join(map(short, cuts)))
    panels = [
        Picture("", "Image", [Layer(pixels)]),
        Chart("", "Histogram", "grey level", "pixels", marks=marks, log=log, width=1.5),
    ]
    if len(cuts) == 1:
        panels.append(Picture("", f"Mask: image > {short(cuts[0])}", [Layer(pixels > cuts[0])]))
    elif cuts:
        classes = Layer(np.searchsorted(cuts, pixels), ramp(len(cuts) + 1))
        panels.append(Picture("", "Classes", [classes]))
    return draw([Row(panels, 300)], alt)


def profile(image: ArrayLike, threshold: ArrayLike, row: int, *, alt: str = "") -> Figure:
    """The grey levels along one row, against a threshold (a number or a surface).

    >>> import labkit as lk
    >>> lk.plots.profile(lk.sample("page"), 157, row=60)
    <Figure: Image; Row 60>
    """
    pixels = as_image(image)
    row = as_whole(row, "row", 0, len(pixels) - 1)
    surface = np.full(pixels.shape, threshold) if np.ndim(threshold) == 0 else as_image(threshold)
    same_shape(image=pixels, threshold=surface)
    picture = Picture("", "Image", [Layer(pixels)], marks=[Mark("hline", (), row, THRESHOLD)])
    return draw([Row([picture, profile_chart(pixels[row], surface[row], row)], 300)], alt)


def curves(
    x: ArrayLike,
    ys: Mapping[str, ArrayLike],
    *,
    xlabel: str,
    ylabel: str,
    title: str = "",
    threshold: float | None = None,
    log: bool = False,
    alt: str = "",
) -> Figure:
    """Named curves over one `x`, with a gap at NaN and an optional rule at `threshold`.

    >>> import labkit as lk
    >>> lk.plots.curves([1, 2, 3], {"square": [1, 4, 9]}, xlabel="x", ylabel="y")
    <Figure: y against x>
    """
    marks = []
    for (name, y), colour in zip(ys.items(), cycle(SERIES)):
        _one_for_each(x, y)
        marks.append(Mark("line", x, y, colour, str(name) if len(ys) > 1 else ""))
        if np.size(x) <= 20:
            marks.append(Mark("dots", x, y, colour, size=0.6))
    if threshold is not None:
        marks.append(Mark("vline", threshold, (), THRESHOLD, f"T = {short(threshold)}"))
    return _one_chart(Chart("", title, xlabel, ylabel, marks=marks, log=log), alt)


def bars(
    x: ArrayLike, heights: ArrayLike, *, xlabel: str, ylabel: str, title: str = "", alt: str = ""
) -> Figure:
    """A bar at each number in `x`.

    >>> import labkit as lk
    >>> lk.plots.bars(range(1, 7), [1 / 6] * 6, xlabel="face", ylabel="probability")
    <Figure: probability against face>
    """
    _one_for_each(x, heights)
    gaps = np.diff(np.unique(np.asarray(x, float)))
    width = (gaps.min() if gaps.size else 1) * (0.8 if gaps.size < 40 else 1)
    marks = [scene.bars(x, heights, GREY, width=width)]
    return _one_chart(Chart("", title, xlabel, ylabel, marks=marks), alt)


def _one_for_each(x: ArrayLike, y: ArrayLike) -> None:
    if np.ndim(x) != 1 or np.shape(x) != np.shape(y):
        raise ValueError(f"give one value for each x: the shapes are {np.shape(x)}, {np.shape(y)}")


def _one_chart(chart: Chart, alt: str) -> Figure:
    return draw([Row([chart], 310)], alt or f"{chart.ylabel} against {chart.xlabel}", width=_NARROW)
