"""The variants and exercises of lab 4, contours and chain codes."""

from typing import Any

import cv2
import numpy as np

from labkit._arguments import Array, Mask
from labkit.chains.codes import STEPS
from labkit.chains.contour import Contour, Point
from labkit.chains.decoding import edge_image
from labkit.chains.tracer import trace
from labkit.checks.exercise import Case, Exercise, Trap, grey, random_image
from labkit.images.samples import sample, sample_truth
from labkit.thresholds.otsu import threshold_otsu

VARIANTS = [{"turns": n % 4, "mirrored": n >= 4} for n in range(8)]


def _mask(rows: str) -> Mask:
    return np.array([[digit == "1" for digit in row] for row in rows.split("/")])


def _small_emblem() -> Mask:
    return sample_truth("emblem")[::2, ::2]


def _random_mask(rng: np.random.Generator) -> Case:
    mask = rng.random(rng.integers(3, 8, size=2)) < 0.55
    mask[-1, -1] = True
    return (mask,)


def _blur(image: Array) -> Array:
    return cv2.GaussianBlur(image, (5, 5), 0)


def _above_otsu(image: Array) -> Mask:
    return image > threshold_otsu(image)


def _segment(image: Array) -> Mask:
    return _above_otsu(_blur(image))


def _start(mask: Mask) -> Point:
    return trace(mask).start


def _trace(mask: Mask) -> str:
    return trace(mask).code


def _joined(answer: Any) -> Any:
    """A list of directions is as good as a string of them."""
    return "".join(map(str, answer)) if isinstance(answer, list | np.ndarray) else answer


def _clockwise(mask: Mask) -> str:
    return "".join(str((int(digit) + 4) % 8) for digit in reversed(_trace(mask)))


def _upside_down(mask: Mask) -> str:
    row, col = _start(mask)
    return trace(mask[::-1], start=(len(mask) - 1 - row, col)).code


def _stop_early(mask: Mask) -> str:
    contour = trace(mask)
    visits = np.flatnonzero((contour.points == contour.start).all(axis=1))
    return contour.code[: visits[1]] if len(visits) > 1 else contour.code


def _decode(start: Point, code: str, shape: tuple[int, int]) -> Mask:
    return edge_image(Contour(start, code), shape)


def _walk(start: Point, code: str, shape: tuple[int, int], steps: Any = STEPS) -> Mask:
    """Mark the pixel after each move. An index out of range wraps, or raises, as a student's."""
    edge = np.zeros(shape, bool)
    moves = np.array([steps[int(digit)] for digit in code], int).reshape(-1, 2)
    edge[tuple((start + moves.cumsum(axis=0)).T)] = True
    return edge


def _encoded(mask: Mask) -> Case:
    return _start(mask), _trace(mask), mask.shape


EXERCISES = [
    Exercise(
        name="lab4_segment",
        reference=_segment,
        small=[
            (grey([[10, 10, 200, 10, 10, 90, 200, 200, 200]]),),
            (grey([[0, 0, 0, 0, 160, 160, 0, 160, 160]]),),
        ],
        random=lambda rng: (random_image(rng, 5, 8),),
        real=lambda: (sample("emblem")[:48, 26:74],),
        traps=[
            Trap(_above_otsu, "You threshold the sharp image. The task begins with a blur."),
            Trap(
                lambda image: image > threshold_otsu(_blur(image)),
                "You find T on the blurred image, but apply it to the sharp one.",
            ),
            Trap(
                lambda image: _blur(image) > threshold_otsu(image),
                "You find T on the sharp image, but apply it to the blurred one.",
            ),
            Trap(
                lambda image: _blur(image) >= threshold_otsu(_blur(image)),
                "Which class does a pixel equal to T belong to?",
            ),
            Trap(lambda image: ~_segment(image), "Your mask is inverted: the object is bright."),
        ],
        allowed=[
            "labkit.threshold_otsu",
            "labkit.binarize",
            "cv2.threshold",
            "skimage.filters.threshold_otsu",
        ],
    ),
    Exercise(
        name="lab4_start",
        reference=_start,
        small=[(_mask(rows),) for rows in ("1", "011", "001/110", "000/011/110")],
        random=_random_mask,
        real=lambda: (_small_emblem(),),
        traps=[
            Trap(
                lambda mask: _start(mask)[::-1],
                "Row and column are swapped. A point is (row, column), not (x, y).",
            ),
            Trap(
                lambda mask: _start(mask.T)[::-1],
                "You search column by column. Raster order reads row by row, as in a book.",
            ),
            Trap(
                lambda mask: tuple(np.argwhere(mask)[-1]),
                "That is the last object pixel. Your search goes on after it has found the first.",
            ),
            Trap(
                lambda mask: (np.flatnonzero(mask.any(axis=1))[-1], mask[mask.any(1)][-1].argmax()),
                "Your search goes on in the next row: break leaves only the inner loop.",
            ),
            Trap(
                lambda mask: tuple(np.argwhere(mask).min(axis=0)),
                "That is the corner of the box around the object. It need not be an object pixel.",
            ),
        ],
    ),
    Exercise(
        name="lab4_trace",
        reference=_trace,
        small=[
            (_mask(rows),)
            for rows in (
                "0000/0110/0110/0000",
                "000/010/000",
                "00000/00100/01010/00000",
                "111",
                "010/101",
                "100/010/001",
                "111/111/111",
                "1",
            )
        ],
        random=_random_mask,
        real=lambda: (_small_emblem(),),
        convert=_joined,
        traps=[
            Trap(
                _stop_early,
                "You stop at the first return to the start. A border may pass through its start "
                "and go on. Read rule 3 again.",
            ),
            Trap(
                lambda mask: _trace(mask) + _trace(mask)[:1],
                "Your code ends with the first move again. Test for the stop before you record.",
            ),
            Trap(
                lambda mask: _trace(mask)[:-1],
                "The last move is missing. The code must lead back to the start.",
            ),
            Trap(
                _clockwise,
                "You go round clockwise. In which order do you probe the neighbours?",
            ),
            Trap(
                _upside_down,
                "Up and down are swapped. Which way does direction 2 point?",
            ),
            Trap(
                lambda mask: trace(mask.T, start=_start(mask)[::-1]).code,
                "Row and column are swapped. A step is (rows down, columns right).",
            ),
            Trap(
                lambda mask: (_start(mask), _trace(mask)),
                "Return the code alone, without the start.",
            ),
        ],
        error_hints={
            TimeoutError: "Follow your tracer by hand on this mask. Does it end if no neighbour is "
            "object? Does each search begin where rule 2 says? Can your stop test come true?",
            IndexError: "Outside the image is background, on all four sides: an index of -1 means "
            "the last row or column to NumPy. And after direction 7 comes 0.",
            TypeError: "If this function uses the one of task 2, finish that one first. "
            "A direction needs str() before it can join a string.",
        },
        seconds=0.5,
    ),
    Exercise(
        name="lab4_decode",
        reference=_decode,
        small=[
            _encoded(_mask(rows))
            for rows in ("000/001", "000/011/011", "00000/00000/00111/00111/00111", "010/101")
        ],
        random=lambda rng: _encoded(*_random_mask(rng)),
        real=lambda: _encoded(_small_emblem()),
        traps=[
            Trap(_walk, "A lone pixel has no moves, but its start is still part of the border."),
            Trap(
                lambda start, code, shape: (
                    _walk(start, code, shape, np.multiply(STEPS, (-1, 1)))
                    | _decode(start, "", shape)
                ),
                "Up and down are swapped. Does the row grow or shrink in direction 2?",
            ),
            Trap(
                lambda start, code, shape: _decode(start, code, shape).T,
                "Row and column are swapped. A point is (row, column), not (x, y).",
            ),
        ],
        error_hints={
            IndexError: "Your walk leaves the image. A point and a step are (row, column), "
            "and rows grow downwards.",
            TypeError: "Each digit of the code is a character: it needs int() to become an index.",
        },
    ),
]
