"""Rows of panels laid out for a stored figure. The live view's layout is view/layout.js."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from labkit._panels.scene import Panel, Picture, Row

WIDTH = 1000  # pixels
TITLE_HEIGHT = 34
MARGIN = 16  # between panels
_LARGEST_PIXEL = 64
_TALLEST_PICTURE = 380


def for_page(rows: Sequence[Row]) -> list[Row]:
    """An explorer's rows, with its pictures as large as a page allows."""
    rows = [row for row in rows if row.panels]
    if not rows or not isinstance(rows[0].panels[0], Picture):
        return [_at_least(row, 240) for row in rows]
    more = takewhile(lambda row: all(isinstance(p, Picture) for p in row.panels), rows[1:])
    subject = [rows[0], *more]
    others = [_at_least(row, 220) for row in rows[len(subject) :]]
    panels = [panel for row in subject for panel in row.panels]
    return [*tiled(panels, 560 if others else 720, width=WIDTH)[0], *others]


def tiled(
    panels: Sequence[Panel], height: int, across: int | None = None, width: int = 0
) -> tuple[list[Row], int]:
    """Panels of one height, in the rows that show them largest, and the width that they need."""
    cap = max(_rows_of(panel) for panel in panels) * _LARGEST_PIXEL

    def groups(count: int) -> list[Sequence[Panel]]:
        return [panels[at : at + count] for at in range(0, len(panels), count)]

    def size(count: int) -> float:
        span = max(sum(map(_aspect, group)) for group in groups(count))
        tallest = height / len(groups(count)) - TITLE_HEIGHT
        return min((WIDTH - MARGIN * count) / span, max(tallest, 150), _TALLEST_PICTURE, cap)

    if across is None:  # A further row must make the pictures a good deal larger.
        counts = range(1, len(panels) + 1)
        across = max(counts, key=lambda count: size(count) * 0.85 ** len(groups(count)))
        across = len(groups(len(groups(across))))  # as even as may be
    side = max(60, size(across))
    title = 10 * max(len(panel.title) for panel in panels) + 10
    least = min(max(title, 260), WIDTH // across)
    if max(sum(max(least, _aspect(p) * side) for p in group) for group in groups(across)) > WIDTH:
        least = 110
    lines = [
        [replace(panel, width=max(least, _aspect(panel) * side + MARGIN)) for panel in group]
        for group in groups(across)
    ]
    width = max(width, *(round(sum(panel.width for panel in line)) for line in lines))
    rows = []
    for line in lines:
        spare = (width - sum(panel.width for panel in line)) / 2
        ends = [Panel("", "", width=spare)] if spare > MARGIN else []
        wraps = any(10 * len(panel.title) > panel.width for panel in line)
        rows.append(Row([*ends, *line, *ends], round(side) + TITLE_HEIGHT + (30 if wraps else 10)))
    return rows, width


def _rows_of(panel: Panel) -> int:
    return panel.shape[0] if isinstance(panel, Picture) else 3


def _aspect(panel: Panel) -> float:
    if not isinstance(panel, Picture):
        return panel.width
    rows, cols = panel.region[2:] if panel.region else panel.shape
    return panel.width * min(max(cols / rows, 1 / 6), 12)


def _at_least(row: Row, height: int) -> Row:
    """A lower row than 100 pixels is a strip of text, which needs no more."""
    return row if row.height < 100 else replace(row, height=max(row.height, height))
