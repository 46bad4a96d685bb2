"""What an explorer hands to its view."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Any

from labkit._panels.scene import Picture, Row, short


@dataclass(frozen=True)
class Frame:
    """All that an explorer shows for one state of its controls."""

    rows: Sequence[Row]
    result: Any
    code: str  # labkit calls, the last of which assigns the result
    _: KW_ONLY
    lines: Sequence[str] = ()  # plain text under the panels
    note: str = ""  # why there is little or nothing to see
    error: str = ""  # why the panels are not those that the controls ask for
    busy: str = ""  # what is still being computed
    hover: Callable[[int, int], str] | None = None  # what to say after "row r, column c: "
    # What Save writes: the end of each file's name, and a function that writes it to a path.
    files: Mapping[str, Callable[[Path], object]] = field(default_factory=dict)
    hidden: Collection[str] = ()  # controls that have no effect just now
    buttons: Mapping[str, Callable[[], object]] = field(default_factory=dict)  # by their labels

    def readout(self, row: int, col: int) -> str:
        """What to say about the pixel under the pointer."""
        # The pointer may still be where the last picture was.
        shapes = [picture.shape for picture in self._pictures() if picture.linked]
        if not shapes or not all(row < height and col < width for height, width in shapes):
            return ""
        place = f"row {row}, column {col}"
        return f"{place}: {self.hover(row, col)}" if self.hover else place

    def values(self, key: str, top: int, bottom: int, left: int, right: int) -> list[list[str]]:
        """The numbers to write on a block of one picture's pixels."""
        for picture in self._pictures():
            if picture.key == key:
                block = picture.layers[0].data[top:bottom, left:right]
                return [[short(value) for value in line] for line in block]
        return []

    def _pictures(self) -> list[Picture]:
        return [panel for row in self.rows for panel in row.panels if isinstance(panel, Picture)]
