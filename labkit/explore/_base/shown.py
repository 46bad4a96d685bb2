"""What the course's explorers share in choosing what is on show."""

from collections.abc import Iterable

from labkit.explore._base.controls import Control, choice

Only = Iterable[str] | None  # the names of the controls that are not folded under "More"


def overlay_choice() -> Control:
    """The control that lays the result over the picture."""
    return choice("overlay", ["none", "tint", "outline"])
