"""The table of methods. The study, `score_folder` and the explorers all read it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from types import MappingProxyType
from typing import Any

from labkit.study import detectors
from labkit.study.detectors import Method
from labkit.thresholds import adaptive, local, otsu


@dataclass(frozen=True)
class Entry:
    """What is known about one method. With a title and a function alone, it is ranked.

    Attributes
    ----------
    title : str
    threshold : function, optional
        labkit's ``threshold_NAME``. Without one, it is scikit-image's function of that name.
    settings : dict
        Arguments that it gets in the ranking, beside the window.
    formula : str
        Puts a method with a window into the local explorer, which shows this text. It gets those
        of the controls k, r, contrast, fallback and rule that its function has as parameters.
    k_range : (low, high)
        The ends of that explorer's slider k.
    for_dark_ink : bool
        Whether the formula fails on a bright object.
    in_noise : function, optional
        Puts it into `lk.study.METHODS`: from a noisy image with a bright object to its mask.
    ks_in_noise : tuple
        Lets the snr explorer tune `in_noise`: the columns of the heat map.
    """

    title: str
    threshold: Callable[..., Any] | None = None
    _: KW_ONLY
    settings: Mapping[str, float] = field(default_factory=dict)
    formula: str = ""
    k_range: tuple[float, float] = 0, 1
    for_dark_ink: bool = False
    in_noise: Method | None = None
    ks_in_noise: tuple[float, ...] = ()

    @property
    def parameters(self) -> dict[str, Any]:
        """The default of each parameter of `threshold` after the image."""
        return defaults(self.threshold) if self.threshold else {}


TABLE = {
    "otsu": Entry("Otsu", otsu.threshold_otsu, in_noise=detectors.otsu),
    "li": Entry("Li"),
    "yen": Entry("Yen"),
    "triangle": Entry("Triangle"),
    "isodata": Entry("Isodata"),
    "adaptive": Entry("Mean", adaptive.threshold_adaptive, settings={"offset": 10}),
    "bernsen": Entry(
        "Bernsen",
        local.threshold_bernsen,
        formula="T = (max + min) / 2",
        in_noise=detectors.bernsen,
    ),
    "niblack": Entry(
        "Niblack",
        local.threshold_niblack,
        formula="T = m + k s",
        k_range=(-1.5, 3),
        in_noise=detectors.niblack,
        ks_in_noise=(0, 0.25, 0.5, 0.75, 1, 1.5),
    ),
    "sauvola": Entry(
        "Sauvola",
        local.threshold_sauvola,
        formula="T = m (1 + k (s / R − 1))",
        k_range=(-0.3, 0.8),
        for_dark_ink=True,
        in_noise=detectors.sauvola,
        ks_in_noise=(0, 0.05, 0.1, 0.2, 0.3, 0.5),
    ),
    "wolf": Entry(
        "Wolf",
        local.threshold_wolf,
        formula="T = m − k (1 − s / max s) (m − min I)",
        for_dark_ink=True,
    ),
    "nick": Entry(
        "NICK",
        local.threshold_nick,
        formula="T = m + k √(s² + m²)",
        k_range=(-0.5, 0.2),
        for_dark_ink=True,
    ),
}

# The two optimal detectors are told the true signal and noise, so only the study can use them.
METHODS: MappingProxyType[str, Method] = MappingProxyType(
    {
        "Ideal observer": detectors.ideal_observer,
        "Neyman-Pearson": detectors.neyman_pearson,
        **{entry.title: entry.in_noise for entry in TABLE.values() if entry.in_noise},
    }
)


def defaults(function: Callable[..., Any]) -> dict[str, Any]:
    """The default of each parameter of a method after the image."""
    _, *parameters = inspect.signature(function).parameters.values()
    return {parameter.name: parameter.default for parameter in parameters}
