"""Warnings that point at the user's own line."""

import inspect
import sys
import warnings
from itertools import takewhile
from types import FrameType

# What may stand between the user's line and a check.
_LIBRARIES = {"labkit", "numpy", "traitlets", "ipywidgets", *sys.stdlib_module_names}


class LabkitWarning(UserWarning):
    """A call is legal, but its result is probably not what was meant.

    The message names the likely cause and the cure. If you did mean the call, silence the
    warning with ``warnings.simplefilter("ignore", lk.LabkitWarning)``.
    """

    __module__ = "labkit"


def warn(message: str, *, once: bool = True) -> None:
    """Warn at the user's line. With `once`, only the first warning of their call is given."""
    frames = _stack()
    if once:
        # The note is kept among the variables of the outermost call, and so ends with it.
        call = [frame for frame in frames if _module(frame)[0] == "labkit"][-1]
        if call.f_locals.get("has warned"):
            return
        call.f_locals["has warned"] = True
    warnings.warn(message, LabkitWarning, stacklevel=len(_below_the_user(frames)) + 1)


def doubt(message: str) -> None:
    """Warn of values that fit badly together, unless it was labkit that chose them.

    Sliders, studies and exercises try extreme thresholds and hopeless masks on purpose.
    """
    frames = _stack()
    callers = {_module(frame) for frame in _below_the_user(frames)}
    is_exercise = any(_module(frame) == ("labkit", "checks") for frame in frames)
    if not is_exercise and not callers & {("labkit", "explore"), ("labkit", "study")}:
        warn(message)


def _stack() -> list[FrameType]:
    """The running calls, from the caller of this function outwards."""
    frames, frame = [], inspect.currentframe()
    while frame and (frame := frame.f_back):
        frames.append(frame)
    return frames


def _below_the_user(frames: list[FrameType]) -> list[FrameType]:
    return list(takewhile(lambda frame: _module(frame)[0] in _LIBRARIES, frames))


def _module(frame: FrameType) -> tuple[str, ...]:
    return tuple(str(frame.f_globals.get("__name__")).split(".")[:2])
