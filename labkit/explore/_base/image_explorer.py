"""The explorers that work on a picture: a sample, an array, an upload or a file."""

import io
import os
import re
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from labkit._arguments import Array, Mask, as_image, as_mask, as_whole, same_shape
from labkit._files import PathLike, as_path, write_atomically
from labkit._panels.scene import Layer, Limits, grey_limits, short
from labkit.explore._base.controls import Control, choice, literal
from labkit.explore._base.explorer import RESULTS, USE_FUNCTION, Explorer
from labkit.images.load import load_image
from labkit.images.samples import SAMPLES, sample, sample_names, sample_truth
from labkit.images.save import save_image
from labkit.images.shrink import shrink

MEGAPIXELS = 4
_GIVEN, _OPENED = "given", "opened"  # the picker's places for the user's own pictures


@dataclass(frozen=True)
class Source:
    """A picture, what the picker calls it, and the line of code that gives it."""

    pixels: Array
    label: str
    code: str
    sample: str = ""
    note: str = ""


class ImageExplorer(Explorer):
    """An explorer of one picture.

    Attributes
    ----------
    image : array
        The picture that the explorer works on: a reduced copy, above 4 megapixels.
    original : array
        The picture at its full size.
    """

    _sample = "coins"  # shown when no image is given
    # Set for each picture, before `_restart`:
    _truth: Mask | None  # its ground truth, if it is a sample that has one
    _foreground: str  # "bright" or "dark" for a sample, else ""
    _limits: Limits  # the values shown as black and white
    _grey: Layer
    _given_truth: Mask | None = None  # the start value `truth`, where `_extra_starts` names it
    _pixel: Any  # the (row, col) that a click or the start value `pixel` chose, likewise

    def __init__(self, image: Any = None, **start_values: Any) -> None:
        first = _source_of(self._sample if image is None else image)
        self._first = first.sample or _GIVEN
        self._own = {} if first.sample else {_GIVEN: first}
        self._upload = bytearray()
        self._use(first)
        super().__init__(**start_values)

    def load(self, image: Any) -> None:
        """Show another picture: an array, the name of a sample, or a file."""
        self._show(_source_of(image))

    def _all_controls(self) -> dict[str, Control]:
        return {"image": choice("image", self._labels(), self._first), **self._make_controls()}

    def _labels(self) -> dict[str, str]:
        own = {place: source.label for place, source in self._own.items()}
        return own | {name: name for name in sample_names()}

    def _show(self, source: Source) -> None:
        picker = self.controls["image"]
        with self._one_frame():
            if not source.sample:
                self._own[_OPENED] = source
            with picker.hold_sync():
                picker.options = [(label, place) for place, label in self._labels().items()]
                picker.value = source.sample or _OPENED
            self._moved("image")  # The picker's value is as before if one file follows another.

    def _moved(self, name: str) -> None:
        if name != "image":
            return super()._moved(name)
        with self._one_frame(catch=True):
            place = self.controls["image"].value
            source = self._own.get(place) or _sample_source(place)
            if source is not self._source:
                self._use(source)
                self._kept.clear()
                self._epoch += 1
                self._restart()

    def _use(self, source: Source) -> None:
        self._source = source
        self.original = self.image = source.pixels
        if source.pixels.size > MEGAPIXELS * 1e6:
            self.image = shrink(source.pixels, MEGAPIXELS)
        self.image.flags.writeable = False  # What is kept between frames depends on it.
        entry = SAMPLES.get(source.sample)
        self._truth = sample_truth(source.sample) if entry and entry.has_truth else None
        if self._given_truth is not None and self._is_first_picture():
            self._truth = self._given_truth
        self._foreground = entry.foreground if entry else ""
        self._limits = grey_limits(self.image)
        self._grey = Layer(self.image, limits=self._limits)
        self._is_flat = bool(self.image.min() == self.image.max())

    def _is_first_picture(self) -> bool:
        return self.controls["image"].value == self._first

    def _start(self, name: str, value: Any) -> None:
        if name == "pixel":
            self._start_pixel(value)
        elif name != "truth":
            super()._start(name, value)
        elif value is not None and self._is_first_picture():
            truth = as_mask(value, "truth")
            same_shape(image=self.original, truth=truth)
            self._given_truth = self._truth = shrink(truth, MEGAPIXELS)

    def _start_pixel(self, value: Any) -> None:
        if np.shape(value) != (2,):
            raise ValueError(f"pixel must be (row, col), got {value!r}")
        if self._is_first_picture():
            height, width = self.image.shape
            row = as_whole(value[0], "the pixel's row", 0, height - 1)
            self._pixel = row, as_whole(value[1], "the pixel's column", 0, width - 1)

    def _choose_pixel(self, row: int, col: int) -> None:
        height, width = self.image.shape
        self._pixel = min(max(row, 0), height - 1), min(max(col, 0), width - 1)

    def _code_lines(self) -> list[str]:
        lines = [self._source.code]
        if self._is_reduced():
            lines.append(f"image = lk.shrink(image, megapixels={MEGAPIXELS})")
        return lines + super()._code_lines()

    def _is_reduced(self) -> bool:
        return self.image is not self.original

    def _note(self) -> str:
        notes = [self._source.note]
        if self._is_reduced():
            sizes = [" × ".join(map(str, a.shape[::-1])) for a in (self.image, self.original)]
            notes.append("This is a reduced copy, {}, of your {} picture.".format(*sizes))
        if self._is_flat and not self._frame.note:
            notes.append(f"Every pixel is {short(self.image[0, 0])}: there is nothing to separate.")
        return " ".join(filter(None, [*notes, super()._note()]))

    def _act(self, event: Any, buffers: Sequence[bytes]) -> Any:
        if event.type == "open":
            return self.load(as_path(event.path))
        if event.type != "upload":
            return super()._act(event, buffers)
        self._upload[event.at :] = b"".join(buffers)
        if len(self._upload) >= event.size:
            data, self._upload = bytes(self._upload), bytearray()
            self._show(_upload_source(event.name, data))
        return True


def mask_files(mask: Array, ending: str = "mask.png") -> dict[str, Callable[[Path], object]]:
    """What Save writes for one mask or image."""
    return {ending: partial(save_image, image_or_mask=mask)}


def comparison(value: Any, threshold: Any) -> str:
    """A pixel's value beside its threshold, with enough digits to tell them apart."""
    left, right = short(value), short(threshold)
    if left == right and value != threshold:
        left, right = f"{value:.9g}", f"{threshold:.9g}"
    return f"value {left} {'>' if value > threshold else '≤'} threshold {right}"


def decision(value: Any, threshold: Any, is_object: Any) -> str:
    """One pixel's value, threshold and fate, in words."""
    return f"{comparison(value, threshold)}, so {'object' if is_object else 'background'}"


@cache
def _sample_source(name: str) -> Source:
    return Source(sample(name), name, f'image = lk.sample("{name}")', sample=name)


def _source_of(image: Any) -> Source:
    if callable(image):
        raise ValueError(f"image must be a picture, got a function: {USE_FUNCTION}")
    if isinstance(image, str) and image in sample_names():
        return _sample_source(image)
    if isinstance(image, str | os.PathLike):
        path = as_path(image)
        pixels, note = _read(path)
        return Source(pixels, path.name, _loading(path), note=note)
    pixels = as_image(image)
    for name, entry in SAMPLES.items():
        alike = pixels.dtype == np.uint8 and pixels.shape == entry.shape  # Loading takes time.
        if alike and np.array_equal(pixels, _sample_source(name).pixels):
            return _sample_source(name)
    return Source(pixels.copy(), "your array", "# image is the array that you gave the explorer")


def _upload_source(name: str, data: bytes) -> Source:
    file = io.BytesIO(data)
    file.name = name.replace("/", "∕")  # Messages name the file, and must not see folders in it.
    pixels, note = _read(file)
    code = "# image is this explorer's .original"
    with suppress(OSError):  # The picture is of use even where no copy can be kept.
        code = _loading(_store(name, data))
    return Source(pixels, name, code, note=note)


def _store(name: str, data: bytes) -> Path:
    """Keep an upload where code can load it, under a name that any system accepts."""
    safe = Path(re.sub(r"[^\w.-]+", "_", name)[-60:].strip(".") or "picture")
    for number in count(1):
        path = RESULTS / f"upload-{number}-{safe}"
        if not path.exists():
            return write_atomically(path, data, overwrite=False)
        if path.is_file() and path.read_bytes() == data:
            break
    return path


def _read(source: Any) -> tuple[Array, str]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        pixels = as_image(load_image(source))
    return pixels, " ".join(f"{warning.message}." for warning in caught)


def _loading(path: PathLike) -> str:
    return f"image = lk.load_image({literal(Path(path).as_posix())})"
