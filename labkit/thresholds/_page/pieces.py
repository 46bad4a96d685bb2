"""Steps 4 and 5: from the edges to a threshold, and from its pieces to the mask."""

import math
from typing import NamedTuple

import cv2
import numpy as np

from labkit._arguments import Array, Mask
from labkit.thresholds._page.edges import Ridges
from labkit.thresholds._page.tools import grow, label, mean_by_label, mean_width, odd, square

_WINDOW = 1.2  # stroke widths
_OUTLINE_ON_EDGES = 0.6
_CORE_DEPTH = 1.4  # times the depth of the edges
_CORE_WIDTH = 0.6  # as a share of the stroke
_BRIGHTER = 0.75  # the weight of the brighter direction in sharpening
_BLURRED_FROM = 0.47  # an edge's width over a stroke's


class _Focus(NamedTuple):
    edge_window: float  # stroke widths; blur hides the edges inside a letter
    towards_paper: float  # the steepest point is inside a sharp stroke, outside a blurred one
    sharpen: float
    sharpen_window: float  # stroke widths


_IN_FOCUS = _Focus(_WINDOW, 0.2, 0.5, 3.5)
_BLURRED = _Focus(2.5, -0.3, 8, 1)


def threshold_from_edges(flat: Array, edges: Mask, ridges: Ridges) -> Array:
    """About the mean level of the edges nearby."""
    if not edges.any():
        return np.full(flat.shape, -np.inf, np.float32)
    width, paper = ridges.width, ridges.paper
    # An edge's level is halfway between its two sides: Bernsen's midpoint in a 3x3 window.
    index, work = np.flatnonzero(edges), np.empty_like(flat)
    low = cv2.erode(flat, square(3), dst=work).take(index)
    high = cv2.dilate(flat, square(3), dst=work).take(index)
    softness = _softness(flat, edges, (high - low).mean(), ridges)
    reach, towards_paper, sharpen, window = _BLURRED if softness > _BLURRED_FROM else _IN_FOCUS
    level, near = _mean_of_edges(edges, (low + high) / 2, odd(max(3, reach * width)))
    elsewhere = _level_around(level, near)

    level *= 1 - towards_paper
    level += towards_paper * paper
    # Blur pales a hairline and darkens the eye of an 'e'. Lean the other way, as sharpening does.
    lean = _beside(ridges.smooth, odd(window * width), work)
    lean -= ridges.smooth
    lean *= sharpen
    level += lean
    np.copyto(level, elsewhere, where=~near)
    return level


def _beside(picture: Array, window: int, out: Array) -> Array:
    """The mean along the row or along the column, but mostly the brighter of the two.

    The bar of an 8 is darker than what lies above and below it, yet paler than its own two ends.
    A square window would let those cancel.
    """
    row, column = cv2.blur(picture, (window, 1)), cv2.blur(picture, (1, window))
    brighter, darker = np.maximum(row, column, out=out), np.minimum(row, column, out=row)
    return cv2.addWeighted(brighter, _BRIGHTER, darker, 1 - _BRIGHTER, 0, dst=out)


def _mean_of_edges(edges: Mask, values: Array, window: int) -> tuple[Array, Mask]:
    """The mean of the edges' values in each window, and where there are any."""
    total = np.zeros(edges.shape, np.float32)
    total[edges] = values
    cv2.boxFilter(total, -1, (window, window), dst=total, normalize=False)
    count = cv2.boxFilter(edges.view(np.uint8), cv2.CV_32F, (window, window), normalize=False)
    near = count > 0
    total /= np.maximum(count, 1, out=count)
    return total, near


def _level_around(level: Array, near: Mask) -> Array:
    """Open paper and the inside of a thick mark have no edges. Each takes the level around it."""
    with_border = grow(~near, 3)
    count, stretches = label(with_border)
    border = np.flatnonzero(with_border & near)
    around = mean_by_label(stretches.take(border), level.take(border), count)
    return around.astype(np.float32)[stretches]


def _softness(flat: Array, edges: Mask, fall: float, ridges: Ridges) -> float:
    """The width of the edges, which go down by `fall` in two pixels, in strokes."""
    index, near = np.flatnonzero(edges), grow(edges, max(3, _WINDOW * ridges.width))
    depth = ridges.paper - cv2.erode(flat, square(ridges.width + 2)).take(index).mean()
    # Even a perfect step seems two pixels wide. Blurs add up as squares, so that comes off as one.
    ramp = math.sqrt(max((2 * depth / max(fall, 1e-9)) ** 2 - 2**2, 0))
    if ramp > ridges.width:
        return 0  # no stroke is narrower than its edge: the page has only solid shapes
    # Blur joins neighbouring strokes, which then seem wide. Their dark cores stay apart.
    edge_depth = ridges.paper - ridges.smooth.take(index).mean()
    cores = near & (ridges.smooth < ridges.paper - _CORE_DEPTH * edge_depth)
    return ramp / min(ridges.width, max(mean_width(cores), 1) / _CORE_WIDTH)


def outlined_pieces(candidates: Mask, edges: Mask, width: float) -> Mask:
    """The connected pieces for which most of the outline runs along an edge.

    A letter that touches a stain would go with it, so what lies near edges gets a second try.
    """
    on_edge = grow(edges, max(3, width / 2))
    kept = _outlined(candidates, on_edge)
    return kept | _outlined(candidates & ~kept & grow(edges, _WINDOW * width), on_edge)


def _outlined(mask: Mask, on_edge: Mask) -> Mask:
    count, pieces = label(mask)
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    outline = np.flatnonzero(mask & (cv2.erode(mask.view(np.uint8), cross) == 0))
    share = mean_by_label(pieces.take(outline), on_edge.take(outline), count)
    kept = np.zeros_like(mask)
    kept[mask] = (share > _OUTLINE_ON_EDGES)[pieces[mask]]
    return kept
