"""Results that are kept until their inputs change."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

_Kept = TypeVar("_Kept")


class Memory:
    """The last result under each name."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[tuple[Any, ...], Any]] = {}

    def keep(self, name: str, compute: Callable[[], _Kept], *inputs: Any) -> _Kept:
        """``compute()``, unless `inputs` are as they were last time (arrays by identity)."""
        kept = self._kept.get(name)
        if kept is None or len(kept[0]) != len(inputs) or not all(map(_same, kept[0], inputs)):
            kept = self._kept[name] = inputs, compute()
        return kept[1]

    def clear(self) -> None:
        self._kept.clear()


def _same(a: Any, b: Any) -> bool:
    return a is b or (not isinstance(a, np.ndarray) and not isinstance(b, np.ndarray) and a == b)
