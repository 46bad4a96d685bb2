"""Match the pictures in a folder with their ground truth, by name."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

_PICTURE = re.compile(r"\.(a?png|jpe?g|jfif|tiff?|bmp|gif|webp|avif|hei[cf]|p[bgpn]m)", re.I)
_TRUTH = r"gt|estgt|(ground[ _-]?)?truths?|masks?|labels?"
_IMAGES = r"images?|imgs?|originals?|pages|scans|inputs?"
_TRUTH_FILE = re.compile(rf"[ _.-]({_TRUTH})$|^gt[ _.-]")
_TRUTH_FOLDER = re.compile(rf"(^|[ _.-])({_TRUTH})([ _.-]?({_IMAGES}))?$")
_IMAGE_FOLDER = re.compile(rf"((^|[ _.-])({_IMAGES}))+$")
# Archives have such a word anywhere in their names, as in DIBCO2009-GT-Test-images_printed.
_SAYS_TRUTH = re.compile(rf"(?<![a-z])({_TRUTH}|annotations?)({_IMAGES})?(?![a-z])")
_SAYS_IMAGES = re.compile(rf"(?<![a-z])({_IMAGES}|dataset)+(?![a-z])")
_YEAR = re.compile(r"20\d\d")


class Pair(NamedTuple):
    """An image and its ground truth. `name` is the image's path inside the folder."""

    name: str
    image: Path
    truth: Path


class _File(NamedTuple):
    """A picture, and what its path says about it."""

    name: str
    path: Path
    folders: tuple[str, ...]
    stem: str  # without a mark such as _gt
    is_truth: bool


def find_pairs(folder: Path, truth_folder: Path | None) -> tuple[list[Pair], list[str]]:
    """The pairs in order of name, and a sentence on each picture that is in no pair."""
    namesakes = defaultdict(list)
    for file in _files(folder, truth_folder):
        namesakes[file.stem].append(file)
    pairs, problems = [], []
    for files in namesakes.values():
        found = list(_in_one_place(files))
        found += _in_neighbouring_folders(_unpaired(files, found))
        pairs += found
        problems += _why_unpaired(_unpaired(files, found))
    pairs.sort(key=lambda pair: (*_place(pair[0]), pair[0].stem))
    return [Pair(image.name, image.path, truth.path) for image, truth in pairs], sorted(problems)


def _files(folder: Path, truth_folder: Path | None) -> list[_File]:
    files = list(_pictures(folder))
    if truth_folder is None:
        return files
    truths = [
        file._replace(folders=("gt", *file.folders), is_truth=True)
        for file in _pictures(truth_folder)
        # Images whose folder lies inside the truth's are not their own truth.
        if not (folder.is_relative_to(truth_folder) and file.path.is_relative_to(folder))
    ]
    paths, stems = {file.path for file in truths}, {file.stem for file in truths}
    return truths + [
        file
        for file in files
        if file.path not in paths and not (file.is_truth and file.stem in stems)
    ]


def _pictures(folder: Path) -> Iterator[_File]:
    """Hidden files and folders are passed over, and so are the skeletons of H-DIBCO 2010."""
    for path in sorted(folder.rglob("*")):
        name = path.relative_to(folder).as_posix()
        if not _PICTURE.fullmatch(path.suffix) or "/." in f"/{name}" or path.is_dir():
            continue
        folders = tuple(name.casefold().split("/")[:-1])
        stem, marks = _TRUTH_FILE.subn("", path.stem.casefold(), count=1)
        is_truth = bool(marks) or any(map(_TRUTH_FOLDER.search, folders))
        if not stem.endswith("_skelgt"):
            yield _File(name, path, folders, stem, is_truth)


def _place(file: _File) -> tuple[str, ...]:
    """The folders, less the endings that only tell images from truth."""
    plain = (_IMAGE_FOLDER.sub("", _TRUTH_FOLDER.sub("", folder)) for folder in file.folders)
    return tuple(filter(None, plain))


def _in_one_place(files: list[_File]) -> Iterator[tuple[_File, _File]]:
    """Pairs such as x and x_gt, or a_images/x and a_gt/x."""
    places = defaultdict(list)
    for file in files:
        places[_place(file)].append(file)
    for together in places.values():
        if sorted(file.is_truth for file in together) == [False, True]:
            image, truth = sorted(together, key=lambda file: file.is_truth)
            yield image, truth


def _in_neighbouring_folders(files: list[_File]) -> Iterator[tuple[_File, _File]]:
    """Pairs such as Dataset/x and GT/x, if the two are nearer to each other than to any rival."""
    candidates = {
        (image, truth): nearness
        for image in files
        for truth in files
        if not image.is_truth and (nearness := _nearness(image.folders, truth.folders))
    }
    for pair, nearness in candidates.items():
        rivals = (
            near for other, near in candidates.items() if other != pair and {*other} & {*pair}
        )
        if all(near < nearness for near in rivals):
            yield pair


def _nearness(image: Sequence[str], truth: Sequence[str]) -> tuple[int, bool] | None:
    """How many folders two paths share, and whether they name one year. None for no pair."""
    shared = 0
    while image and truth and image[0] == truth[0]:
        shared, image, truth = shared + 1, image[1:], truth[1:]
    if not truth or not _SAYS_TRUTH.search(truth[0]) or any(map(_SAYS_TRUTH.search, image)):
        return None
    years = [set(_YEAR.findall("/".join(folders))) for folders in (image, truth)]
    if all(years) and years[0] != years[1]:
        return None
    if _subsets(truth) not in (_subsets(image), _subsets(image[1:])):
        return None
    return shared, years[0] == years[1]


def _subsets(folders: Sequence[str]) -> list[str]:
    """The folders, such as "train" or "test", that divide a collection."""
    return [name for name in folders if not (_SAYS_TRUTH.search(name) or _SAYS_IMAGES.search(name))]


def _unpaired(files: list[_File], pairs: list[tuple[_File, _File]]) -> list[_File]:
    paired = {file for pair in pairs for file in pair}
    return [file for file in files if file not in paired]


def _why_unpaired(files: list[_File]) -> list[str]:
    """Namesakes that might be a pair share a sentence. Any other file has its own."""
    truths = [f for f in files if f.is_truth or any(map(_SAYS_TRUTH.search, f.folders))]
    images = [file for file in files if file not in truths]
    if images and truths:
        return [
            f"{', '.join(file.name for file in images + truths)}: it is not clear which two are a "
            "pair. Pass the folder of the images, and that of their truth as truth_folder, or "
            "rename the others."
        ]
    if truths:
        return [f"{file.name}: no image has this name." for file in truths]
    return [f"{file.name}: no ground truth has this name." for file in images]
