"""The link between a threshold's formula and the window statistics that it needs."""

from collections.abc import Callable
from functools import cached_property
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, as_image, as_window, full_scale
from labkit.thresholds._fast.cache import kept
from labkit.thresholds._fast.threads import in_parallel
from labkit.thresholds._fast.tiles import Frame, Pieces, Strips

# The border of a window this many times the image's size is only more copies of the image; it is
# refused if it would also hold this many pixels.
_FAR_LARGER, _MANY_PIXELS = 8, 2**24


class Windows:
    """A checked image, from whose windows a formula makes a threshold surface."""

    def __init__(self, image: ArrayLike) -> None:
        image = as_image(image)
        self.image = image
        # A cast, not a view: Pillow stores True as 255.
        self.pixels = image.astype(np.uint8) if image.dtype == bool else image

    @staticmethod
    def of(image: ArrayLike) -> "Windows":
        """`image` itself if it is a Windows, which may keep statistics from call to call."""
        return image if isinstance(image, Windows) else Windows(image)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self.image, dtype=dtype, copy=copy)

    @cached_property
    def full_scale(self) -> int:
        return full_scale(self.image)

    @cached_property
    def darkest(self) -> float:
        return float(self.image.min())

    def shape(self, window: object, *, odd: bool) -> tuple[int, int]:
        """The checked (height, width) of a window."""
        shape = as_window(window, odd=odd)
        longest = max(self.image.shape)
        if max(shape) > _FAR_LARGER * longest and max(shape) * longest > _MANY_PIXELS:
            raise ValueError(
                f"window {window} is far larger than the image, of shape {self.image.shape}: "
                f"a window of {2 * longest + 1} already covers all of it from every pixel"
            )
        return shape

    def centred(self, window: object) -> Frame:
        """An odd window around its centre, with the reflect101 border."""
        return Frame.centred(self.shape(window, odd=True))

    def pieces(self, statistics: Callable[..., Pieces], *arguments: Any) -> Pieces:
        """The statistics of all windows, piece by piece."""

        def compute() -> Pieces:
            return in_parallel(list, statistics(self.pixels, *arguments))

        pieces = kept(statistics.__name__, compute, self.image, *arguments)
        return pieces or statistics(self.pixels, *arguments)

    def surface(
        self, formula: Callable[..., Array], statistics: Callable[..., Pieces], *arguments: Any
    ) -> Array:
        """`formula` of the statistics of each pixel's window."""

        def write(piece: Array, *arrays: Array) -> None:
            piece[:] = formula(*arrays)

        return self.written_by(write, statistics, *arguments)

    def written_by(
        self, write: Callable[..., None], statistics: Callable[..., Pieces], *arguments: Any
    ) -> Array:
        """A surface that ``write(piece, *its statistics)`` fills in place, which saves a copy.

        It is float32 if the first statistic has 32 bits, and float64 if that has 64.
        """
        surface: Any = None
        making = Lock()

        def fill(tile: Strips) -> None:
            nonlocal surface
            for place, arrays in tile:
                with making:
                    if surface is None:
                        surface = np.empty(self.image.shape, f"f{arrays[0].itemsize}")
                write(surface[place], *arrays)

        in_parallel(fill, self.pieces(statistics, *arguments))
        return surface

    def largest(
        self, formula: Callable[..., Array], statistics: Callable[..., Pieces], *arguments: Any
    ) -> float:
        """The maximum of that surface, without the memory that the surface would take."""

        def of(tile: Strips) -> float:
            return max(float(formula(*arrays).max()) for _, arrays in tile)

        return max(in_parallel(of, self.pieces(statistics, *arguments)))
