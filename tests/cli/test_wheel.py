"""The wheel holds the whole course and no solutions, and runs far from the checkout."""

import os
import shutil
import subprocess
import sys
import sysconfig
import tarfile
import venv
import zipfile
from pathlib import Path

import nbformat
import pytest
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from jupyter_browser import jupyter_lab
from notebook_page import canvases

ROOT = Path(__file__).parents[2]


def files(folder, *patterns):
    found = {path for pattern in patterns for path in folder.glob(pattern) if path.is_file()}
    return {path.relative_to(folder).as_posix() for path in found}


def packed(wheel):
    with zipfile.ZipFile(wheel) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = str(tmp_path_factory.mktemp("dist"))
    return next(WheelBuilder(str(ROOT)).build(directory=folder, versions=["standard"]))


@pytest.fixture(scope="module")
def scripts(wheel, tmp_path_factory):
    """The commands of a new environment with the wheel in it, and our libraries on loan."""
    home = tmp_path_factory.mktemp("wheel") / "Мой курс" / "среда 1"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    python = shutil.which("python", path=paths["scripts"])
    pip = [sys.executable, "-m", "pip", "--python", python]
    subprocess.run([*pip, "install", "--no-index", "--no-deps", "--quiet", wheel], check=True)
    # The .pth files of a folder named in this way are not read, so the checkout stays unseen.
    Path(paths["purelib"], "loan.pth").write_text(sysconfig.get_path("purelib"), encoding="locale")
    return Path(paths["scripts"])


def test_the_wheel_holds_the_package_the_lessons_the_labs_and_the_data(wheel):
    package = files(ROOT, "labkit/**/[!.]*") - files(ROOT, "labkit/**/*.pyc")
    course = files(ROOT, "data/*", "notebooks/*.ipynb", "notebooks/labs/*.ipynb")
    course.add("notebooks/report.toml")
    names = {name for name in packed(wheel) if ".dist-info/" not in name}
    assert names == package | {f"labkit/_course/{name}" for name in course}
    live_view = {Path(name).suffix for name in names if name.startswith("labkit/explore/")}
    assert live_view >= {".js", ".css"}
    assert {"labkit/_course/notebooks/labs/lab1_otsu.ipynb"} < names


def test_no_archive_holds_solutions_and_the_source_archive_gives_the_same_wheel(wheel, tmp_path):
    with tarfile.open(next(SdistBuilder(str(ROOT)).build(directory=str(tmp_path)))) as archive:
        for member in archive:
            target = tmp_path / "source" / member.name.partition("/")[2]
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(archive.extractfile(member).read())
    assert files(tmp_path, "**/instructor/*") == set()
    builder = WheelBuilder(str(tmp_path / "source"))
    again = next(builder.build(directory=str(tmp_path), versions=["standard"]))
    assert packed(again).keys() == packed(wheel).keys()

    mark = b"BEGIN SOLUTION"
    assert mark in (ROOT / "notebooks/instructor/lab1_otsu.ipynb").read_bytes()
    assert [name for name, content in packed(wheel).items() if mark in content] == []


def test_the_installed_command_copies_the_course(scripts, tmp_path):
    subprocess.run([scripts / "labkit", "init", "Моя папка"], cwd=tmp_path, check=True)
    expected = files(ROOT / "notebooks", "*.ipynb", "labs/*.ipynb")
    assert files(tmp_path / "Моя папка", "**/*.ipynb") == expected


def test_a_lesson_is_live_from_the_wheel(scripts, browser, monkeypatch):
    monkeypatch.setenv("JUPYTER_PATH", str(Path(sys.prefix, "share/jupyter")))
    monkeypatch.setenv("JUPYTERLAB_DIR", str(Path(sys.prefix, "share/jupyter/lab")))
    monkeypatch.setenv("JUPYTER_CONFIG_PATH", str(Path(sys.prefix, "etc/jupyter")))
    monkeypatch.setattr(sys, "executable", shutil.which("python", path=scripts))
    folder = scripts.parents[1] / "Моя папка"
    with jupyter_lab(browser, folder) as lab, lab.open("00_start_here.ipynb") as lesson:
        lesson.run_all()
        where = "import labkit as lk; [*map(lk.sample, lk.sample_names())]; print(lk.__file__)"
        assert scripts.parent in Path(lesson.run(where).strip()).parents

        cells = nbformat.read(folder / "00_start_here.ipynb", as_version=4).cells
        code = [cell.source if cell.cell_type == "code" else "" for cell in cells]
        explorer = lesson.explorer(next(n for n, text in enumerate(code) if "lk.explore." in text))
        before = canvases(explorer)
        with lesson.redraw(explorer):
            lesson.drag(explorer.locator(".widget-slider").first, 0.9)
        assert canvases(explorer) != before

        lesson.cell(len(cells) - 1).locator("a[href*='01_histograms']").first.click()
        opened = "jupyterapp.shell.currentWidget?.context?.path === '01_histograms.ipynb'"
        lesson.page.wait_for_function(opened)
        assert lesson.problems() == []
