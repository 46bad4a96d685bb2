"""The live view's Python half: panels go out as frames, which the scripts in view/ draw."""

import json
import math
import zlib
from collections.abc import Callable, Sequence
from itertools import count
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets
import numpy as np
import traitlets
from numpy.typing import ArrayLike

from labkit._arguments import Array
from labkit._panels.scene import Chart, Grid, Layer, Mark, Panel, Picture, Row, grey_limits

_FOLDER = Path(__file__).parent / "view"
_LONGEST_LIST = 32  # longer runs of numbers travel as bytes


def _files(pattern: str) -> dict[str, str]:
    return {path.name: path.read_text(encoding="utf-8") for path in sorted(_FOLDER.glob(pattern))}


def _module() -> str:
    """load.js, and the call that hands it the other scripts."""
    scripts = _files("*.js")
    loader, sources = scripts.pop("load.js"), json.dumps(scripts)
    version = zlib.crc32(sources.encode())
    return f'{loader}\nexport default (await load({sources}, "{version}")).default;'


class _Screen(anywidget.AnyWidget):
    """The scripts, and the place on the page where they draw the frames of a `View`."""

    _esm = _module()
    _css = "\n".join(_files("*.css").values())
    source = traitlets.Unicode().tag(sync=True)


class View(ipywidgets.Widget):
    """Frames for `screen` to draw. An array is sent once, for as long as it is shown.

    They travel on a plain widget, since anywidget drops every message to a widget whose script
    took over 2 seconds to load.
    """

    # A trait, not a message: it reaches a view that opens later, while Python is still busy.
    scene = traitlets.Any().tag(sync=True)

    def __init__(self) -> None:
        super().__init__()
        self.screen = _Screen(source=self.model_id).add_class("lk-holder")
        self._numbers = count(1)
        # Each entry holds on to its array, so that no other array can take over its id.
        self._sent: dict[tuple[Any, ...], tuple[str, object]] = {}
        self._shown: dict[tuple[Any, ...], tuple[str, object]] = {}
        self._fresh: dict[str, bytes] = {}

    def show(self, rows: Sequence[Row], **words: Any) -> None:
        """Send one frame."""
        self._shown, self._fresh = {}, {}
        layout = [{"height": r.height, "panels": [*map(self._panel, r.panels)]} for r in rows]
        self._sent = self._shown
        self.scene = {
            "frame": self.scene["frame"] + 1 if self.scene else 1,
            "rows": layout,
            "needs": [name for name, _ in self._shown.values()],
            "arrays": self._fresh,
            **words,
        }

    def close(self) -> None:
        """Free the frames and the screen, here and in the browser."""
        for widget in self.screen.layout, self.screen:
            widget.close()
        super().close()

    def forget(self) -> None:
        """Make the next frame carry all of its arrays."""
        self._sent = {}

    def _name(self, array: object, form: object, encode: Callable[[], Array]) -> str:
        key = id(array), form
        if key not in self._shown:
            if key not in self._sent:
                name = str(next(self._numbers))
                self._fresh[name] = encode().tobytes()
                self._shown[key] = name, array
            else:
                self._shown[key] = self._sent[key]
        return self._shown[key][0]

    def _panel(self, panel: Panel) -> dict[str, Any]:
        spec = _fields(panel, "key title width reacts")
        spec |= {"type": type(panel).__name__, "legend": panel.legend_entries()}
        spec["marks"] = [self._mark(mark) for mark in panel.marks]
        if isinstance(panel, Picture):
            spec |= _fields(panel, "shape numbers linked")
            spec["region"] = panel.region and [int(number) for number in panel.region]
            spec["origin"] = [int(number) for number in panel.origin or (0, 0)]
            spec["layers"] = [self._layer(layer) for layer in panel.layers]
        elif isinstance(panel, Chart):
            spec |= _fields(panel, "xlabel ylabel log")
            spec["xlim"], spec["ylim"] = map(self._coordinates, panel.limits())
        elif isinstance(panel, Grid):
            spec |= _fields(panel, "rows columns corner square editable")
            spec["cells"] = [[[*vars(cell).values()] for cell in line] for line in panel.cells]
        return spec

    def _mark(self, mark: Mark) -> dict[str, Any]:
        places = {"x": self._coordinates(mark.x), "y": self._coordinates(mark.y)}
        return _fields(mark, "kind colour dashed size text") | places

    def _coordinates(self, values: ArrayLike) -> str | list[float | None]:
        numbers = np.asarray(values, "<f8")
        if numbers.size > _LONGEST_LIST:
            return self._name(values, "numbers", lambda: numbers)
        return [x if math.isfinite(x) else None for x in numbers.ravel().tolist()]

    def _layer(self, layer: Layer) -> dict[str, Any]:
        data, palette = layer.data, list(layer.palette)
        as_it_is = data.dtype == np.uint8 and layer.limits in (None, grey_limits(data))
        spec = {
            "packed": data.dtype == bool,
            "palette": palette,
            "exact": bool(palette or as_it_is),
        }
        if layer.lookup is not None:
            spec["lookup"] = layer.lookup.tolist()
        if layer.lookup is not None or as_it_is:
            return spec | {"id": self._name(data, "bytes", lambda: data)}
        if data.dtype != bool:
            return spec | {"id": self._name(data, (bool(palette), layer.limits), layer.indices)}
        second = None if layer.second is None else self._bits(layer.second)
        return spec | {"id": self._bits(data), "second": second}

    def _bits(self, mask: Array) -> str:
        return self._name(mask, "bits", lambda: np.packbits(mask, 1))


def _fields(source: object, names: str) -> dict[str, Any]:
    return {name: getattr(source, name) for name in names.split()}
