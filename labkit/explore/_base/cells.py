"""Which cell of the notebook is running, and what to do when it runs again."""

import gc
from collections.abc import Callable
from typing import Any

from IPython import get_ipython

_waiting: dict[str, list[Callable[[], object]]] = {}


def running_cell() -> str:
    """The id of the running cell. It is "" in a callback, and where the front end tells none."""
    get_request: Callable[[], Any] = getattr(get_ipython(), "get_parent", dict)
    return str((get_request() or {}).get("metadata", {}).get("cellId") or "")


def before_next_run(cell: str, action: Callable[[], object]) -> None:
    """Call `action` once, when this cell is about to run again."""
    if cell and (shell := get_ipython()):
        shell.events.register("pre_run_cell", _about_to_run)  # A second time changes nothing.
        _waiting.setdefault(cell, []).append(action)


def _about_to_run(info: Any) -> None:
    actions = _waiting.pop(info.cell_id, [])
    for action in actions:
        action()
    if actions:
        gc.collect()  # A matplotlib figure refers to itself, and would keep megabytes for long.
