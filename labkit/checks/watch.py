"""Call a student's function and observe it: what it returns, prints, calls and changes.

An endless loop is found by counting the lines that run, which gives the same verdict on every
computer under any load, and needs neither signals nor a second process.
"""

import copy
import dis
import io
import os
import sys
import time
import timeit
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from types import FrameType
from typing import Any

from labkit.checks.exercise import Case, Exercise, size

_LIBRARIES = (
    f"{Path(os.__file__).parent}{os.sep}",
    f"{Path(__file__).parents[1]}{os.sep}",
    "<frozen",
)
_ALGORITHMS = ("thresholds", "chains", "metrics", "study", "explore", "checks")
_FINISHED = (
    "cv2.threshold",
    "cv2.adaptiveThreshold",
    "cv2.niBlackThreshold",
    "cv2.findContours",
    "skimage.find_contours",
    "skimage.threshold_",
)
# A loop whose lines are slow (np.append on a growing array) also has a limit in processor time.
_SECONDS_PER_STEP = 1.3e-6


@dataclass
class Call:
    """What happened in one call."""

    case: Case
    arguments: Case
    """The copy of `case` that the function was given, as it left it."""
    answer: Any = None
    error: BaseException | None = None
    stopped_at: tuple[str, int] | None = None
    """The file and line at which the call was stopped, if it did not end by itself."""
    borrowed: str | None = None
    """The finished function that was called, if any."""
    steps: int = 0
    printed: str = ""
    warning: str = ""

    @property
    def returned(self) -> bool:
        return self.error is None and self.stopped_at is None


def watch(function: Callable[..., Any], case: Case, exercise: Exercise, *, spy: bool) -> Call:
    """Call `function` on a copy of `case`. With `spy`, which is slow, note what it calls."""
    call = Call(case, copy.deepcopy(case))
    counter = _Counter(call, exercise.steps + exercise.steps_per_pixel * size(case))
    printed = _FirstLines()
    tracer, profiler = sys.gettrace(), sys.getprofile()
    with (
        redirect_stdout(printed),
        redirect_stderr(printed),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("default")
        try:
            if spy:
                sys.setprofile(_spy(call, exercise))
            sys.settrace(counter.enter)
            call.answer = function(*call.arguments)
        except _Stop:
            pass
        except (Exception, SystemExit) as error:
            call.error = error
        finally:
            counter.active = False
            sys.settrace(tracer)
            if spy:
                # A profiler written in C, as cProfile is, cannot be put back from Python.
                sys.setprofile(profiler if callable(profiler) else None)
    call.printed = printed.getvalue()
    call.warning = next((str(w.message) for w in caught if w.category is RuntimeWarning), "")
    return call


@lru_cache(maxsize=4096)
def is_students(filename: str) -> bool:
    """Whether code from this file is the student's own, and not a library's."""
    installed = "site-packages" in filename or "dist-packages" in filename
    return not (installed or filename.startswith(_LIBRARIES))


class _Stop(BaseException):
    """Ends the student's function from inside."""

    def __init__(self, counter: "_Counter") -> None:
        self.counter = counter

    def __del__(self) -> None:
        # Python turns tracing off when a trace function raises. If the student's bare `except:`
        # swallows this exception, it is discarded at the end of that block: trace again from there.
        if self.counter.active:
            frame: FrameType | None = sys._getframe(1)
            while frame and frame.f_globals is not globals():
                frame.f_trace = self.counter.enter(frame, "call", None)
                frame = frame.f_back
            sys.settrace(self.counter.enter)


class _Counter:
    """Counts the lines of the student's code as they run, and stops it at the limit."""

    def __init__(self, call: Call, limit: int) -> None:
        self.call, self.limit, self.active = call, limit, True
        self.started: float | None = None
        self.seconds = limit * _SECONDS_PER_STEP

        def step(frame: FrameType, event: str, _: object) -> Any:
            if event == "line" or event == "opcode":
                call.steps += 1
                if call.stopped_at or (not call.steps & 255 and self.exhausted()):
                    call.stopped_at = call.stopped_at or (frame.f_code.co_filename, frame.f_lineno)
                    raise _Stop(self)
            return step

        self.step = step

    def enter(self, frame: FrameType, _event: str, _: object) -> Any:
        if not is_students(frame.f_code.co_filename):
            return None
        frame.f_trace_opcodes = _spins(frame.f_code.co_code)
        return self.step

    def exhausted(self) -> bool:
        if self.call.steps > self.limit:
            return True
        # Processor time stands still while other programs run. The clock starts late, so that a
        # slow import in the first lines does not count.
        if self.started is None:
            self.started = time.thread_time()
        spent = time.thread_time() - self.started
        if spent > self.seconds:
            self.seconds = self.limit * _SECONDS_PER_STEP * _slowness()
        return spent > self.seconds


@lru_cache(maxsize=256)
def _spins(bytecode: bytes) -> bool:
    """Whether an instruction jumps to itself, as in `while True: pass`: no new line ever starts."""
    return (dis.opmap["JUMP_BACKWARD"], 1) in zip(bytecode[::2], bytecode[1::2], strict=True)


def _slowness() -> float:
    """How many times slower than an ordinary laptop this computer is now; at least 1."""
    return max(1.0, min(timeit.repeat("sum(range(1000))", number=10, repeat=20)) / 250e-6)


def _spy(call: Call, exercise: Exercise) -> Callable[[FrameType, str, Any], None]:
    """A profile function that notes the first finished function called, under whatever name."""

    def notice(frame: FrameType, event: str, target: Any) -> None:
        if event == "call" and frame.f_back:
            module, name = frame.f_globals.get("__name__") or "", frame.f_code.co_name
            caller = frame.f_back
        elif event == "c_call":
            name, caller = target.__name__, frame
            opencv = getattr(sys.modules.get("cv2"), name, None) is target
            module = "cv2" if opencv else target.__module__ or ""
        else:
            return
        package, _, inside = module.partition(".")
        full_name = f"{package}.{name}"
        ours = package == "labkit" and inside.startswith(_ALGORITHMS) and name[0] != "<"
        finished = ours or full_name.startswith(_FINISHED) or full_name in exercise.forbidden
        if not finished or call.borrowed or full_name in exercise.allowed or module == __name__:
            return
        handed_in = caller.f_code is watch.__code__ and not inside.startswith("checks")
        # scikit-image reaches some of its functions through decorators of its own.
        wrapped = package == "skimage" and "_shared" in caller.f_code.co_filename
        # The __init__ of one of our dataclasses has no file, just as a student's code may not.
        inner = str(caller.f_globals.get("__name__")).startswith("labkit.")
        if (is_students(caller.f_code.co_filename) and not inner) or handed_in or wrapped:
            call.borrowed = f"{name} from {package}"

    return notice


class _FirstLines(io.StringIO):
    """Keeps the start of what is printed, so that a loop that prints cannot fill the memory."""

    def write(self, text: str) -> int:
        if self.tell() < 2000:
            super().write(text[:2000])
        return len(text)
