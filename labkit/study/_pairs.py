"""Match the pictures in a folder with their ground truth, by name."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_PICTURE = re.compile(r"\.(a?png|jpe?g|jfif|tiff?|bmp|gif|webp|avif|hei[cf]|p[bgpn]m)", re.I)
_TRUTH = r"gt|estgt|(ground[ _-]?)?truths?|masks?|labels?"
_IMAGES = r"images?|imgs?|originals?|pages|scans|inputs?"
_TRUTH_FILE = re.compile(rf"[ _.-]({_TRUTH})$|^gt[ _.-]")
_TRUTH_FOLDER = re.compile(rf"(^|[ _.-])({_TRUTH})([ _.-]?({_IMAGES}))?$")
_IMAGE_FOLDER = re.compile(rf"((^|[ _.-])({_IMAGES}))+$")


class Pair(NamedTuple):
    """An image and its ground truth. `name` is the image's path inside the folder."""

    name: str
    image: Path
    truth: Path


def find_pairs(folder: Path, truth_folder: Path | None) -> tuple[list[Pair], list[str]]:
    """The pairs in order of name, and a sentence on each picture that is in no pair."""
    images: dict[tuple[str, ...], list[Path]] = defaultdict(list)
    truths: dict[tuple[str, ...], list[Path]] = defaultdict(list)
    listed = dict(_pictures(truth_folder)) if truth_folder else {}
    if truth_folder and folder.is_relative_to(truth_folder):  # The images are not their own truth.
        listed = {path: name for path, name in listed.items() if not path.is_relative_to(folder)}
    names = dict(_pictures(folder)) | listed
    for path, name in names.items():
        key, is_truth = _role(name)
        (truths if is_truth or path in listed else images)[key].append(path)

    pairs, problems = [], []
    for key in sorted(images.keys() | truths.keys()):
        if len(images[key]) == len(truths[key]) == 1:
            pairs.append(Pair(names[images[key][0]], images[key][0], truths[key][0]))
            continue
        files = ", ".join(names[path] for path in images[key] + truths[key])
        if images[key] and truths[key]:
            problems.append(f"{files}: it is not clear which two are a pair. Rename the others.")
        elif images[key]:
            problems.append(f"{files}: no ground truth has this name.")
        else:
            problems.append(f"{files}: no image has this name.")
    return pairs, problems


def _pictures(folder: Path) -> Iterator[tuple[Path, str]]:
    """Each picture and its path inside `folder`. Hidden files and folders are passed over."""
    for path in sorted(folder.rglob("*")):
        inside = path.relative_to(folder)
        hidden = any(part.startswith(".") for part in inside.parts)
        if _PICTURE.fullmatch(path.suffix) and not hidden and not path.is_dir():
            yield path, inside.as_posix()


def _role(name: str) -> tuple[tuple[str, ...], bool]:
    """What an image's name and its truth's have in common, and whether this is the truth."""
    *folders, file = name.casefold().split("/")
    stem, marks = _TRUTH_FILE.subn("", file.rpartition(".")[0], count=1)
    is_truth = bool(marks) or any(map(_TRUTH_FOLDER.search, folders))
    plain = (_IMAGE_FOLDER.sub("", _TRUTH_FOLDER.sub("", part)) for part in folders)
    return (*filter(None, plain), stem), is_truth
