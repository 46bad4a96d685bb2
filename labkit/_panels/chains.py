"""Marks and panels of contours, which the figures and the chain explorer share."""

from collections.abc import Mapping, Sequence

import numpy as np

from labkit._arguments import Array
from labkit._panels.colours import BEST, BLACK, CHOSEN, CLEAR, SERIES
from labkit._panels.scene import Cell, Grid, Layer, Mark
from labkit.chains.codes import STEPS
from labkit.chains.contour import Contour
from labkit.chains.decoding import edge_image

OUTER, HOLE = BEST, SERIES[-1]
UNKNOWN = "#bdbdbd"  # a neighbour that has not been probed
ARROWS = "→↗↑↖←↙↓↘"


def compass(width: float) -> Grid:
    """The eight directions."""
    cells = {d: Cell(f"{d} {ARROWS[d]}") for d in range(8)}
    return Grid("compass", "Directions", rose(cells, Cell("")), width=width)


def rose(cells: Mapping[int, Cell], centre: Cell) -> list[list[Cell]]:
    """Three rows of three: the cell of each direction in its place around `centre`."""
    around = {STEPS[d]: cell for d, cell in cells.items()}
    return [[around.get((down, right), centre) for right in (-1, 0, 1)] for down in (-1, 0, 1)]


def arrows(sources: Array, targets: Array, colour: str) -> Mark:
    """Arrows between points (row, col), set to one side so that there and back differ."""
    steps = targets - sources
    tails = sources + 0.15 * steps + 0.1 * to_the_right(steps)
    ends = np.stack([tails, tails + 0.7 * steps], axis=1).reshape(-1, 2)
    return Mark("arrows", ends[:, 1], ends[:, 0], colour, size=1.3)


def start_marks(found: Sequence[Contour], size: float) -> list[Mark]:
    """A dot on each start, rimmed so that it shows on white as on black."""
    rows, cols = np.array([contour.start for contour in found]).reshape(-1, 2).T
    return [
        Mark("dots", cols, rows, BLACK, size=1.4 * size),
        Mark("dots", cols, rows, CHOSEN, "start" if found else "", size=size),
    ]


def border_layer(found: Sequence[Contour], shape: tuple[int, ...]) -> Layer:
    """The pixels of outer borders and of holes' borders, each kind in its colour."""
    kinds = np.zeros(shape, np.uint8)
    for index, is_hole in ((2, True), (1, False)):
        kinds[edge_image([c for c in found if c.is_hole == is_hole], (shape[0], shape[1]))] = index
    return Layer(kinds, (CLEAR, OUTER, HOLE))


def census(found: Sequence[Contour]) -> str:
    """How many contours there are of each kind, in words."""
    holes = sum(contour.is_hole for contour in found)
    outer = len(found) - holes
    return f"{_counted(outer, 'outer border')}, {_counted(holes, 'hole')}"


def colour_of(contour: Contour) -> str:
    return HOLE if contour.is_hole else OUTER


def to_the_right(steps: Array) -> Array:
    """Unit vectors to the right of one who walks `steps`: the side where the background is."""
    return steps[:, ::-1] * (1, -1) / np.hypot(*steps.T)[:, None]


def _counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
