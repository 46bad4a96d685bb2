"""Which contour encloses which, in a list that may have been filtered or sorted."""

import numpy as np

from labkit.chains.contour import Contour
from labkit.chains.decoding import _walk

_CROSSING, _QUESTION = 0, 1


def parents_within(contours: list[Contour], shape: tuple[int, int]) -> list[int | None]:
    """For each contour that has a parent, the place of the nearest one around it, or None.

    The rows are read from left to right, and each crossing of a border enters or leaves it. The
    question is asked at the background pixel beside a contour's start, which lies on no border.
    """
    rows, cols, down = _walk(contours, shape)
    owners = np.repeat(np.arange(len(contours)), [len(contour.code) + 1 for contour in contours])
    asked = [
        (contour.start[0], contour.start[1] + (1 if contour.is_hole else -1), _QUESTION, index)
        for index, contour in enumerate(contours)
        if contour.parent is not None
    ]
    questions = np.array(asked, int).reshape(-1, 4)
    # As in `fill`, a move between two rows counts at its upper end.
    ends = np.concatenate([np.flatnonzero(down > 0), np.flatnonzero(down < 0) + 1])
    ends = ends[np.isin(rows[ends], questions[:, 0])]
    crossings = np.column_stack(
        [rows[ends], cols[ends], np.full(ends.size, _CROSSING), owners[ends]]
    )
    events = np.vstack([questions, crossings])  # row, column, kind, contour
    kinds, indices = events[np.lexsort(events.T[2::-1]), 2:].T.tolist()

    parents: list[int | None] = [None] * len(contours)
    inside: set[int] = set()
    for kind, index in zip(kinds, indices, strict=True):
        if kind == _CROSSING:
            inside ^= {index}
        else:  # Of two borders, one inside the other, the inner one starts later.
            around = [other for other in inside if contours[other].start < contours[index].start]
            parents[index] = max(around, key=lambda other: contours[other].start, default=None)
    return parents
