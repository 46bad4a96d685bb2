"""Places that differ in how the course is installed: other libraries, Pythons and systems."""

import runpy
from pathlib import Path

from trial import ROOT, Trial

PYTHONS = ["{}.{}".format(*v) for v in runpy.run_path(str(ROOT / "start.py"))["TESTED_PYTHONS"]]
LIBRARIES = ("numpy", "opencv-python-headless", "scikit-image", "jupyterlab")
SYSTEMS = {
    "Windows x64": "x86_64-pc-windows-msvc",
    "Windows on ARM": "aarch64-pc-windows-msvc",
    "macOS 13 on Apple chips": "aarch64-apple-darwin",
    "macOS 13 on Intel": "x86_64-apple-darwin",
    "Linux x64": "x86_64-manylinux_2_28",
    "Linux on ARM": "aarch64-manylinux_2_28",
}
# Each place works one lesson in a browser, in place of the slow browser tests.
ALL_BUT_BROWSER = ["--ignore=tests/browser"]
ON_TWO_CORES = ["-n", "2", "--dist", "loadfile"]


def wheels(trial: Trial) -> None:
    """Ask the index, for each system and Python, whether start.py would find its wheels."""
    for system, platform in SYSTEMS.items():
        pythons: dict[str, list[str]] = {}
        for version in PYTHONS:
            resolve = ["uv", "pip", "compile", "-q", "pyproject.toml", "--only-binary=:all:"]
            resolve += ["--python-platform", platform, "--python-version", version]
            if trial.attempt(*resolve, "-c", "constraints.txt").returncode == 0:
                found = "pinned"
            else:
                found = "ranges" if trial.attempt(*resolve).returncode == 0 else "no wheels"
            pythons.setdefault(found, []).append(version)
        text = ", ".join(f"{found} on {' '.join(versions)}" for found, versions in pythons.items())
        # start.py advises 3.14. Windows on ARM can run the Python for x64.
        advised = "3.14" not in pythons.get("no wheels", []) or system == "Windows on ARM"
        (trial.seen.append if advised else trial.fault)(f"{system}: {text}")


def lowest(trial: Trial) -> None:
    """The oldest Python, and the lowest version of each library that pyproject.toml names."""
    resolve = ["uv", "pip", "compile", "pyproject.toml", "--resolution=lowest-direct", "--no-deps"]
    pins = trial.scratch / "lowest.txt"
    trial.run(*resolve, "--python-version", PYTHONS[0], "-o", pins)
    _try_all(trial, trial.environment(PYTHONS[0], "-c", pins, "-e", ".[test]"))


def pre_releases(trial: Trial) -> None:
    """The next release of every library. The newest Python has a place of its own."""
    _try_all(trial, trial.environment(PYTHONS[-2], "--prerelease=allow", "-U", "-e", ".[test]"))


def _try_all(trial: Trial, python: Path) -> None:
    trial.note_versions(python, *LIBRARIES)
    trial.run(python, "-m", "labkit", "doctor")
    trial.lesson(python, "-m", "labkit")
    trial.test(python, "-m", "pytest", *ON_TWO_CORES, paths=ALL_BUT_BROWSER)


def newest_python(trial: Trial) -> None:
    """start.py, as the README has it, with the newest Python on conda-forge."""
    prefix = trial.scratch / "python"
    newest = f"python>={PYTHONS[-1]}"
    trial.run("micromamba", "create", "-y", "-p", prefix, "-c", "conda-forge", newest)
    start = [prefix / "bin/python", ROOT / "start.py"]
    venv = trial.scratch / "course(1)"
    trial.variables["LABKIT_VENV"] = str(venv)
    trial.run(*start, "doctor")
    trial.note_versions(venv / "bin/python", *LIBRARIES)
    if trial.run(start[0], "--version") != trial.run(venv / "bin/python", "--version"):
        trial.fault(f"start.py passed over {trial.run(start[0], '--version')}")
    trial.lesson(*start, "--dir", "Мой курс")
    trial.test(*start, "test", paths=ALL_BUT_BROWSER)


def conda(trial: Trial) -> None:
    """environment.yml, and then the README's two commands for conda."""
    prefix = trial.scratch / "labkit"
    trial.run("micromamba", "env", "create", "-y", "-p", prefix, "-f", "environment.yml")
    trial.variables["PATH"] = f"{prefix / 'bin'}:{trial.variables['PATH']}"
    trial.note_versions(prefix / "bin/python", *LIBRARIES)
    trial.run("labkit", "doctor")
    trial.lesson("labkit")
    trial.run("pip", "install", "-e", ".[test]")
    trial.test("pytest", *ON_TWO_CORES, paths=ALL_BUT_BROWSER)


def wine(trial: Trial) -> None:
    """Python for Windows: the unit tests, and `labkit init` with spaces and Cyrillic."""
    # Wine 8 crashes Python 3.12, and lacks a DLL that new libraries written in Rust need.
    # So rpds-py is an old one, and the export, which needs math-core, is not tested.
    home = trial.conda("windows", "--platform=win-64", "python=3.11", "pip")
    overrides = trial.scratch / "overrides.txt"
    overrides.write_text("rpds-py==0.18.0\nhypothesis==6.130.0\n", encoding="utf-8")
    install = ["uv", "pip", "install", "--python-platform=x86_64-pc-windows-msvc"]
    install += ["--python", str(trial.conda("python3.11", "python=3.11") / "bin/python")]
    install += ["--target", str(home / "Lib/site-packages"), "--overrides", str(overrides)]
    trial.run(*install, "--reinstall-package=binarization-labkit", ".[test]")

    trial.variables |= {
        "LC_ALL": "C.UTF-8",  # for the names of files
        "WINEPREFIX": str(trial.folder / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "mscoree,mshtml=;ucrtbase=n,b",
        "WINEPATH": f"Z:{home};Z:{home}/Library/bin".replace("/", "\\"),
    }
    trial.run("wine", "winecfg", "-v", "win10")
    python: list[str | Path] = ["wine", home / "python.exe"]
    trial.seen.append(trial.run(*python, "--version").splitlines()[-1])

    folder = trial.scratch / "Мои документы" / "курс 1"
    trial.run(*python, "-P", "-m", "labkit", "init", f"Z:{folder}")
    lessons = {path.name for path in ROOT.glob("notebooks/*.ipynb")}
    if lessons != {path.name for path in folder.glob("*.ipynb")}:
        trial.fault("`labkit init` did not copy the lessons")
    else:
        trial.seen.append(f"`labkit init` fills {folder.relative_to(trial.scratch)}")

    units = [f"tests/{name}" for name in ("chains", "checks", "explore", "images", "plots")]
    units += [f"tests/{name}" for name in ("study", "thresholds", "test_metrics.py")]
    units += [f"tests/cli/test_{name}.py" for name in ("init", "shell", "start")]
    units += ["--ignore=tests/checks/test_grading.py"]  # nbgrader wants a real alembic.exe.
    trial.test(*python, "-m", "pytest", paths=units)
