"""The parts of a large image, shared among the processor's cores.

NumPy and OpenCV let go of Python's lock while they work, so plain threads are enough. The parts
are the same however many threads there are, and so is every result.
"""

import os
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar

import cv2

Part = TypeVar("Part")
Result = TypeVar("Result")

_MOST_THREADS = 4  # each one holds a tile in memory, and a 1920x1080 page has only four


def in_parallel(job: Callable[[Part], Result], parts: Sequence[Part]) -> list[Result]:
    """``[job(part) for part in parts]``, on as many threads as OpenCV is set to use.

    The caller works too, and does not wait for a thread that has not begun. So a busy machine
    loses next to nothing. The caller starts from the first part and the others from the last, so
    a second pass over an image finds each half in the cache of the core that wrote it.
    """
    if len(parts) == 1:
        return [job(parts[0])]
    results: list[Any] = [None] * len(parts)
    waiting = deque(range(len(parts)))

    def work(take: Callable[[], int]) -> None:
        try:
            while True:
                try:
                    index = take()
                except IndexError:
                    return
                results[index] = job(parts[index])
        finally:
            waiting.clear()  # after an error or an interrupt, the other threads stop too

    others = []
    with suppress(RuntimeError):  # no thread can start, as when Python is shutting down
        for _ in range(min(len(parts), cv2.getNumThreads(), _MOST_THREADS) - 1):
            # The copy of the context carries the caller's np.errstate along.
            others.append(_pool(os.getpid()).submit(copy_context().run, work, waiting.pop))
    work(waiting.popleft)
    for other in others:
        if not other.cancel():
            other.result()
    return results


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, because threads do not survive a fork."""
    return ThreadPoolExecutor(_MOST_THREADS - 1, thread_name_prefix="labkit")
