"""Panels of the noise study and the parameter search, which figures and explorers share."""

from collections.abc import Sequence
from itertools import cycle
from typing import Any

import numpy as np

from labkit._panels.colours import BEST, INK, SERIES, ramp
from labkit._panels.scene import Cell, Chart, Grid, Layer, Mark, Panel, Picture
from labkit.study import Search, Study, Trial

AXES = {
    "err1": ("False alarms", "err1, %"),
    "err2": ("Misses", "err2, %"),
    "total": ("Total error", "err1 + err2, %"),
    "uniformity": ("Uniformity", "uniformity"),
    "contrast": ("Contrast", "contrast"),
}
_HEAT = ramp(32, (BEST, "#b7e0d2", "#f4f4f4"))


def study_chart(result: Study, metric: str, bold: str = "") -> Chart:
    """One metric against SNR, the method `bold` in a thick line. `study_legend` is its key."""
    marks = []
    for (name, curve), colour in zip(result.scores[metric].items(), cycle(SERIES)):
        finite = np.where(np.isfinite(curve), curve, np.nan)
        marks.append(Mark("line", result.snr, finite, colour, size=2.6 if name == bold else 1.2))
        marks.append(Mark("dots", result.snr, finite, colour, size=0.55))
    for curve in result.theory.get(metric, {}).values():
        marks.append(Mark("line", result.snr, curve, INK, dashed=True, size=0.7))
    title, ylabel = AXES.get(metric, (metric, metric))
    return Chart(metric, title, "SNR, dB", ylabel, marks=marks)


def study_legend(result: Study, metrics: Sequence[str]) -> Panel:
    """One legend for the charts of `metrics`."""
    methods = zip(result.scores[metrics[0]], cycle(SERIES))
    marks = [Mark("line", colour=colour, label=name) for name, colour in methods]
    if any(metric in result.theory for metric in metrics):
        marks.append(Mark("line", label="theory", dashed=True))
    return Panel("legend", "", marks=marks)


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
