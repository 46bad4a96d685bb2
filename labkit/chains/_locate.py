"""Which contour a pixel belongs to."""

from collections.abc import Sequence

import cv2
import numpy as np

from labkit._arguments import Mask
from labkit.chains.contour import Contour, Point


def contour_at(mask: Mask, found: Sequence[Contour], point: Point) -> int:
    """The index in `found` of the border of the object or hole at `point`.

    In the open background it is that of the nearest object. `found` is ``contours(mask)``, and
    must not be empty.
    """
    is_hole = not mask[point]
    region = (mask != is_hole).view(np.uint8)
    labels = cv2.connectedComponents(region, connectivity=4 if is_hole else 8)[1]
    row, col = divmod(int((labels == labels[point]).argmax()), mask.shape[1])
    start = row, col - is_hole
    for index, contour in enumerate(found):
        if contour.start == start and contour.is_hole == is_hole:
            return index
    rows, cols = np.nonzero(mask)
    nearest = ((rows - point[0]) ** 2 + (cols - point[1]) ** 2).argmin()
    return contour_at(mask, found, (int(rows[nearest]), int(cols[nearest])))
