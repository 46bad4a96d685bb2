"""Window statistics kept between calls, so that a change that leaves them alone is quick."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from labkit._memory import Memory

_Kept = TypeVar("_Kept")
_memory: ContextVar[Memory | None] = ContextVar("memory", default=None)


@contextmanager
def statistics_kept_in(memory: Memory) -> Iterator[None]:
    """In this block, every ``threshold_*`` keeps its last window statistics in `memory`."""
    token = _memory.set(memory)
    try:
        yield
    finally:
        _memory.reset(token)


def kept(name: str, compute: Callable[[], _Kept], *inputs: Any) -> _Kept | None:
    """``compute()``, which depends on `inputs` alone, from the memory; None if there is none."""
    memory = _memory.get()
    return memory.keep(name, compute, *map(_key, inputs)) if memory else None


def _key(value: Any) -> Any:
    """An array that may be written to is known by its contents."""
    if isinstance(value, np.ndarray) and value.flags.writeable:
        return value.shape, value.dtype, value.tobytes()
    return value
