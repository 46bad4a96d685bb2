"""Call a user's method or metric, and explain what is wrong if it does not fit the study."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from labkit._arguments import Mask
from labkit.study.detectors import Method, Metric
from labkit.study.trials import Trial


def named(functions: Mapping[str, Any], kind: str) -> dict[str, Any]:
    """A dict of name to function, with at least one entry."""
    if not isinstance(functions, Mapping) or not functions:
        raise ValueError(f'{kind}s must be a dict of names and functions, as in {{"Mine": mine}}')
    for name, function in functions.items():
        if not callable(function):
            raise ValueError(
                f"the {kind} {name!r} is not a function: pass its name without brackets after it"
            )
    return {str(name): function for name, function in functions.items()}


def on_trials(method: Method) -> Callable[[str, dict[str, Any], Trial], Mask]:
    """The method as a function of its name, a setting and a trial. It gets a copy of the image."""
    wants_trial = "trial" in _parameters(method)

    def apply(name: str, setting: dict[str, Any], trial: Trial) -> Mask:
        image = trial.image.copy()
        extra = {"trial": replace(trial, image=image)} if wants_trial else {}
        call = partial(method, image, **(setting | extra))
        return _as_mask(name, _call(f"the method {name!r}", trial, call), image.shape)

    return apply


def on_masks(name: str, metric: Metric) -> Callable[[Trial, Mask], float]:
    """The metric as a function of a trial and a mask. It gets copies of what it names."""
    known = {"image", "mask", "truth"}
    wanted = [
        parameter.name
        for parameter in _parameters(metric).values()
        if parameter.name in known or parameter.default is parameter.empty
    ]
    if not wanted or not set(wanted) <= known:
        raise ValueError(
            f"the metric {name!r} has the parameters ({', '.join(wanted)}): call them image, mask "
            "or truth, as in `def mine(image, mask)`, so that the study knows what to pass"
        )

    def apply(trial: Trial, mask: Mask) -> float:
        arrays = {"image": trial.image, "mask": mask, "truth": trial.truth}
        arguments = {key: arrays[key].copy() for key in wanted}
        value = _call(f"the metric {name!r}", trial, lambda: metric(**arguments))
        if not isinstance(value, Real):
            got = "None" if value is None else type(value).__name__
            raise ValueError(f"the metric {name!r} returned {got}: make it return one number")
        return float(value)

    return apply


def _as_mask(name: str, result: Any, shape: tuple[int, ...]) -> Mask:
    if np.shape(result) != shape:
        got = f"shape {np.shape(result)}" if np.ndim(result) else repr(result)
        raise ValueError(
            f"the method {name!r} returned {got}, not a mask of shape {shape}: "
            "end it with a line such as `return image > threshold`"
        )
    values = np.asarray(result)
    if values.dtype != bool and not ((values == 0) | (values == values.max())).all():
        raise ValueError(
            f"the method {name!r} returned grey levels, not a mask: "
            "if they are thresholds, end it with `return image > threshold`"
        )
    return values.astype(bool)


def _parameters(function: Callable[..., Any]) -> Mapping[str, inspect.Parameter]:
    try:
        return inspect.signature(function).parameters
    except ValueError:  # some compiled functions have no signature
        return {}


def _call(who: str, trial: Trial, call: Callable[[], Any]) -> Any:
    try:
        return call()
    except Exception as error:
        error.add_note(
            f"This happened in {who} at an SNR of {trial.snr:g} dB. "
            "The study's images are floats, and may lie outside 0..255."
        )
        raise
