"""Score binarization methods on a folder of images and their ground truth."""

import html
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, Mask, as_choice
from labkit._files import PathLike, as_path
from labkit.images.load import load_image
from labkit.metrics import drd, f_measure, false_alarm_rate, miss_rate, psnr
from labkit.study._calls import named
from labkit.study._pairs import Pair, find_pairs
from labkit.study._table import Table
from labkit.study._truth import object_in
from labkit.study.contest import TITLES, Contest

_Methods = Mapping[str, Callable[[Array], ArrayLike]]
_METRICS = {"F": f_measure, "PSNR": psnr, "DRD": drd, "err1": false_alarm_rate, "err2": miss_rate}


@dataclass(frozen=True, eq=False, repr=False)
class FolderScores:
    """What `score_folder` returns. It shows itself as `table`, followed by the `problems`.

    Attributes
    ----------
    files : tuple of str
        The images that were scored.
    scores : dict
        ``scores[metric][method]`` is an array with a value for each file. The metrics are "F",
        "PSNR", "DRD", "err1" and "err2".
    problems : tuple of str
        The files that were left out, each with the reason.

    Examples
    --------
    >>> import numpy as np
    >>> import labkit as lk
    >>> lk.FolderScores(("a.png", "b.png"), {"F": {"Mine": np.array([80.0, 90.0])}}, ()).table()
    Means over 2 images
    method      F
    Mine    85.00
    """

    files: tuple[str, ...]
    scores: dict[str, dict[str, Array]]
    problems: tuple[str, ...]

    def table(self, method: str | None = None) -> Table:
        """Each method's means, the best F-measure first; or one method's scores for each file.

        A mean leaves out values that are NaN, such as the DRD of a blank page.
        """
        if method is not None:
            rows = self._rows(as_choice(method, "method", self.scores["F"]))
            return Table(["file", *self.scores], rows, method)
        means = {
            name: [_mean(values[name]) for values in self.scores.values()]
            for name in self.scores["F"]
        }
        # F is NaN only for a method that rightly found nothing on any page.
        order = sorted(means, key=lambda name: -np.nan_to_num(means[name][0], nan=100))
        count = len(self.files)
        title = f"Means over {count} images" if count > 1 else f"Means over {count} image"
        return Table(["method", *self.scores], [[name, *means[name]] for name in order], title)

    def save_csv(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write a row for each method and file. An existing file is kept unless `overwrite`."""
        rows = [[name, *row] for name in self.scores["F"] for row in self._rows(name)]
        Table(["method", "file", *self.scores], rows).save_csv(path, overwrite=overwrite)

    def __repr__(self) -> str:
        return "\n".join([repr(self.table()), *(f"Left out {text}" for text in self.problems)])

    def _repr_html_(self) -> str:
        lines = "".join(f"<div>Left out {html.escape(text)}</div>" for text in self.problems)
        return (
            f'{self.table()._repr_html_()}<div class="tex2jax_ignore mathjax_ignore">{lines}</div>'
        )

    def _rows(self, method: str) -> list[list[str | float]]:
        columns = [values[method].tolist() for values in self.scores.values()]
        return [list(row) for row in zip(self.files, *columns, strict=True)]


def score_folder(
    folder: PathLike,
    methods: _Methods | None = None,
    *,
    truth_folder: PathLike | None = None,
    truth_object: str = "rarer",
) -> FolderScores:
    """Score methods on every pair of an image and its ground truth, with a progress bar.

    The truth of ``x.jpg`` may be ``x_gt.png``, ``x_GT.tif``, ``x-truth.bmp``, ``x_mask.png``,
    ``gt_x.png``, ``gt/x.png`` and the like, in any format that `load_image` reads. The images may
    be in a folder such as ``images`` beside ``gt``, as the DIBCO sets are when unpacked.
    Subfolders are searched too.

    Parameters
    ----------
    folder : str or path
    methods : dict of name to function, optional
        Each takes the image, as `load_image` reads it, and returns a mask that is True on the
        object. The default is the twelve methods of `lk.explore.compare`, set for dark ink and
        a window of 25.
    truth_folder : str or path, optional
        Where the ground truth is, if its names do not tell.
    truth_object : "rarer", "black" or "white"
        The colour of the object in the ground truth. By default, whichever covers less of it.
        In truth that numbers its objects, or gives each a colour, all of them count.

    Returns
    -------
    FolderScores
        A file with no partner, of the wrong size or that cannot be read is left out, and named.

    Raises
    ------
    ValueError
        If there is no pair to score. The message says what is wrong with the files.

    Examples
    --------
    >>> import tempfile
    >>> import labkit as lk
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = lk.save_image(f"{folder}/a.png", [[10, 90, 200, 210, 220]])
    ...     _ = lk.save_image(f"{folder}/a_gt.png", [[0, 0, 255, 255, 255]])
    ...     _ = lk.save_image(f"{folder}/b.png", [[10, 200]])
    ...     lk.score_folder(folder, {"Below 50": lambda image: image < 50})
    Means over 1 image
    method        F  PSNR  DRD  err1   err2
    Below 50  66.67  6.99  nan  0.00  50.00
    Left out b.png: no ground truth has this name.
    """
    from tqdm.auto import tqdm

    methods = None if methods is None else named(methods, "method")
    as_choice(truth_object, "truth_object", ("rarer", "black", "white"))
    root = _as_folder(folder)
    pairs, problems = find_pairs(root, None if truth_folder is None else _as_folder(truth_folder))
    files = []
    rows: dict[str, list[list[float]]] = {}
    # disable=None shows the bar in a notebook or a terminal, and keeps it out of a log file.
    for pair in tqdm(pairs, unit="image", leave=False, disable=None):
        try:
            image, truth = _read(pair, truth_object)
        except (OSError, ValueError) as error:
            problems.append(f"{pair.name}: {str(error).rstrip('.')}.")
            continue
        files.append(pair.name)
        for name, mask in _masks(image, methods, pair.name):
            rows.setdefault(name, []).append([score(mask, truth) for score in _METRICS.values()])
    if not files:
        cure = (
            f"there is no pair to score in {root}: name the files like x.png and x_gt.png, "
            "or pass the folder of the ground truth as truth_folder"
        )
        if len(problems) > 10:
            problems[10:] = [f"... and {len(problems) - 10} more"]
        raise ValueError("\n".join([cure, *problems]))
    scores = {
        metric: {name: np.array(values)[:, column] for name, values in rows.items()}
        for column, metric in enumerate(_METRICS)
    }
    return FolderScores(tuple(files), scores, tuple(problems))


def _as_folder(folder: PathLike) -> Path:
    path = as_path(folder).resolve()
    if path.is_file():
        raise NotADirectoryError(f"{path} is a file: pass the folder that holds the pictures")
    if not path.is_dir():
        raise FileNotFoundError(f"there is no folder {path.name!r} in {path.parent}")
    return path


def _read(pair: Pair, truth_object: str) -> tuple[Array, Mask]:
    image, truth = load_image(pair.image), load_image(pair.truth)
    if image.shape != truth.shape:
        raise ValueError(f"its shape is {image.shape}, but that of {pair.truth.name} {truth.shape}")
    return image, object_in(truth, truth_object, pair.truth.name)


def _masks(image: Array, methods: _Methods | None, file: str) -> Iterator[tuple[str, Array]]:
    if methods is None:
        contest = Contest(image, "dark")
        yield from ((title, contest.mask(method)) for method, title in TITLES.items())
        return
    for name, method in methods.items():
        try:
            mask = np.asarray(method(image.copy()))
        except Exception as error:
            error.add_note(f"This happened in the method {name!r}, on {file}.")
            raise
        if mask.shape != image.shape or not np.isin(mask, (0, mask.max())).all():
            raise ValueError(
                f"the method {name!r} must return a mask of shape {image.shape} for {file}: "
                "if it finds a threshold, end it with `return image <= threshold`"
            )
        yield name, mask


def _mean(values: Array) -> float:
    known = values[~np.isnan(values)]
    return float(known.mean()) if known.size else math.nan
