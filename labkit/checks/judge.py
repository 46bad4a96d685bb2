"""Run a function on an exercise's cases, and explain the first thing that is wrong."""

import copy
import dis
import inspect
import linecache
import traceback
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from labkit._student_code import is_students
from labkit.checks.compare import describe, differing, numbers, same, wrong_form
from labkit.checks.exercise import Case, Exercise, Trap, size
from labkit.checks.result import Block, Result, Shown, Verbatim, as_text, is_picture
from labkit.checks.watch import Call, watch

_NO_RETURN = "Your function runs but gives back nothing. Hand the answer back with return."
_NAN = "Your answer holds NaN, which comes from 0 / 0 or from the root of a negative number."


def judge(exercise: Exercise, function: Any) -> Result:
    """The verdict on `function`."""
    name = exercise.name
    if function is None or function is ...:
        return Result(name, "not attempted", "not attempted yet.")
    if not callable(function):
        cure = "Give lk.check the name of your function, with no brackets after it."
        return Result(name, "failed", f"this is {describe(function)}, not a function.", cure)

    calls: list[Call] = []
    for number, case in enumerate(exercise.cases()):
        call = watch(function, case, exercise, spy=number <= len(exercise.small))
        if call.borrowed:
            headline = f"not passed: your function hands the work to {call.borrowed}."
            cure = "That function is good for comparing results. Here, write the steps yourself."
            return Result(name, "failed", headline, cure)
        if isinstance(call.error, NotImplementedError):
            return Result(name, "not attempted", "not attempted yet.")
        call.answer = exercise.convert(call.answer)
        calls.append(call)
        if call.stopped_at:
            break

    if all(call.returned and (call.answer is None or call.answer is ...) for call in calls):
        started = _uses_variables(function) or any(call.printed for call in calls)
        return Result(name, "not attempted", "not attempted yet.", _NO_RETURN if started else None)
    failed = [call for call in calls if _changed(exercise, call) or not _right(exercise, call)]
    if not failed:
        return Result(name, "passed", f"passed all {len(calls)} cases.")
    fitting = (trap.hint for trap in exercise.traps if _falls_into(trap, exercise, calls))
    hint = next(fitting, None)
    if hint and not calls[-1].stopped_at:  # Show an input on which that mistake can be seen.
        failed = [call for call in failed if call.returned]
    return _explain(exercise, function, min(failed, key=lambda call: size(call.case)), hint)


def _uses_variables(function: Callable[..., Any]) -> bool:
    """Whether the body reads a variable. A stub of one line does not; an attempt does."""
    steps = dis.get_instructions(function) if inspect.isfunction(function) else ()
    return any(step.opname.startswith(("LOAD_FAST", "LOAD_DEREF")) for step in steps)


def _expected(exercise: Exercise, case: Case) -> Any:
    return exercise.reference(*copy.deepcopy(case))


def _right(exercise: Exercise, call: Call) -> bool:
    expected = _expected(exercise, call.case)
    if not call.returned or wrong_form(call.answer, expected):
        return False
    if same(call.answer, expected, exercise.tolerance):
        return True
    return bool(exercise.also_right and exercise.also_right(call.answer, *call.case))


def _parameters(exercise: Exercise, case: Case) -> list[str]:
    return list(inspect.signature(exercise.reference).parameters)[: len(case)]


def _changed(exercise: Exercise, call: Call) -> Shown | None:
    """The first argument that the call changed."""
    names = _parameters(exercise, call.case)
    for name, before, after in zip(names, call.case, call.arguments, strict=False):
        if isinstance(before, np.ndarray | list) and not same(after, before, 0):
            return Shown(f"{name} after the call", after)
    return None


def _explain(exercise: Exercise, function: Any, call: Call, hint: str | None) -> Result:
    names = _parameters(exercise, call.case)
    blocks: list[Block] = [
        "The smallest input on which this happens:",
        [Shown(name, value) for name, value in zip(names, call.case, strict=False)],
    ]
    if call.stopped_at:
        headline = "your function did not finish, so it was stopped. Is there an endless loop?"
        blocks.append([_source_line("stopped at", *call.stopped_at)])
        hint = exercise.error_hints.get(
            TimeoutError, "Follow your loop by hand on this input. What should make it end?"
        )
    elif call.error and not _accepts(function, call.case):
        headline = f"your function must take these arguments: ({', '.join(names)})."
        blocks = []
    elif error := call.error:
        headline = f"your function raised {type(error).__name__}: {str(error).strip()[:300]}"
        frames = traceback.extract_tb(error.__traceback__)
        for frame in [frame for frame in frames if is_students(frame.filename)][-1:]:
            blocks.append([_source_line("raised at", frame.filename, frame.lineno or 0)])
        hints = exercise.error_hints.items()
        hint = next((text for kind, text in hints if isinstance(error, kind)), None)
    elif changed := _changed(exercise, call):
        headline = "your function changed its input."
        blocks.append([changed])
        hint = "The caller still needs the input. Put your result into a new array, or a copy."
    else:
        expected = _expected(exercise, call.case)
        headline = f"not yet: {wrong_form(call.answer, expected) or 'the answer is wrong'}."
        blocks += _side_by_side(call.answer, expected, exercise.tolerance)
        if call.answer is None:
            hint = "On this input, your function ends without reaching a return."
        elif not hint and _has_nan(call.answer) and not _has_nan(expected):
            hint = exercise.error_hints.get(FloatingPointError, _NAN)
    if call.warning:
        blocks.append(f"There was a warning: {call.warning}.")
    if lines := call.printed.splitlines():
        shortened = "\n".join(lines[:10] + ["..."] * (len(lines) > 10))
        blocks.append([Shown("your function printed", Verbatim(shortened))])
    return Result(exercise.name, "failed", headline, hint, blocks)


def _falls_into(trap: Trap, exercise: Exercise, calls: list[Call]) -> bool:
    """Whether the answers are all those of the trap, and at least one of them is wrong."""
    returned = [call for call in calls if call.returned]
    if 3 * len(returned) < len(calls):
        return False  # So few answers could agree by chance.
    caught = False
    for call in returned:
        try:
            with warnings.catch_warnings(action="ignore"):
                mistaken = exercise.convert(trap.wrong(*copy.deepcopy(call.case)))
        except (ArithmeticError, LookupError, ValueError):
            continue  # A wrong method need not have an answer for every case.
        if not same(call.answer, mistaken, exercise.tolerance):
            return False
        caught = caught or not _right(exercise, call)
    return caught


def _has_nan(value: Any) -> bool:
    array = numbers(value)
    return array is not None and bool(np.isnan(array).any())


def _accepts(function: Callable[..., Any], case: Case) -> bool:
    try:
        inspect.signature(function).bind(*case)
    except TypeError:
        return False
    except ValueError:
        pass  # Some built-in functions have no signature.
    return True


def _source_line(what: str, filename: str, number: int) -> Shown:
    return Shown(f"{what} line {number}", Verbatim(linecache.getline(filename, number).strip()))


def _side_by_side(answer: Any, expected: Any, tolerance: float) -> list[Block]:
    """The right answer beside the student's, and where they differ."""
    if isinstance(expected, tuple) and not wrong_form(answer, expected):
        for position, (yours, right) in enumerate(zip(answer, expected, strict=True)):
            if np.ndim(right) > 1 and not same(yours, right, tolerance):
                return [
                    f"In item {position} of the answer:",
                    *_side_by_side(yours, right, tolerance),
                ]
    got, wanted = numbers(answer), numbers(expected)
    comparable = got is not None and wanted is not None and got.shape == wanted.shape
    if got is None or wanted is None or not comparable or not isinstance(expected, np.ndarray):
        return [[Shown("expected", expected), Shown("yours", answer)]]
    wrong = differing(got, wanted, tolerance)
    if wanted.ndim == 0 or not wrong.any():
        return [[Shown("expected", expected), Shown("yours", answer)]]
    places = np.argwhere(wrong)
    count = f"{len(places)} of {wrong.size} values differ{'s' * (len(places) == 1)}."
    if wanted.ndim == 1 and wanted.size > 24:
        index = places[:8, 0]
        columns = {"at index": index, "expected": wanted[index], "yours": got[index]}
        return [count, [Shown(label, values) for label, values in columns.items()]]
    first = tuple(places[0].tolist())
    shown = [Shown("expected", wanted, wrong), Shown("yours", got, wrong)]
    if is_picture(wanted):
        shown.append(Shown("white where they differ", wrong))
    return [
        shown,
        f"{count} At {list(first)}, expected {as_text(wanted[first])} "
        f"but got {as_text(got[first])}.",
    ]
