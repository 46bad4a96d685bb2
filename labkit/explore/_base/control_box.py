"""The controls above an explorer's panels: which are on show, and which fold under "More"."""

from collections.abc import Collection, Iterable, Mapping

import ipywidgets

from labkit.explore._base.controls import Control


class ControlBox:
    """The controls named in `first`, in that order, then a button that unfolds the others."""

    def __init__(self, controls: Mapping[str, Control], first: Collection[str]) -> None:
        self._controls = controls
        self._folded = [name for name in controls if name not in first]
        self._hidden: Collection[str] = ()
        for name, control in controls.items():
            control.add_class(f"lk-control-{name}")
        children = [controls[name] for name in first]
        self._more = None
        if self._folded:
            self._more = ipywidgets.ToggleButton(description="More", tooltip="The other controls")
            self._more.add_class("lk-more")
            self._more.observe(lambda _: self.hide(self._hidden), "value")
            children += [self._more, *(controls[name] for name in self._folded)]
        self.widget = ipywidgets.Box(children).add_class("lk-controls")
        self.widgets = [self.widget, self._more] if self._more else [self.widget]  # its own

    def hide(self, hidden: Collection[str]) -> None:
        """Take the controls that have no effect just now off the screen, and bring others back."""
        self._hidden = hidden
        away = set(hidden)
        if self._more:
            _display(self._more, not away.issuperset(self._folded))
            self._more.description = "Less" if self._more.value else "More"
            if not self._more.value:
                away.update(self._folded)
        for name, control in self._controls.items():
            _display(control, name not in away)


def _display(control: Control, shown: bool) -> None:
    control.layout.display = None if shown else "none"


def unfolded(only: object, known: Collection[str]) -> list[str]:
    """The names of the controls that the argument `only` keeps on show."""
    if only is None:
        return list(known)
    names = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    for name in names:
        if not isinstance(name, str) or name not in known:
            raise ValueError(f"only must name controls, got {name!r}: use {', '.join(known)}")
    return list(dict.fromkeys(map(str, names)))
