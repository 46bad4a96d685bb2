"""Panels that several figures and explorers share."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import cv2
import numpy as np

from labkit._arguments import Array, Mask
from labkit._panels.colours import (
    BEST,
    BLACK,
    CHOSEN,
    CLEAR,
    FALSE_ALARM,
    GREY,
    MISS,
    THRESHOLD,
    WHITE,
    class_colours,
    faint,
)
from labkit._panels.scene import Chart, Layer, Mark, Picture, bars, box
from labkit.thresholds._fast.histogram import count_levels


class Histogram(NamedTuple):
    """Bars for display: at most 256, whatever the image's type."""

    centres: Array
    counts: Array
    width: float


def histogram_of(image: Array) -> Histogram:
    """One bar a level for 8 bits; otherwise bars of equal width over the image's range."""
    if image.dtype == np.uint8:
        return Histogram(np.arange(256), count_levels(image), 1)
    low, high = float(image.min()), float(image.max())
    whole = image.dtype.kind != "f"
    width = (high - low) // 256 + 1 if whole else (high / 255 - low / 255) or 1
    places = (image.ravel().astype(float) - low) / width
    counts = np.bincount((places if whole else places + 0.5).astype(np.intp))
    first = low + (width - 1) / 2 if whole else low
    return Histogram(first + width * np.arange(len(counts)), counts, width)


def histogram_marks(histogram: Histogram, thresholds: Sequence[float], label: str) -> list[Mark]:
    """Bars coloured by class, and a rule named `label` at each threshold."""
    centres, counts, width = histogram
    if not len(thresholds):
        return [bars(centres, counts, GREY, width=width)]
    names = ["dark class", "bright class"] if len(thresholds) == 1 else [""] * (len(thresholds) + 1)
    classes = np.searchsorted(np.asarray(thresholds, float), centres)
    marks = [
        bars(centres[classes == j], counts[classes == j], faint(colour, 0.6), names[j], width)
        for j, colour in enumerate(class_colours(len(names)))
    ]
    return [*marks, Mark("vline", thresholds, (), THRESHOLD, label)]


def histogram_chart(
    histogram: Histogram, thresholds: Sequence[float], label: str, *extra: Mark, **options: Any
) -> Chart:
    """A histogram cut at `thresholds`, whose axes stay still while they move."""
    centres, counts, width = histogram
    marks = [*histogram_marks(histogram, thresholds, label), *extra]
    limits: Any = {
        "xlim": (centres[0] - width, centres[-1] + width),
        "ylim": (0, 1.05 * counts.max()),
    }
    return Chart("histogram", "Histogram", "grey level", "pixels", marks=marks, **limits | options)


def mask_colours(foreground: str) -> tuple[str, str]:
    """The colours of background and object. A dark object is shown dark, as ink is."""
    return (WHITE, BLACK) if foreground == "dark" else (BLACK, WHITE)


def mask_picture(key: str, title: str, mask: Mask, foreground: str, **options: Any) -> Picture:
    """A mask, with a legend that says which colour the object has."""
    colours = mask_colours(foreground)
    return Picture(key, title, [Layer(mask, colours)], legend=[("object", colours[1])], **options)


def error_picture(
    key: str,
    title: str,
    mask: Mask,
    truth: Mask,
    *,
    legend: bool = True,
    foreground: str = "bright",
) -> Picture:
    """A mask with its false alarms and misses in colour."""
    names = [("false alarm", FALSE_ALARM), ("miss", MISS)] if legend else []
    background, found = mask_colours(foreground)
    layer = Layer(mask, (background, FALSE_ALARM, MISS, found), second=truth)
    return Picture(key, title, [layer], legend=names, numbers=False)


def class_legend(count: int) -> list[tuple[str, str]]:
    """A name and a colour for each class; of very many, for the first and the last."""
    colours = class_colours(count)
    shown = range(1, count) if count <= 12 else [count - 1]
    return [("class 0", colours[0]), *((str(label), colours[label]) for label in shown)]


def overlay(result: Array, style: str) -> list[Layer]:
    """What lays a mask or classes over their picture: "none", a "tint" or an "outline"."""
    if style == "none":
        return []
    if style == "outline":
        # Just outside the object, and thick enough to outlast the shrinking of a large picture.
        side = 3 + 2 * (max(result.shape) // 900)
        labels = result.astype(np.uint8)
        return [Layer(cv2.dilate(labels, np.ones((side, side), np.uint8)) != labels, (CLEAR, BEST))]
    if result.dtype == bool:
        return [Layer(result, (CLEAR, faint(BEST, 0.6)))]
    return [Layer(result, [faint(colour, 0.45) for colour in class_colours(int(result.max()) + 1)])]


def chosen(mark: Mark) -> list[Mark]:
    """A pale mark with a rim, so that it shows on white as on black."""
    rim = 0.25 if mark.kind == "dots" else 1
    return [replace(mark, colour=BLACK, label="", size=mark.size + rim), mark]


def anchor_marks(row: int, col: int, label: str = "") -> list[Mark]:
    """A frame around a window's anchor."""
    return chosen(replace(box(row, col, 1, 1, CHOSEN, label), size=1.8))


def profile_chart(
    values: Array, thresholds: Array, row: int, *extra: Mark, **options: Any
) -> Chart:
    """The grey levels along one row of an image, and the threshold along that row."""
    columns = np.arange(len(values))
    kind = "line" if len(values) > 1 else "dots"
    marks = [
        Mark(kind, columns, values, GREY, "image", size=0.8),  # type: ignore[arg-type]
        Mark(kind, columns, thresholds, THRESHOLD, "threshold T"),  # type: ignore[arg-type]
        *extra,
    ]
    return Chart("profile", f"Row {row}", "column", "grey level", marks=marks, width=2, **options)
