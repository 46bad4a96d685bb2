"""The search for a method's best parameters."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, as_whole
from labkit._files import PathLike
from labkit._memory import Memory
from labkit.metrics import total_error
from labkit.study._calls import on_trials
from labkit.study._table import Table
from labkit.study.detectors import Method
from labkit.study.noise import Step, as_levels, measure
from labkit.study.trials import Source
from labkit.thresholds._fast.cache import statistics_kept_in


@dataclass(frozen=True, repr=False, eq=False)
class Search:
    """What `search` found.

    Attributes
    ----------
    grid : dict
        The values tried for each parameter.
    errors : ndarray
        The total error in percent, with one axis for each parameter, in the order of `grid`.
    """

    grid: dict[str, list[Any]]
    errors: Array

    @property
    def best(self) -> dict[str, Any]:
        """The parameters with the least total error; of equals, the first."""
        return settings(self.grid)[int(self.errors.argmin())]

    @property
    def least_error(self) -> float:
        """The total error at `best`, in percent."""
        return float(self.errors.min())

    def save_csv(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a row for each setting. Nothing is overwritten unasked."""
        rows = [
            [*(v if isinstance(v, int | float) else str(v) for v in setting.values()), float(error)]
            for setting, error in zip(settings(self.grid), self.errors.flat, strict=True)
        ]
        Table([*self.grid, "total"], rows).save_csv(path, overwrite=overwrite)

    def __repr__(self) -> str:
        return f"Least total error {self.least_error:.1f} % at {describe(self.best)}"


def search(
    method: Method,
    grid: Mapping[str, Iterable[Any]],
    *,
    snr: float | Iterable[float] = 10,
    trials: int = 3,
    image: ArrayLike | None = None,
    truth: ArrayLike | None = None,
    light: float = 0,
    noise_mean: float = 0,
    seed: int = 0,
    watch: Callable[[Step], object] | None = None,
) -> Search:
    """Try every combination of parameter values, and find the least ``err1 + err2``.

    The winner was chosen on these very images, so its error is a little too good. For a
    fair figure, `run` it again with another seed.

    Parameters
    ----------
    method : function
        As for `run`. It is called as ``method(image, window=15, k=0.2)`` and so on.
    grid : dict of parameter name to values
        For example ``{"window": [7, 15, 31], "k": [0.1, 0.2]}``.
    snr : float or iterable of float
        In decibels. Given several, the search takes the mean error over them.
    trials, image, truth, light, noise_mean, seed, watch
        As for `run`.

    Returns
    -------
    Search
        ``functools.partial(method, **found.best)`` is the tuned method.

    Examples
    --------
    >>> import labkit as lk
    >>> def fixed(image, t):
    ...     return image > t
    >>> lk.study.search(fixed, {"t": range(100, 121, 2)}).best
    {'t': 110}
    """
    values = _as_grid(method, grid)
    source = Source(image, truth, light, noise_mean, seed)
    levels, trials = as_levels(snr), as_whole(trials, "trials", low=1)
    find, named = on_trials(method), [(describe(each), each) for each in settings(values)]
    finders = {name: partial(find, name, setting) for name, setting in named}
    with statistics_kept_in(Memory()):  # Settings in a row with one window share its statistics.
        scores = measure(finders, {"total": total_error}, source, levels, trials, watch)
    means = dict(zip(finders, scores.mean(axis=(0, 1, 2)), strict=True))
    errors = [means[name] for name, _ in named]  # A value may be in the grid twice.
    return Search(values, np.reshape(errors, [len(each) for each in values.values()]))


def settings(grid: Mapping[str, list[Any]]) -> list[dict[str, Any]]:
    """Every combination, the last parameter changing fastest."""
    return [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]


def describe(setting: Mapping[str, Any]) -> str:
    """A setting as one would type it in a call."""
    return ", ".join(f"{name}={value!r}" for name, value in setting.items())


def _as_grid(method: Method, grid: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not callable(method):
        raise ValueError(
            f'method must be a function, such as lk.study.METHODS["Niblack"], got {method!r}'
        )
    if not isinstance(grid, Mapping) or not grid:
        raise ValueError('grid must be a dict of parameters and values, as in {"k": [0.1, 0.2]}')
    signature = inspect.signature(method)
    values = {}
    for name, given in grid.items():
        try:
            signature.bind_partial(None, **{name: None})
        except TypeError:
            known = [each for each in list(signature.parameters)[1:] if each != "trial"]
            raise ValueError(
                f"the method has no parameter {name!r} to tune; it has {', '.join(known) or 'none'}"
            ) from None
        several = isinstance(given, Iterable) and not isinstance(given, str)
        values[name] = [_plain(value) for value in (given if several else [given])]
        if not values[name]:
            raise ValueError(f"grid has no values for {name!r}: give it at least one")
    return values


def _plain(value: Any) -> Any:
    """A Python value, without the rounding dust that np.arange leaves on 0.3."""
    if isinstance(value, np.floating):
        return float(f"{value:.{min(12, np.finfo(value.dtype).precision)}g}")
    return value.item() if isinstance(value, np.generic) else value
