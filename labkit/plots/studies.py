"""Figures of the error-versus-SNR study and of the parameter search."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from labkit._arguments import as_choice
from labkit._panels.colours import BEST, GREY, INK, SERIES, ramp
from labkit._panels.draw import WIDTH, draw
from labkit._panels.scene import Cell, Chart, Grid, Layer, Mark, Panel, Picture, Row
from labkit.study import Search, Study, Trial

_AXES = {
    "err1": ("False alarms", "err1, %"),
    "err2": ("Misses", "err2, %"),
    "total": ("Total error", "err1 + err2, %"),
    "uniformity": ("Uniformity", "uniformity"),
    "contrast": ("Contrast", "contrast"),
}
_HEAT = ramp(32, (BEST, "#b7e0d2", "#f4f4f4"))


def study(result: Study, metrics: str | Sequence[str] | None = None, *, alt: str = "") -> Figure:
    """A chart for each metric against SNR, with a curve for each method and theory dashed.

    Parameters
    ----------
    result : Study
        From `lk.study.run`.
    metrics : str or list of str, optional
        The charts to draw; by default all.
    alt : str
        What the figure shows, for a reader who cannot see it.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.plots.study(lk.study.run(snr=[0, 10], trials=1), ["err1", "err2"])
    <Figure: False alarms; Misses>
    """
    if not isinstance(result, Study):
        raise ValueError(f"pass what lk.study.run returned, not {type(result).__name__}")
    names = [metrics] if isinstance(metrics, str) else list(metrics or result.scores)
    charts = [study_chart(result, as_choice(name, "metric", result.scores)) for name in names]
    columns = 2 if len(charts) == 4 else min(3, len(charts))
    cells = [*charts, *[Panel("", "")] * (-len(charts) % columns)]
    height = 310 if len(charts) == columns else 235
    rows = [Row(cells[at : at + columns], height) for at in range(0, len(cells), columns)]
    key = Row([study_legend(result, names)], 14)
    return draw([key, *rows], alt, width=760 if columns == 1 else WIDTH)


def study_chart(result: Study, metric: str, bold: str = "") -> Chart:
    """One metric against SNR, the method `bold` in a thick line. `study_legend` is its key."""
    marks = []
    for (name, curve), colour in zip(result.scores[metric].items(), cycle(SERIES)):
        finite = np.where(np.isfinite(curve), curve, np.nan)
        marks.append(Mark("line", result.snr, finite, colour, size=2.6 if name == bold else 1.2))
        marks.append(Mark("dots", result.snr, finite, colour, size=0.55))
    for curve in result.theory.get(metric, {}).values():
        marks.append(Mark("line", result.snr, curve, INK, dashed=True, size=0.7))
    title, ylabel = _AXES.get(metric, (metric, metric))
    return Chart(metric, title, "SNR, dB", ylabel, marks=marks)


def study_legend(result: Study, metrics: Sequence[str]) -> Panel:
    """One legend for the charts of `metrics`."""
    methods = zip(result.scores[metrics[0]], cycle(SERIES))
    marks = [Mark("line", colour=colour, label=name) for name, colour in methods]
    if any(metric in result.theory for metric in metrics):
        marks.append(Mark("line", label="theory", dashed=True))
    return Panel("legend", "", marks=marks)


def search(found: Search, *, alt: str = "") -> Figure:
    """The total error over the grid: a heat map for two parameters, a curve for one.

    Further parameters are held at their best values.

    Parameters
    ----------
    found : Search
        From `lk.study.search`.
    alt : str
        What the figure shows, for a reader who cannot see it.

    Examples
    --------
    >>> import labkit as lk
    >>> grid = {"window": [7, 31], "k": [0, 0.5, 1]}
    >>> lk.plots.search(lk.study.search(lk.study.METHODS["Niblack"], grid, trials=1))
    <Figure: Least total error ... % at window=31, k=0.5>
    """
    if not isinstance(found, Search):
        raise ValueError(f"pass what lk.study.search returned, not {type(found).__name__}")
    (name, values), *others = found.grid.items()
    if others or not all(isinstance(value, int | float) for value in values):
        grid = replace(heat_map(found), title=repr(found))
        return draw([Row([grid], min(460, 100 + 36 * len(grid.cells)))], alt, width=760)
    order = np.argsort(values)
    marks = [
        Mark("line", np.take(values, order), found.errors[order], GREY),
        Mark("dots", values, found.errors, GREY, size=0.6),
        Mark("dots", [found.best[name]], [found.least_error], BEST, size=1.4),
    ]
    chart = Chart("", repr(found), name, _AXES["total"][1], marks=marks)
    return draw([Row([chart], 310)], alt, width=760)


def heat_map(found: Search) -> Grid:
    """The first two parameters as rows and columns. Greener is better; the best is framed."""
    best = np.unravel_index(found.errors.argmin(), found.errors.shape)
    others: tuple[Any, ...] = (..., *best[2:]) if len(best) > 1 else (..., None)
    errors = found.errors[others]
    place = best[:2] if len(best) > 1 else (best[0], 0)
    # The square root spends more of the shades on the valley floor, where the choice is made.
    shades = np.sqrt((errors - errors.min()) / (np.ptp(errors) or 1)) * (len(_HEAT) - 1)
    names = list(found.grid)[:2]
    rows, columns = [*([str(value) for value in found.grid[name]] for name in names), [""]][:2]
    cells = [
        [
            Cell(
                f"{errors[r, c]:.1f}",
                _HEAT[round(shades[r, c])],
                INK if (r, c) == place else "",
                ", ".join(map(" ".join, zip(names, (row, column), strict=False)))
                + f": {errors[r, c]:.1f} %",
            )
            for c, column in enumerate(columns)
        ]
        for r, row in enumerate(rows)
    ]
    corner = "   ".join(map(" ".join, zip(names, "↓→", strict=False)))
    return Grid(
        "search", "Total error, %", cells, rows=rows, columns=columns, corner=corner, square=False
    )


def noisy_picture(trial: Trial) -> Picture:
    """A trial's image, on a grey scale that a few extreme pixels do not dull."""
    margin = 2 * trial.sigma
    limits = np.min(trial.background) - margin, np.max(trial.background) + trial.signal + margin
    return Picture("image", f"Image at {trial.snr:g} dB", [Layer(trial.image, limits=limits)])
