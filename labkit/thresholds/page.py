"""A binarizer for pages of dark ink, which takes its scales from the page itself."""

import math
from dataclasses import dataclass

import cv2
import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, Mask, as_image
from labkit.thresholds.otsu import threshold_otsu

# Lengths, in stroke widths.
_BACKGROUND_WINDOW = 6
_THRESHOLD_WINDOW = 2
_BLUR = 1 / 6

_STRONG_EDGE = 1.4  # times Otsu's threshold of the edge strength
_ABOVE_NOISE = 5.5  # times the paper's median strength; Gaussian noise gets there once in 2**30
_FAINTEST_INK = 0.08  # as a share of the paper's brightness
_TOWARDS_PAPER = 0.2  # the steepest point of an edge lies a little inside the visible stroke
_OUTLINE_ON_EDGES = 0.6


@dataclass(frozen=True, eq=False, repr=False)
class PageSteps:
    """What `page_steps` returns. Every array has the page's shape.

    Attributes
    ----------
    stroke_width : float
        Roughly the mean width of a stroke in pixels, at least 2. Meaningless on a blank page.
    background : ndarray of float
        The paper without its ink, in the page's own grey levels.
    flat : ndarray of float
        The page divided by its background: about 1 on paper, less on ink.
    edges : ndarray of bool
        The sharp edges of `flat`, one pixel thin.
    threshold : ndarray of float
        The threshold surface for `flat`; minus infinity if there are no edges.
    candidates : ndarray of bool
        ``flat <= threshold``.
    mask : ndarray of bool
        The candidates that the edges bear out: the result of `binarize_page`.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.page_steps(lk.sample("page"))
    <PageSteps: stroke_width, background, flat, edges, threshold, candidates, mask>
    """

    stroke_width: float
    background: Array
    flat: Array
    edges: Mask
    threshold: Array
    candidates: Mask
    mask: Mask

    def __repr__(self) -> str:
        return f"<PageSteps: {', '.join(vars(self))}>"


def binarize_page(image: ArrayLike) -> Mask:
    """The ink on a page, with nothing to tune.

    The width of the strokes is measured first, and sets the size of every window.

    1. Estimate the background, the paper without its ink, by a closing.
    2. Divide it out.
    3. Find the sharp edges. Stains and ink from the back of the sheet have soft ones.
    4. Threshold each pixel a little above the mean level of the edges around it.
    5. Drop each piece whose outline does not follow the edges.

    Parameters
    ----------
    image : 2-D array
        Dark ink on brighter paper, with 0 for black. For chalk on a board, pass the negative.

    Returns
    -------
    ndarray of bool
        True on ink. A blank page has none.

    See Also
    --------
    page_steps : The picture after each step.

    Notes
    -----
    A dark area counts as background if it is more than about six strokes wide or lies along the
    border. That removes shadows and margins, but also the inside of a very heavy headline.
    Ink that is much fainter than the rest of the page may be taken for ink from the back.
    On a sheet with no writing, any sharp mark that is 8 % darker than the paper counts as ink.

    References
    ----------
    .. [1] S. Lu, B. Su and C. L. Tan, "Document image binarization using background estimation
       and stroke edges", International Journal on Document Analysis and Recognition 13(4),
       303-314, 2010. The steps follow its plan, with simpler parts.

    Examples
    --------
    >>> import labkit as lk
    >>> ink = lk.binarize_page(lk.sample("stained_page"))
    >>> lk.metrics.f_measure(ink, lk.sample_truth("stained_page")) > 90
    True
    """
    return page_steps(image).mask


def page_steps(image: ArrayLike) -> PageSteps:
    """Run `binarize_page`, and keep the picture after each step.

    Parameters
    ----------
    image : 2-D array
        Dark ink on brighter paper.

    Returns
    -------
    PageSteps

    Examples
    --------
    >>> import numpy as np
    >>> import labkit as lk
    >>> page = np.full((200, 60), 200)
    >>> page[10:190, 28:33] = 50
    >>> steps = lk.page_steps(page)
    >>> steps.background.min().item(), steps.flat.min().item(), steps.mask.sum().item()
    (200.0, 0.25, 900)
    """
    pixels = as_image(image)
    page, black, white = _from_0_to_1(pixels)
    width = _stroke_width(page)
    background = _closing(page, _odd(_BACKGROUND_WINDOW * width))
    flat = _flatten(page, background)
    del page
    edges, paper = _sharp_edges(flat, background, max(0.7, _BLUR * width))
    threshold = _threshold(flat, edges, paper, _odd(_THRESHOLD_WINDOW * width))
    candidates = flat <= threshold
    mask = _outlined_pieces(candidates, edges, _odd(max(3, width / 2)))
    background = background.astype(np.float64)
    background = background * white + (1 - background) * black if black else background * white
    return PageSteps(width, background, flat, edges, threshold, candidates, mask)


def _from_0_to_1(pixels: Array) -> tuple[Array, float, float]:
    """The page as floats, with the levels that became 0 and 1. Black is 0 unless some are below."""
    black, white = min(0.0, float(pixels.min())), float(pixels.max())
    size = max(-black, white) or 1  # dividing first keeps the widest floats from overflowing
    page = np.divide(pixels, size, dtype=np.float64, order="C")
    page -= black / size
    page /= (white / size - black / size) or 1
    return page.astype(np.float32), black, white


def _stroke_width(page: Array) -> float:
    """From a rough mask. A stroke of length l has area l * width, and 2 * l of outline."""
    window = _odd(max(31, math.sqrt(page.size) / 16))
    # So wide a closing is slow, and several times quicker in 8 bits.
    background = _closing(cv2.convertScaleAbs(page, alpha=255), window) / np.float32(255)
    flat = cv2.GaussianBlur(_flatten(page, background), (0, 0), 0.7)
    ink = flat < _otsu(flat)
    sides = np.count_nonzero(ink[1:] != ink[:-1]) + np.count_nonzero(ink[:, 1:] != ink[:, :-1])
    outline = sides * math.pi / 4  # pixel sides overstate a line by 4 / pi, over all directions
    return float(np.clip(2 * np.count_nonzero(ink) / max(outline, 1), 2, window))


def _closing(page: Array, window: int) -> Array:
    """The window's maximum, then its minimum: every dark mark narrower than the window goes."""
    reach = window // 2
    # The median keeps bright specks from lifting the paper. Repeating the border makes a dark
    # margin wider than the window, so that it stays in the background.
    padded = np.pad(cv2.medianBlur(page, 3), reach, mode="edge")
    cv2.morphologyEx(padded, cv2.MORPH_CLOSE, np.ones((window, window), np.uint8), dst=padded)
    return padded[reach:-reach, reach:-reach]


def _flatten(page: Array, background: Array) -> Array:
    """``page / background``, except that the noise of very dark parts is not blown up."""
    return 1 - (background - page) / _divisor(background)


def _divisor(background: Array) -> Array:
    """The background, but at least half as bright as the well-lit paper."""
    return np.maximum(background, max(float(np.quantile(background[::3, ::3], 0.9)) / 2, 1e-9))


def _sharp_edges(flat: Array, background: Array, blur: float) -> tuple[Mask, float]:
    """Canny's edges, and the level of the paper between them.

    An edge must be strong somewhere, and is followed for as long as it is half as strong.
    """
    smooth = cv2.GaussianBlur(flat, (0, 0), blur)
    # In these units a clean step from 1 down to 1 - h has a strength of about h.
    unit = math.sqrt(2 * math.pi * (blur**2 + 0.5)) / 8
    slopes = [cv2.Sobel(smooth, -1, dx, 1 - dx, scale=unit) for dx in (1, 0)]
    strength = cv2.magnitude(*slopes)

    # Flattening multiplied the noise by 1 / divisor. The brightest quarter is surely paper.
    divisor = _divisor(background)
    paper = np.quantile(smooth[::3, ::3], 0.75)
    on_paper = smooth >= paper
    noise = float(np.median(strength[on_paper] * divisor[on_paper]))
    strong = max(_STRONG_EDGE * _otsu(strength), _FAINTEST_INK)
    spread = np.ones((_odd(4 * blur + 3),) * 2, np.uint8)  # the blur carries noise this far
    strong_here = np.maximum(_ABOVE_NOISE * noise / cv2.erode(divisor, spread), strong)
    del smooth, strength, divisor

    # OpenCV wants the slopes as 16-bit integers: let 1000 stand for a strong edge.
    dx, dy = ((1000 * s / strong_here).clip(-20_000, 20_000).astype(np.int16) for s in slopes)
    return cv2.Canny(dx, dy, 500, 1000, L2gradient=True) > 0, float(paper)


def _threshold(flat: Array, edges: Mask, paper: float, window: int) -> Array:
    """A little above the mean level of the window's edges, or of all edges if it has none."""
    if not edges.any():
        return np.full(flat.shape, -np.inf, np.float32)
    # An edge's level is halfway between its two sides: Bernsen's midpoint in a 3x3 window.
    square = np.ones((3, 3), np.uint8)
    levels = (cv2.erode(flat, square) + cv2.dilate(flat, square)) / 2 * edges
    mean = np.full_like(flat, levels[edges].mean())
    total = cv2.boxFilter(levels, -1, (window, window), dst=levels, normalize=False)
    count = cv2.boxFilter(edges.view(np.uint8), cv2.CV_32F, (window, window), normalize=False)
    np.divide(total, count, out=mean, where=count > 0)
    mean += _TOWARDS_PAPER * (paper - mean)
    return mean


def _outlined_pieces(candidates: Mask, edges: Mask, window: int) -> Mask:
    """The connected pieces for which most outline pixels have an edge in their window."""
    count, pieces = cv2.connectedComponents(candidates.view(np.uint8))
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    outline = candidates & (cv2.erode(candidates.view(np.uint8), cross) == 0)
    near_edge = cv2.dilate(edges.view(np.uint8), np.ones((window, window), np.uint8)) > 0
    length = np.bincount(pieces[outline], minlength=count)
    on_edges = np.bincount(pieces[outline & near_edge], minlength=count)
    return (on_edges > _OUTLINE_ON_EDGES * length)[np.asarray(pieces, np.int32)]


def _otsu(values: Array) -> float:
    """Otsu's threshold of non-negative floats, quickly, from 256 bins."""
    step = max(float(values.max()), 1e-9) / 255
    return (threshold_otsu(cv2.convertScaleAbs(values, alpha=1 / step)) + 0.5) * step


def _odd(size: float) -> int:
    return 2 * int(size / 2) + 1
