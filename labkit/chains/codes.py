"""Freeman's eight directions, and arithmetic on codes written with them.

3 2 1
4 . 0    0 is east and 2 is up the screen
5 6 7
"""

import re
from collections.abc import Iterable

import numpy as np

from labkit._arguments import Array, as_whole

# The change of (row, col) that each direction makes. Rows grow down the screen.
STEPS = ((0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1), (1, 0), (1, 1))


def first_difference(code: str | Iterable[int]) -> str:
    """The turns of a closed chain code, in eighths of a full turn counter-clockwise.

    Digit ``j`` is ``(code[j + 1] - code[j]) mod 8``, and the first move follows the last.
    Turning a shape by 90 degrees adds 2 to every direction and so changes no turn.

    Parameters
    ----------
    code : str or sequence of int
        Directions from 0 to 7.

    Returns
    -------
    str
        One digit for each move.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.first_difference("66002244")
    '02020202'
    """
    d = _to_directions(_as_code(code))
    following = np.roll(d, -1)  # d[j + 1], and the first after the last
    return _to_code((following - d) % 8)


def shape_number(code: str | Iterable[int]) -> str:
    """The smallest cyclic rotation of the first difference of a closed chain code.

    It depends neither on where the border starts, nor on where the shape lies, nor on turns of
    the shape by 90 degrees. It does change with size, with other angles and in a mirror.
    The time taken is proportional to the length of the code.

    Parameters
    ----------
    code : str or sequence of int
        The chain code itself, not its first difference.

    Returns
    -------
    str
        One digit for each move.

    Examples
    --------
    A block of 2 x 3 pixels, lying and standing:

    >>> import labkit as lk
    >>> lk.shape_number("600244"), lk.shape_number("660224")
    ('022022', '022022')
    """
    turns = first_difference(code)
    # The same as min(turns[j:] + turns[:j] for j in range(len(turns))), which is slow when long.
    j = _start_of_smallest_rotation(turns)
    return turns[j:] + turns[:j]


def _start_of_smallest_rotation(digits: str) -> int:
    """In a time proportional to the number of digits."""
    size, twice = len(digits), digits * 2
    # Two rotations are compared digit by digit. If they agree on `same` digits and then differ,
    # the larger one loses, and so do the `same` rotations after it: each has a smaller twin.
    best, rival, same = 0, 1, 0
    while rival < size and same < size:
        if twice[best + same] == twice[rival + same]:
            same += 1
        elif twice[best + same] < twice[rival + same]:
            rival, same = rival + same + 1, 0
        else:
            best = max(best + same + 1, rival)
            rival, same = best + 1, 0
    return best


def _as_code(code: object) -> str:
    """A string of the digits 0 to 7, from such a string or from a sequence of such numbers."""
    if isinstance(code, str):
        if wrong := re.search("[^0-7]", code):
            raise ValueError(
                f"code must hold only the digits 0 to 7, got {wrong[0]!r} "
                f"at position {wrong.start()}"
            )
        return code
    if not isinstance(code, Iterable):
        raise ValueError(
            f"code must be a string of digits such as '0044', got {type(code).__name__}: "
            "put the digits in quotes, or pass contour.code"
        )
    return "".join(str(as_whole(d, "each direction of code", 0, 7)) for d in code)


def _to_directions(code: str) -> Array:
    return np.frombuffer(code.encode("ascii"), np.int8) - ord("0")


def _to_code(directions: Array) -> str:
    return (directions + ord("0")).astype(np.uint8, copy=False).tobytes().decode("ascii")


def _to_steps(code: str) -> Array:
    """The change of (row, col) at each move, one row for each."""
    return np.array(STEPS, dtype=np.int64).take(_to_directions(code), axis=0)
