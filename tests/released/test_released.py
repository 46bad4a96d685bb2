"""What a release offered is still there, and what it stored still opens.

The files beside this one were written by the release that they name. Never edit them.
"""

import hashlib
import json
import re
import runpy
import shutil
from pathlib import Path

import interface
import pytest
from numpy.testing import assert_array_equal

import labkit as lk
from labkit.cli import main

HERE = Path(__file__).parent
ROOT = HERE.parents[1]


def stored(kind):
    return pytest.mark.parametrize(
        "path", sorted(HERE.glob(f"{kind}-*.json")), ids=lambda p: p.stem
    )


def read(path):
    return json.loads(path.read_text(encoding="utf-8"))


def breaks(old, new, where="lk"):
    """Each way in which `new` offers less than `old`."""
    if isinstance(old, dict):
        for key in old:
            if key in new:
                yield from breaks(old[key], new[key], f"{where}.{key}")
            else:
                yield f"{where}.{key} is gone"
        if where.endswith(".parameters"):
            added = [name for name in new.keys() - old if new[name].endswith("required")]
            yield from (f"{where}.{name} is new and has no default" for name in added)
    elif isinstance(old, list):
        yield from (f"{where} lacks {item}" for item in old if item not in new)
    elif old not in (new, re.sub(" = .*", ", required", new)):  # A default may be added.
        yield f"{where} was {old} and is {new}"


@stored("interface")
def test_names_signatures_controls_exercises_and_flags(path):
    assert list(breaks(read(path), interface.interface())) == []


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        (lambda image, k=1, *, more=0: 0, False),
        (lambda image=None, k=1: 0, False),
        (lambda image, k=10: 0, True),
        (lambda image, *, k=1: 0, True),
        (lambda picture, k=1: 0, True),
        (lambda image, more=0, k=1: 0, True),
        (lambda image, k=1, *, more: 0, True),
    ],
)
def test_a_broken_signature_is_noticed(changed, broken):
    released = interface.describe(lambda image, k=1: 0)
    assert bool(list(breaks(released, interface.describe(changed)))) == broken


@stored("contours")
def test_contours_open_whole(path):
    contours, shape = lk.load_contours(path)
    assert [(list(c.start), c.is_hole, c.parent, c.code) for c in contours] == [
        tuple(entry.values()) for entry in read(path)["contours"]
    ]
    assert_array_equal(lk.fill(contours, shape), lk.sample_truth("shapes"))


@stored("work-folder")
def test_a_work_folder_gains_the_new_course_and_keeps_the_students_work(path, tmp_path):
    record = read(path)
    untouched, *filled_in = record["editions"]
    (tmp_path / "labs").mkdir()
    for name in record["editions"]:
        (tmp_path / name).write_bytes(name.encode())
    record["editions"][untouched] = hashlib.sha256(untouched.encode()).hexdigest()
    (tmp_path / ".labkit.json").write_text(json.dumps(record), encoding="utf-8")

    assert main(["init", str(tmp_path)]) == 0

    for name in filled_in:
        assert (tmp_path / name).read_bytes() == name.encode()
    for lesson in (ROOT / "notebooks").glob("*.ipynb"):
        if lesson.name not in filled_in:
            assert (tmp_path / lesson.name).read_bytes() == lesson.read_bytes()
    assert read(tmp_path / ".labkit.json")["opened"]


@stored("install")
def test_the_record_of_an_install_is_read(path, tmp_path, monkeypatch):
    shutil.copy(path, tmp_path / "labkit-install.json")
    monkeypatch.setenv("LABKIT_VENV", str(tmp_path))
    record = runpy.run_path(str(ROOT / "start.py"))["read_record"]()
    assert read(path).items() <= record.items()
