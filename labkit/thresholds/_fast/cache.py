"""Window statistics kept between calls, so that a slider that leaves them alone is quick."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, Window, as_choice
from labkit.thresholds import local
from labkit.thresholds._fast.borders import window_at
from labkit.thresholds._fast.threads import in_parallel
from labkit.thresholds._fast.tiles import Pieces
from labkit.thresholds._fast.windows import Windows
from labkit.thresholds.adaptive import threshold_adaptive

METHODS: dict[str, Callable[..., Array]] = {
    "adaptive": threshold_adaptive,
    "bernsen": local.threshold_bernsen,
    "niblack": local.threshold_niblack,
    "sauvola": local.threshold_sauvola,
    "wolf": local.threshold_wolf,
    "nick": local.threshold_nick,
}


class Statistics(NamedTuple):
    """One pixel's window in four numbers."""

    mean: float
    deviation: float
    minimum: float
    maximum: float


class _Local(Windows):
    """An image, which must not change, with the last window's statistics of each kind."""

    def __init__(self, image: ArrayLike) -> None:
        super().__init__(image)
        self._kept: dict[object, tuple[list[Any], Pieces]] = {}

    def threshold(self, method: str, window: Window, **parameters: Any) -> Array:
        """What ``lk.threshold_<method>`` returns: that very function runs, on kept statistics."""
        return METHODS[as_choice(method, "method", METHODS)](self, window, **parameters)

    def statistics(self, window: Window, row: int, col: int) -> Statistics:
        """The statistics of the centred window of one pixel."""
        values = window_at(self.image, row, col, *self.centred(window))[0].astype(np.float64)
        low, high = float(values.min()), float(values.max())
        values -= low  # so that a flat window comes out exact
        return Statistics(low + float(values.mean()), float(values.std()), low, high)

    def pieces(self, statistics: Callable[..., Pieces], *arguments: Any) -> Pieces:
        key = [part.tolist() if isinstance(part, np.ndarray) else part for part in arguments]
        if statistics not in self._kept or self._kept[statistics][0] != key:
            self._kept[statistics] = key, in_parallel(list, super().pieces(statistics, *arguments))
        return self._kept[statistics][1]
