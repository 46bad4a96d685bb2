"""A window's geometry, and the cutting of an image into tiles and of tiles into strips.

Tiles bound the memory, as no working array is ever as large as a large image, and are what the
threads share out. Strips are for speed: a formula makes several passes over its arrays, and a
strip stays in the processor's cache.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from labkit._arguments import Array
from labkit.thresholds._fast.borders import Pair, cut_out

Place = tuple[slice, slice]
# The window statistics of one tile, strip by strip: where in the image, and an array for each.
Strips = Iterable[tuple[Place, tuple[Array, ...]]]
# Those of a whole image, tile by tile. Nothing is computed until a tile's strips are read.
Pieces = list[Strips]

_TILE = (288, 2048)
_STRIP_PIXELS = 140_000


class Frame(NamedTuple):
    """The size of a window, the cell of it that lies on the pixel, and the border rule."""

    shape: Pair
    anchor: Pair
    border: str = "reflect101"

    @classmethod
    def centred(cls, shape: Pair) -> "Frame":
        return cls(shape, (shape[0] // 2, shape[1] // 2))

    @property
    def area(self) -> int:
        return self.shape[0] * self.shape[1]

    def reach(self, place: Place) -> tuple[range, range]:
        """The rows and columns that the windows of the pixels in `place` cover."""
        rows, cols = (
            range(part.start - anchor, part.stop - anchor + size - 1)
            for part, anchor, size in zip(place, self.anchor, self.shape, strict=True)
        )
        return rows, cols

    def padded(self, image: Array, place: Place) -> Array:
        """All that the windows of the pixels in `place` see."""
        return cut_out(image, *self.reach(place), self.border)


def tiles(image: Array, frame: Frame, *, low: bool = False) -> Iterator[Place]:
    """Tiles that cover the image, several windows across so that their margins cost little.

    `low` halves their height, for a job with many working arrays. Past a few megabytes of those,
    the allocator hands memory back to the system after each tile, and pays to get it again.
    """
    height = _TILE[0] // 2 if low else _TILE[0]
    for rows in split(image.shape[0], max(height, 4 * frame.shape[0])):
        for cols in split(image.shape[1], max(_TILE[1], 4 * frame.shape[1])):
            yield rows, cols


def strips(tile: Place) -> Iterator[tuple[Place, slice]]:
    """The strips of a tile: the place of each in the image, and its rows within the tile."""
    rows, cols = tile
    for part in split(rows.stop - rows.start, 1 + _STRIP_PIXELS // (cols.stop - cols.start)):
        yield (slice(rows.start + part.start, rows.start + part.stop), cols), part


def in_strips(tile: Place, *statistics: Array) -> Strips:
    """The statistics of a whole tile, a strip at a time."""
    for place, rows in strips(tile):
        yield place, tuple(statistic[rows] for statistic in statistics)


def split(length: int, most: int) -> list[slice]:
    """Equal parts of at most `most`: one, or an even number, so that two threads end together."""
    count = 1 if length <= most else min(length, 2 * -(-length // (2 * most)))
    return [slice(length * i // count, length * (i + 1) // count) for i in range(count)]
