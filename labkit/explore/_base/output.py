"""An open explorer's widgets, and the place below them for a picture."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any

import ipywidgets
from IPython.display import DisplayHandle

from labkit._panels.draw import DescribedFigure
from labkit.explore._base.album import Album, as_output
from labkit.explore._base.control_box import ControlBox
from labkit.explore._base.controls import Control
from labkit.explore._base.live_view import View


class Output:
    """The controls above a view. `own` are the controls that open and close with it."""

    def __init__(
        self, controls: Mapping[str, Control], own: Iterable[Control], first: Collection[str]
    ) -> None:
        self._own = list(own)
        for widget in _with_parts(self._own):
            widget.open()  # if an earlier output closed it
        self.control_box = ControlBox(controls, first)
        self.view = View()
        self.box = ipywidgets.VBox([self.control_box.widget, self.view.screen])
        self.box.add_class("lk-explorer")
        self.views = 0  # how many times the browser shows it
        self.has_picture = False
        self._place: DisplayHandle | None = None
        self._album: Album | None = None

    def close(self) -> None:
        # ipywidgets holds on to every open widget, and through its callbacks to the explorer.
        widgets = [*_with_parts([*self._own, *self.control_box.widgets, self.box]), self.view]
        for widget in reversed(widgets):
            widget.close()
        self.view.show([])  # lets go of the arrays

    def add_picture_place(self, album: Album | None) -> str:
        """Display the picture last taken here, or keep a place for one. Returns any trouble."""
        # A button's own output reaches no cell, so this one waits for it.
        self._place, self._album = DisplayHandle(), album
        trouble, picture = "", None
        try:
            picture = album.last() if album else None
        except ValueError as error:
            trouble = str(error)
        self.has_picture = picture is not None
        self._place.display(**as_output(*picture) if picture else {"obj": {}, "raw": True})
        return trouble

    def take_picture(self, figure: DescribedFigure) -> str:
        """Show and keep this picture. Returns what to tell the user."""
        if self._place is None:
            return ""
        png, self.has_picture = figure.png(), True
        self._place.update(**as_output(png, figure.alt))
        if self._album is None:
            return "The picture is below. Save the notebook to keep it."
        try:
            self._album.add(png, figure.alt)
        except OSError as error:
            return f"The picture is below, but will go when this cell runs again: {error}."
        return "The picture is below, and comes back when this cell runs again."

    def remove_picture(self) -> None:
        if self._album:
            self._album.remove()
        if self._place:
            self._place.update({}, raw=True)
        self.has_picture = False


def _with_parts(widgets: Iterable[Any]) -> Iterator[Any]:
    """Each widget, after the widgets that hold its layout and style."""
    for widget in widgets:
        yield from (getattr(widget, part) for part in ("layout", "style") if widget.has_trait(part))
        yield widget
