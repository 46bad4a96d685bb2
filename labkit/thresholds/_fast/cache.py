"""Window statistics kept between calls, so that a change that leaves them alone is quick."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from labkit._arguments import Array
from labkit._memory import Memory
from labkit.thresholds._fast.tiles import Tiled

_memory: ContextVar[Memory | None] = ContextVar("memory", default=None)


@contextmanager
def statistics_kept_in(memory: Memory) -> Iterator[None]:
    """In this block, every ``threshold_*`` keeps its last window statistics in `memory`."""
    token = _memory.set(memory)
    try:
        yield
    finally:
        _memory.reset(token)


def kept(statistics: Callable[..., Tiled], image: Array, *arguments: Any) -> Tiled:
    """``statistics(image, *arguments)``, from the memory if there is one."""
    # A cast, not a view: Pillow stores True as 255.
    pixels = image.astype(np.uint8) if image.dtype == bool else image
    memory = _memory.get()
    if memory is None:
        return statistics(pixels, *arguments)

    def keeping() -> Tiled:
        tiles, dtype = statistics(pixels, *arguments)
        return Tiled([(place, cache(compute)) for place, compute in tiles], dtype)

    return memory.keep(statistics.__name__, keeping, *map(_key, (image, *arguments)))


def _key(value: Any) -> Any:
    """An array that may be written to is known by its contents."""
    if isinstance(value, np.ndarray) and value.flags.writeable:
        return value.shape, value.dtype, value.tobytes()
    return value
