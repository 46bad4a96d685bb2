"""Call a student's function and observe it: what it returns, prints, calls and changes."""

import copy
import sys
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass
from typing import Any

from labkit._student_code import FirstLines, Runaway, run_guarded
from labkit.checks.borrowed import Spy
from labkit.checks.exercise import Case, Exercise, size

_MEGABYTES = 100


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
    printed: str = ""
    warning: str = ""

    @property
    def returned(self) -> bool:
        return self.error is None and self.stopped_at is None


def watch(function: Callable[..., Any], case: Case, exercise: Exercise, *, spy: bool) -> Call:
    """Call `function` on a copy of `case`. With `spy`, which is slow, note what it calls."""
    call = Call(case, copy.deepcopy(case))
    observer, profiler = Spy(function, exercise.allowed, exercise.forbidden), sys.getprofile()

    def run() -> Any:
        sys.setprofile(observer if spy else None)
        try:
            return function(*call.arguments)
        finally:
            # A profiler written in C, as cProfile is, cannot be put back from Python.
            sys.setprofile(profiler if callable(profiler) else None)

    printed = FirstLines()
    with (
        redirect_stdout(printed),
        redirect_stderr(printed),
        warnings.catch_warnings(record=True) as caught,
    ):
        warnings.simplefilter("default")
        try:
            seconds = exercise.seconds * (1 + size(case) / 500)
            call.answer = run_guarded(run, seconds=seconds, megabytes=_MEGABYTES)
        except Runaway as runaway:
            call.stopped_at = runaway.where or ("", 0)
        except (Exception, SystemExit) as error:
            call.error = error
    call.borrowed, call.printed = observer.borrowed, printed.getvalue()
    call.warning = next((str(w.message) for w in caught if w.category is RuntimeWarning), "")
    return call
