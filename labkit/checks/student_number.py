"""The student's number, and the variant of a lab that it picks."""

from importlib import import_module
from numbers import Integral
from types import EllipsisType
from typing import Any

from labkit._arguments import as_choice

StudentNumber = int | str | EllipsisType | None

_LABS = ("lab1", "lab2", "lab3", "lab4")


def variant(lab: str, student_number: StudentNumber) -> dict[str, Any]:
    """Print the settings that your student number gives you in a lab, and return them.

    Parameters
    ----------
    lab : {"lab1", "lab2", "lab3", "lab4"}
    student_number : int
        While it is still ``...``, you get the default variant, which is that of number 0.

    Returns
    -------
    dict
        The settings by name. The lab says what they mean.

    Examples
    --------
    >>> import labkit as lk
    >>> settings = lk.variant("lab3", 17)
    Student number 17, so your variant of lab3 is:
      method: Sauvola
      measure: contrast
    >>> settings["method"]
    'Sauvola'
    """
    choices = import_module(f"{__package__}.exercises.{as_choice(lab, 'lab', _LABS)}").VARIANTS
    number = as_student_number(student_number)
    settings = dict(choices[(number or 0) % len(choices)])
    if number is None:
        print(f"student_number is not filled in, so this is the default variant of {lab}:")
    else:
        print(f"Student number {number}, so your variant of {lab} is:")
    for name, value in settings.items():
        print(f"  {name}: {value}")
    return settings


def as_student_number(value: object) -> int | None:
    """The number as an int, or None while it is not filled in. Digits in quotes are accepted."""
    if value is None or value is ...:
        return None
    if isinstance(value, str) and value.strip().isdecimal():
        return int(value)
    if isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    raise ValueError(
        f"student_number must be a whole number, 0 or more, got {value!r}: "
        "use only its digits, as in student_number = 17"
    )
