"""The explorer of the local-window methods."""

from functools import partial
from typing import Any, NamedTuple

from labkit._arguments import Mask
from labkit._panels.scene import Layer, Row, short
from labkit.explore._base.controls import Control, arguments, choice, slider, span
from labkit.explore._base.explorer import Frame
from labkit.explore._base.image_explorer import ImageExplorer, decision, mask_files
from labkit.explore._base.one_pixel import OnePixelExplorer
from labkit.thresholds.binarize import binarize


class _Method(NamedTuple):
    title: str
    formula: str
    parameters: tuple[str, ...] = ("k",)
    k: tuple[float, float, float] = 0, 0, 1  # the usual value, and the slider's ends


_METHODS = {
    "bernsen": _Method("Bernsen", "T = (max + min) / 2", ("contrast", "fallback", "rule")),
    "niblack": _Method("Niblack", "T = m + k s", k=(-0.2, -1.5, 3)),
    "sauvola": _Method("Sauvola", "T = m (1 + k (s / R − 1))", ("k", "r"), (0.2, -0.3, 0.8)),
    "wolf": _Method("Wolf", "T = m − k (1 − s / max s) (m − min I)", k=(0.5, 0, 1)),
    "nick": _Method("NICK", "T = m + k √(s² + m²)", k=(-0.1, -0.5, 0.2)),
}
_LEVELS = {"r": 128, "contrast": 15, "fallback": 127}  # of 255
_VIEWS = {"mask": "mask", "surface": "threshold surface", "methods": "all methods"}


def local(image: Any = None, **start_values: Any) -> ImageExplorer:
    """Try Bernsen, Niblack, Sauvola, Wolf and NICK, and inspect one pixel's window.

    Parameters
    ----------
    image : array, sample name or path, optional
    **start_values
        `method` ("bernsen", "niblack", "sauvola", "wolf" or "nick"), `window` and that method's
        arguments; `foreground`; `view` ("mask", "surface" or "methods"); `pixel`, the (row, col)
        to inspect.

    Returns
    -------
    explorer
        Its `result` is the chosen method's mask.

    Examples
    --------
    >>> import labkit as lk
    >>> print(lk.explore.local("page", method="niblack", window=25).code)
    import labkit as lk
    image = lk.sample("page")
    T = lk.threshold_niblack(image, window=25, k=-0.2)
    mask = lk.binarize(image, T, foreground="dark")
    """
    return _LocalMethods(image, **start_values)


class _LocalMethods(OnePixelExplorer):
    _name = "local"

    def _make_controls(self) -> dict[str, Control]:
        titles = {name: method.title for name, method in _METHODS.items()}
        return {
            "method": choice("method", titles, "sauvola"),
            "view": choice("show", _VIEWS),
            "foreground": choice("object", ["dark", "bright"]),
            "window": slider("window", 15, 3, 151, 2),
            "k": slider("k", *_METHODS["sauvola"].k, 0.01),
            "r": slider("R", 128.0, 1, 255),
            "contrast": slider("contrast", 15.0, 0, 255),
            "fallback": slider("fallback", 127.0, 0, 255),
            "rule": choice("rule", ["contrast", "midpoint"]),
        }

    def reset(self) -> None:
        with self._one_frame():
            self._set(method="sauvola")  # first, so that k has its range before its value
            super().reset()

    def _restart(self) -> None:
        super()._restart()
        unit = self._unit()
        for name, level in _LEVELS.items():
            span(self.controls[name], unit * (name == "r"), 255 * unit, unit, value=level * unit)
        self._set(foreground=self._foreground or "dark")

    def _changed(self, name: str) -> None:
        if name == "method":
            usual, low, high = _METHODS[self.controls["method"].value].k
            span(self.controls["k"], low, high, 0.01, value=usual)

    def _start(self, name: str, value: Any) -> None:
        if name == "window":
            self._windows.centred(value)  # An even window would put the slider on even sizes.
        super()._start(name, value)

    def _make_frame(self, v: Any) -> Frame:
        image, method, at = self.image, _METHODS[v.method], self._pixel
        parameters = {name: getattr(v, name) for name in method.parameters}
        inputs = v.method, v.window, parameters
        surface = self._keep(
            "surface", lambda: self._windows.threshold(v.method, v.window, **parameters), *inputs
        )
        mask = self._keep(
            "mask", lambda: binarize(image, surface, foreground=v.foreground), surface, v.foreground
        )
        shape, centre = (v.window, v.window), (v.window // 2, v.window // 2)
        pictures = [self._image_picture(shape, centre)]
        if v.view == "methods":
            for name, other in _METHODS.items():
                usual = partial(self._usual_mask, name, v)
                shown = mask if other is method else self._keep(name, usual, v.window, v.foreground)
                title = f"{other.title}{', as set' if other is method else ''}"
                pictures.append(self._picture(name, title, Layer(shown)))
            rows = [Row(pictures[:3], 190), Row(pictures[3:], 190)]
        else:
            if v.view == "surface":
                layer = Layer(surface, limits=self._limits)
                pictures.append(self._picture("surface", "Threshold T", layer))
            pictures.append(self._picture("mask", f"Mask: {method.title}", Layer(mask)))
            window = self._window(shape, centre, "reflect101")[1]
            rows = [Row(pictures, 215), Row([window, self._profile(surface)], 180)]

        def outcome(row: int, col: int) -> str:
            return decision(image[row, col], surface[row, col], mask[row, col])

        for_ink = v.foreground == "bright" and v.method in ("sauvola", "wolf", "nick")
        return Frame(
            rows,
            mask,
            f"T = lk.threshold_{v.method}(image, {arguments(window=v.window, **parameters)})\n"
            f"mask = lk.binarize(image, T, {arguments(foreground=v.foreground)})",
            lines=[self._working(v, method), f"Pixel {at}: {outcome(*at)}"],
            note=f"{method.title} is made for dark objects on a bright ground." * for_ink,
            hover=outcome,
            files=mask_files(mask),
            hidden={"k", "rule", *_LEVELS} - set(method.parameters),
        )

    def _usual_mask(self, name: str, v: Any) -> Mask:
        names = set(_METHODS[name].parameters) & set(_LEVELS)
        levels = {level: _LEVELS[level] * self._unit() for level in names}
        surface = self._windows.threshold(name, v.window, **levels)
        return binarize(self.image, surface, foreground=v.foreground)

    def _working(self, v: Any, method: _Method) -> str:
        """The formula, with the chosen pixel's numbers."""
        mean, deviation, low, high = map(short, self._windows.statistics(v.window, *self._pixel))
        if v.method != "bernsen":
            return f"{method.formula}, with m = {mean} and s = {deviation}"
        tested = "max − min" if v.rule == "contrast" else "this"
        rule = f"if {tested} > {short(v.contrast)}, else {short(v.fallback)}"
        return f"{method.formula} {rule}; here min = {low} and max = {high}"
