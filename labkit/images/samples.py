"""The pictures that come with the course. data/SOURCES.md says where each is from."""

from importlib.util import find_spec
from pathlib import Path

import numpy as np

from labkit._arguments import Array, Mask, as_choice
from labkit._files import course_folder
from labkit.images.load import load_image

# Which side of a threshold the objects of each sample lie on.
_FOREGROUND = {
    "camera": "dark",
    "coins": "bright",
    "page": "dark",
    "text": "dark",
    "cell": "bright",
    "horse": "bright",
    "faint_text": "bright",
    "stained_page": "dark",
    "emblem": "bright",
    "shapes": "bright",
}
_OUR_OWN = ("faint_text", "stained_page", "emblem", "shapes")
_WITH_TRUTH = ("horse", *_OUR_OWN)


def sample_names() -> tuple[str, ...]:
    """The names that `sample` accepts.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.sample_names()[:3]
    ('camera', 'coins', 'page')
    """
    return tuple(_FOREGROUND)


def sample(name: str) -> Array:
    """One of the course's pictures. Nothing is downloaded.

    Parameters
    ----------
    name : str
        From scikit-image: "camera", "coins", "page", "text", "cell" or "horse" (here a white
        horse on black). Made for the course: "faint_text" (two close levels), "stained_page"
        (dark ink in uneven light), "emblem" (one noisy object) or "shapes" (holes, thin parts).

    Returns
    -------
    ndarray of uint8
        A new 2-D array, which you are free to change.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.sample("coins").shape
    (303, 384)
    """
    if as_choice(name, "name", _FOREGROUND) in _OUR_OWN:
        return load_image(course_folder("data") / f"{name}.png")
    image = load_image(_scikit_image_folder() / f"{name}.png")
    return (image < 128) * np.uint8(255) if name == "horse" else image


def sample_truth(name: str) -> Mask:
    """The ground truth of a sample: the mask that a perfect method would give.

    Parameters
    ----------
    name : str
        "horse", "faint_text", "stained_page", "emblem" or "shapes". The photographs have none.

    Returns
    -------
    ndarray of bool
        True on the object, whether the object is bright or dark.

    Examples
    --------
    >>> import labkit as lk
    >>> lk.sample("faint_text")[lk.sample_truth("faint_text")].min().item()
    120
    """
    if as_choice(name, "name", _FOREGROUND) not in _WITH_TRUTH:
        raise ValueError(
            f"the photograph {name!r} has no ground truth: "
            f"choose one of {', '.join(map(repr, _WITH_TRUTH))}"
        )
    if name == "horse":
        return sample(name) > 0
    return load_image(course_folder("data") / f"{name}_gt.png") == 0


def _scikit_image_folder() -> Path:
    """Where scikit-image keeps its pictures, found without the cost of importing it."""
    package = find_spec("skimage")
    if package is None or package.origin is None:
        raise ModuleNotFoundError("this sample comes with scikit-image: pip install scikit-image")
    return Path(package.origin).parent / "data"
