"""Border following, one neighbour at a time, as the lesson teaches it."""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from numpy.typing import ArrayLike

from labkit._arguments import Mask, as_mask
from labkit.chains.codes import STEPS
from labkit.chains.contour import Contour, Point, _as_pair


class Probe(NamedTuple):
    """One look at one neighbour, as `trace_steps` reports it.

    Attributes
    ----------
    point : (int, int)
        The (row, col) where the tracer stands.
    direction : int
        Where it looks, from 0 to 7.
    neighbour : (int, int)
        The pixel that it looks at, which may lie outside the image.
    outcome : {"background", "move", "stop"}
        "background": the search goes on. "move": the neighbour is object, so the direction joins
        the code. "stop": the neighbour is object, but going there would repeat the first move.
    """

    point: Point
    direction: int
    neighbour: Point
    outcome: Literal["background", "move", "stop"]


def trace(mask: ArrayLike, *, start: Point | None = None, is_hole: bool = False) -> Contour:
    """Follow the outer border of the first object in raster order.

    1. Start on the first object pixel, and begin the search at direction 5.
    2. Probe the neighbours counter-clockwise until one is object; record its direction d and
       move. Begin the next search at (d + 7) mod 8 for even d, and (d + 6) mod 8 for odd d.
    3. Stop when standing on the start and about to repeat the first move.

    Objects are 8-connected, and everything outside the image is background.

    Parameters
    ----------
    mask : array_like
        Every pixel that is not zero is object.
    start : (int, int), optional
        The (row, col) where another border starts: an object pixel with background on its left.
    is_hole : bool
        Follow the border of a hole. Then `start` has the hole on its right, and the first
        search begins at direction 1.

    Returns
    -------
    Contour
        Its `parent` is None, because no other border is looked at.

    Raises
    ------
    ValueError
        If the mask has no object pixel.

    See Also
    --------
    trace_steps : The same, one probe at a time.
    contours : Every border of the mask, much faster.

    Examples
    --------
    >>> import labkit as lk
    >>> ring = [[1, 1, 1], [1, 0, 1], [1, 1, 1]]
    >>> lk.trace(ring)
    Contour(start=(0, 0), code='66002244', is_hole=False, parent=None)
    >>> lk.trace(ring, start=(1, 0), is_hole=True).code
    '1753'
    """
    mask = as_mask(mask)
    start = _checked_start(mask, start, is_hole)
    code: list[int] = []
    point, begin = start, 1 if is_hole else 5
    while True:
        for turn in range(8):  # Probe the neighbours, counter-clockwise from `begin`.
            d = (begin + turn) % 8
            neighbour = point[0] + STEPS[d][0], point[1] + STEPS[d][1]
            if _is_object(mask, *neighbour):
                break
        else:
            break  # A lone pixel: there is nowhere to go.
        if point == start and code and d == code[0]:
            break  # This would repeat the first move.
        code.append(d)
        point, begin = neighbour, (d + 7) % 8 if d % 2 == 0 else (d + 6) % 8
    return Contour(start, "".join(map(str, code)), is_hole)


def trace_steps(
    mask: ArrayLike, *, start: Point | None = None, is_hole: bool = False
) -> Iterator[Probe]:
    """Every probe that `trace` makes, in order.

    Parameters
    ----------
    mask, start, is_hole
        As for `trace`.

    Returns
    -------
    iterator of Probe
        The directions of those whose outcome is "move" spell the chain code. The last probe is
        a "stop", except around a lone pixel, where all eight find background.

    Examples
    --------
    >>> import labkit as lk
    >>> for probe in lk.trace_steps([[1], [1]]):
    ...     if probe.outcome != "background":
    ...         print(probe.point, probe.direction, probe.outcome)
    (0, 0) 6 move
    (1, 0) 2 move
    (0, 0) 6 stop
    """
    mask = as_mask(mask).copy()  # The caller may change theirs between two probes.
    start = _checked_start(mask, start, is_hole)

    def probes(point: Point, begin: int) -> Iterator[Probe]:
        first_move = None
        while True:
            for turn in range(8):
                d = (begin + turn) % 8
                neighbour = point[0] + STEPS[d][0], point[1] + STEPS[d][1]
                if _is_object(mask, *neighbour):
                    break
                yield Probe(point, d, neighbour, "background")
            else:
                return  # A lone pixel: there is nowhere to go.
            if point == start and d == first_move:
                yield Probe(point, d, neighbour, "stop")
                return
            yield Probe(point, d, neighbour, "move")
            first_move = d if first_move is None else first_move
            point, begin = neighbour, (d + 7) % 8 if d % 2 == 0 else (d + 6) % 8

    return probes(start, 1 if is_hole else 5)


def _is_object(mask: Mask, row: int, col: int) -> bool:
    height, width = mask.shape
    return 0 <= row < height and 0 <= col < width and mask.item(row, col)


def _checked_start(mask: Mask, start: Point | None, is_hole: bool) -> Point:
    """A start from which the tracer is sure to come back."""
    if start is None:
        if is_hole:
            raise ValueError("a hole needs a start: give the object pixel left of its first pixel")
        row, col = divmod(int(mask.argmax()), mask.shape[1])
        if not mask[row, col]:
            raise ValueError(
                "mask has no object pixel, so there is no border to trace: "
                "check the threshold and the foreground"
            )
        return row, col
    row, col = _as_pair(start, "start", "(row, col)", low=0)
    side, beside = ("right", col + 1) if is_hole else ("left", col - 1)
    if not _is_object(mask, row, col) or _is_object(mask, row, beside):
        raise ValueError(
            f"start must be an object pixel with background on its {side}, and {(row, col)} "
            "is not: lk.contours(mask) gives the start of every border"
        )
    return row, col
