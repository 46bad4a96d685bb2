"""``labkit init``: the copy is kept current, and a student's work is never lost."""

import json
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from labkit.cli import work_folder
from labkit.cli.work_folder import copy_course, default_folder


@pytest.fixture
def course(tmp_path, monkeypatch):
    folder = tmp_path / "course"
    for name in ("01.ipynb", "labs/lab1.ipynb", "instructor/lab1.ipynb", "labs/.hidden.ipynb"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text("first")
    monkeypatch.setattr(work_folder, "course_folder", lambda name: folder)
    return folder


@pytest.fixture
def work(course, tmp_path, labkit):
    folder = tmp_path / "Мой курс" / "week 1"
    assert labkit("init", folder) == (0, f"Copied 2 files.\nThe course is in {folder}\n")
    return folder


def notebooks(folder):
    return {p.relative_to(folder).as_posix(): p.read_text() for p in folder.rglob("*.ipynb")}


def test_lessons_and_labs_are_copied_and_solutions_are_not(work):
    assert notebooks(work) == {"01.ipynb": "first", "labs/lab1.ipynb": "first"}


def test_a_changed_notebook_is_kept_without_remark(work, labkit):
    (work / "01.ipynb").write_text("mine")
    assert labkit("init", work) == (0, f"The course is in {work}\n")
    assert notebooks(work) == {"01.ipynb": "mine", "labs/lab1.ipynb": "first"}


def test_a_deleted_notebook_comes_back(work, labkit):
    (work / "labs/lab1.ipynb").unlink()
    assert "Copied 1 file." in labkit("init", work)[1]
    assert notebooks(work)["labs/lab1.ipynb"] == "first"


def test_a_new_edition_replaces_an_untouched_notebook(course, work, labkit):
    (course / "01.ipynb").write_text("second")
    assert "Updated 01.ipynb" in labkit("init", work)[1]
    assert notebooks(work) == {"01.ipynb": "second", "labs/lab1.ipynb": "first"}


def test_a_new_edition_goes_beside_a_changed_notebook_once(course, work, labkit):
    (work / "01.ipynb").write_text("mine")
    (course / "01.ipynb").write_text("second")
    assert "01.new.ipynb" in labkit("init", work)[1]
    assert (work / "01.new.ipynb").read_text() == "second"

    (work / "01.new.ipynb").write_text("mine too")
    assert "01.new" not in labkit("init", work)[1]
    (course / "01.ipynb").write_text("third")
    assert "01.new2.ipynb" in labkit("init", work)[1]
    assert notebooks(work) == {
        "01.ipynb": "mine",
        "01.new.ipynb": "mine too",
        "01.new2.ipynb": "third",
        "labs/lab1.ipynb": "first",
    }


@pytest.mark.parametrize("record", [b"", b"[]", b'{"format": 1}', b'{"format": "1"}', b"\xff\xfe"])
def test_a_damaged_record_loses_nothing(work, labkit, record):
    (work / "01.ipynb").write_text("mine")
    (work / ".labkit.json").write_bytes(record)
    assert labkit("init", work)[0] == 0
    assert notebooks(work) == {
        "01.ipynb": "mine",
        "01.new.ipynb": "first",
        "labs/lab1.ipynb": "first",
    }


def test_a_record_of_a_later_format_is_refused(work, labkit):
    (work / ".labkit.json").write_text(json.dumps({"format": 2}))
    status, printed = labkit("init", work)
    assert status == 1 and "newer labkit" in printed


def test_a_file_is_no_work_folder(work, labkit):
    status, printed = labkit("init", work / "01.ipynb")
    assert status == 1 and "is a file" in printed
    assert (work / "01.ipynb").read_text() == "first"


def test_the_default_folder_is_not_made_again_inside_itself(work, tmp_path, monkeypatch):
    for here, expected in [
        (tmp_path, tmp_path / "labkit-course"),
        (work, work),
        (work / "labs", work),
    ]:
        monkeypatch.chdir(here)
        assert default_folder() == expected


@settings(max_examples=30)
@given(st.lists(st.sampled_from(["edit", "edit last", "publish", "forget", "init"]), max_size=9))
def test_no_order_of_events_loses_work_or_withholds_an_edition(events):
    with tempfile.TemporaryDirectory() as name, pytest.MonkeyPatch.context() as patch:
        course, work = Path(name), Path(name, "work")
        patch.setattr(work_folder, "course_folder", lambda name: course)
        (course / "01.ipynb").write_text("edition")
        written, published = {}, True
        for number, event in enumerate(["init", *events, "init"]):
            if event.startswith("edit"):
                target = max(notebooks(work)) if event == "edit last" else "01.ipynb"
                written[target] = f"work {number}"
                (work / target).write_text(written[target])
            elif event == "publish":
                (course / "01.ipynb").write_text(f"edition {number}")
                published = True
            elif event == "forget":
                (work / ".labkit.json").unlink(missing_ok=True)
            else:
                copy_course(work)
                assert written.items() <= notebooks(work).items()
                if published:
                    assert (course / "01.ipynb").read_text() in notebooks(work).values()
                published = False


def test_new_lessons_and_the_instructors_details_reach_an_old_folder(course, work, labkit):
    (work / "labs/lab1.ipynb").write_text("mine")
    (course / "09.ipynb").write_text("new")
    (course / "report.toml").write_text("blank")
    assert "Copied 2 files." in labkit("init", work)[1]
    assert notebooks(work) == {"01.ipynb": "first", "09.ipynb": "new", "labs/lab1.ipynb": "mine"}

    (work / "report.toml").write_text("filled in")
    (course / "report.toml").write_text("the instructor's")
    assert "report.new.toml" in labkit("init", work)[1]
    assert (work / "report.toml").read_text() == "filled in"
    assert (work / "report.new.toml").read_text() == "the instructor's"
