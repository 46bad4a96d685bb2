"""Copy the course to a student's folder and keep it current, never losing their work.

A hidden record in the folder holds a digest of the last edition given of each file. It tells
a file that the student changed from one that is merely out of date.
"""

import hashlib
import itertools
import json
import os
from dataclasses import asdict, dataclass, field
from pathlib import Path

from labkit._files import course_folder, write_atomically

DEFAULT_NAME = "labkit-course"
_RECORD_NAME = ".labkit.json"
_RECORD_FORMAT = 1


@dataclass
class _Record:
    editions: dict[str, str] = field(default_factory=dict)
    opened: bool = False


def default_folder() -> Path:
    """The work folder that we are standing in, or else one just below."""
    here = Path.cwd()
    for folder in (here, here.parent):
        if (folder / _RECORD_NAME).is_file():
            return folder
    return here / DEFAULT_NAME


def copy_course(folder: Path) -> list[str]:
    """Bring ``folder`` up to date and return the lines that say what was done."""
    course = course_folder("notebooks")
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: choose a folder for the course")
    record = _read_record(folder)
    lines, copied = [], 0
    for source in _student_files(course):
        name = source.relative_to(course).as_posix()
        content, target = source.read_bytes(), folder / name
        edition, last_given = _digest(content), record.editions.get(name)
        if not os.path.lexists(target):
            write_atomically(target, content, overwrite=False)
            copied += 1
        elif edition != last_given and not _holds(target, edition):
            if _holds(target, last_given) and not target.is_symlink():
                write_atomically(target, content, overwrite=True)
                lines.append(f"Updated {name}, which you had not changed.")
            else:
                beside = _put_beside(target, content)
                lines.append(f"Kept your {name}. The new edition is beside it: {beside.name}")
        record.editions[name] = edition
    _write_record(folder, record)
    if copied:
        lines.append(f"Copied {copied} file{'s' * (copied > 1)}.")
    return [*lines, f"The course is in {folder.resolve()}"]


def note_opening(folder: Path) -> bool:
    """Note that the folder has been opened, and say whether this is the first time."""
    record = _read_record(folder)
    first, record.opened = not record.opened, True
    _write_record(folder, record)
    return first


def _student_files(course: Path) -> list[Path]:
    """Lessons, labs and the reports' details. Other folders, the solutions too, are not read."""
    patterns = ("*.ipynb", "labs/*.ipynb", "report.toml")
    paths = [path for pattern in patterns for path in sorted(course.glob(pattern))]
    return [path for path in paths if not path.name.startswith(".")]


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _holds(path: Path, digest: str | None) -> bool:
    return path.is_file() and _digest(path.read_bytes()) == digest


def _put_beside(target: Path, content: bytes) -> Path:
    for number in itertools.count(1):
        beside = target.with_stem(f"{target.stem}.new{number if number > 1 else ''}")
        if not os.path.lexists(beside):
            write_atomically(beside, content, overwrite=False)
        if _holds(beside, _digest(content)):
            break
    return beside


def _read_record(folder: Path) -> _Record:
    try:
        stored = json.loads((folder / _RECORD_NAME).read_text(encoding="utf-8"))
        if stored["format"] <= _RECORD_FORMAT:
            return _Record(dict(stored["editions"]), bool(stored["opened"]))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        # With no record every file that differs counts as the student's, which is safe.
        return _Record()
    raise ValueError(f"{folder} was set up by a newer labkit: update labkit or use another folder")


def _write_record(folder: Path, record: _Record) -> None:
    text = json.dumps({"format": _RECORD_FORMAT, **asdict(record)}, indent=1)
    write_atomically(folder / _RECORD_NAME, text.encode(), overwrite=True)
