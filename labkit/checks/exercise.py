"""How an exercise is declared, and how it is found.

Every module in the folder ``exercises`` has a list ``EXERCISES``::

    def _count_bright(image: Array, t: int) -> int:
        return int(np.count_nonzero(image > t))

    EXERCISES = [
        Exercise(
            name="count_bright",
            reference=_count_bright,
            small=[(grey([[3, 7]]), 5), (grey([[5, 5, 9]]), 5)],
            random=lambda rng: (random_image(rng), int(rng.integers(256))),
            real=lambda: (sample("coins")[30:78, 20:68], 107),
            traps=[
                Trap(
                    lambda image, t: np.count_nonzero(image >= t),
                    "Which class does a pixel exactly equal to t belong to?",
                )
            ],
            advice="A comparison of an array with a number gives a mask. What is left to do?",
        )
    ]

Mistakes of Python, 8-bit overflow, slips of one line and plain patterns (inverted, transposed, off
by a constant, only at the border) are recognised in every exercise. Write a trap only for a wrong
idea, which deserves words of its own. tools/mutate.py shows whether the cases miss a wrong answer.
"""

import copy
import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array
from labkit.checks import exercises
from labkit.checks.work import Work

Case = tuple[Any, ...]
"""The positional arguments of one call."""

Measure = Callable[..., Work]

RANDOM_CASES = 12


@dataclass(frozen=True)
class Trap:
    """A known mistake: a function that makes it, and a hint that does not give the solution.

    The hint is shown when the student's function agrees with `wrong` on every case. At least two
    cases must expose the mistake, and one of them should be small.
    """

    wrong: Callable[..., Any]
    hint: str


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """What `check` needs to know about one exercise.

    Exercises of one module that share a name are variants: a student gets the one at position
    ``student_number % count``.

    Attributes
    ----------
    name
        The first argument of `check`.
    reference
        Gives the right answer. Its parameter names label the input in messages, and the type
        of its result says what the student must return: a number, a bool, a string, an array,
        a mask (a bool array; 0/1 and 0/255 pass too) or a tuple of these.
    small
        Cases that a student can work by hand. Let one of them expose each trap.
    random
        Makes one case from a seeded generator.
    real
        Makes a case from a real image. About 48x48 pixels keeps plain loops quick.
    traps
        Known mistakes. The first that fits gives its hint.
    situations
        Special inputs, as ``{"a class is empty.": lambda counts, t: ...}``. A function that fails
        on several of one kind, and on no other input, is told "Your function fails only when ...".
    advice
        The folded second hint: how to go about the task, whatever went wrong. Not the solution.
    tolerance
        Relative and absolute, where the right answer is a float.
    dtype
        The type that the answer must have, where the task names one.
    convert
        Brings other fair forms of the answer to the reference's form.
    also_right
        ``also_right(answer, *case)`` passes an answer that differs from the reference's, where
        there are several right ones. It sees only answers of the right type and shape.
    allowed, forbidden
        Exceptions to the rule that a student may call no labkit algorithm and no threshold or
        contour function of OpenCV or scikit-image. Write the public name in full, as in
        "labkit.binarize" or "skimage.filters.threshold_otsu".
    rule, warning
        Judge how a right answer works, and return what is amiss or None. They are given a function
        that runs it on any arguments and returns the `Work`. A rule fails it; a warning does not.
    seconds
        A call on a small case is stopped after this much processor time. Large cases get more.
    """

    name: str
    reference: Callable[..., Any]
    small: Sequence[Case]
    random: Callable[[np.random.Generator], Case] | None = None
    real: Callable[[], Case] | None = None
    traps: Sequence[Trap] = ()
    situations: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    advice: str = ""
    tolerance: float = 1e-5
    dtype: type | None = None
    convert: Callable[[Any], Any] = lambda answer: answer
    also_right: Callable[..., bool] | None = None
    allowed: Sequence[str] = ()
    forbidden: Sequence[str] = ()
    rule: Callable[[Measure], str | None] | None = None
    warning: Callable[[Measure], str | None] | None = None
    seconds: float = 2

    @cached_property
    def parameters(self) -> list[str]:
        return list(inspect.signature(self.reference).parameters)

    @cached_property
    def answers(self) -> list[tuple[Case, Any]]:
        """Each case with its right answer."""
        return [(case, self.reference(*copy.deepcopy(case))) for case in self.cases()]

    def cases(self) -> list[Case]:
        """Small cases, then random ones from the smallest up, then the real image."""
        rng = np.random.default_rng(0)
        drawn = [self.random(rng) for _ in range(RANDOM_CASES)] if self.random else []
        return [*self.small, *sorted(drawn, key=size), *([self.real()] if self.real else [])]


def size(case: Case) -> int:
    """The number of pixels, items and characters in a case."""
    return sum(
        len(value) if isinstance(value, str | list | tuple) else np.size(value) for value in case
    )


def grey(rows: ArrayLike) -> Array:
    """An 8-bit image from rows of numbers."""
    return np.array(rows, dtype=np.uint8)


def random_image(rng: np.random.Generator, smallest: int = 2, largest: int = 8) -> Array:
    """8-bit noise whose height and width each lie between the two sizes."""
    shape = rng.integers(smallest, largest + 1, size=2)
    return rng.integers(0, 256, size=tuple(shape), dtype=np.uint8)


@cache
def registry() -> dict[str, list[Exercise]]:
    """The variants of every exercise, by name."""
    found: dict[str, list[Exercise]] = {}
    homes: dict[str, str] = {}
    for _, module, _ in pkgutil.iter_modules(exercises.__path__):
        for exercise in importlib.import_module(f"{exercises.__name__}.{module}").EXERCISES:
            if (home := homes.setdefault(exercise.name, module)) != module:
                raise ValueError(f"{home} and {module} both declare {exercise.name!r}")
            found.setdefault(exercise.name, []).append(exercise)
    return found


def variants(name: str) -> list[Exercise]:
    """The variants of the exercise called `name`. Most exercises have one."""
    if not isinstance(name, str):
        raise ValueError('the name of the exercise comes first: lk.check("name", function)')
    known = registry()
    if name not in known:
        close = get_close_matches(name.lower(), known, cutoff=0.5)
        cure = f"did you mean {' or '.join(map(repr, close))}?"
        listing = f"the names are {', '.join(sorted(known))}"
        raise ValueError(f"there is no exercise {name!r}: {cure if close else listing}")
    return known[name]
