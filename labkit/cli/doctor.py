"""Look for the usual faults of an install and say how to mend each.

Only the standard library is imported at the top: the rest is what may be broken.
"""

import platform
import subprocess
import sys
import textwrap
from collections.abc import Callable, Iterator
from importlib import metadata
from pathlib import Path

from labkit import __version__
from labkit._files import course_folder
from labkit.cli.work_folder import default_folder

_DISTRIBUTION = "binarization-labkit"
_PYTHON = f'"{sys.executable}"' if " " in sys.executable else sys.executable
_PIP = f"{_PYTHON} -m pip"
_OPENCV = "opencv-python-headless" if sys.platform == "linux" else "opencv-python"
_OPENCV_BUILDS = [f"opencv{c}-python{h}" for c in ("", "-contrib") for h in ("", "-headless")]
# Module to import: the distribution that supplies it. Each comes after those that it needs.
_LIBRARIES = {
    "numpy": "numpy",
    "cv2": _OPENCV,
    "PIL.Image": "pillow",
    "pillow_heif": "pillow-heif",
    "skimage.filters": "scikit-image",
    "matplotlib.figure": "matplotlib",
    "ipykernel": "ipykernel",
    "ipywidgets": "ipywidgets",
    "anywidget": "anywidget",
    "jupyterlab": "jupyterlab",
    "nbconvert": "nbconvert",
    "math_core": "math-core",
}
# JupyterLab extension: the distribution that supplies it, and what needs it.
_EXTENSIONS = {
    "@jupyter-widgets/jupyterlab-manager": ("jupyterlab-widgets", "sliders"),
    "anywidget": ("anywidget", "explorers"),
    "jupyterlab-slideshow": ("jupyterlab-slideshow", "slides"),
}
_IMPORT_ALL = "import sys\nfor name in sys.argv[1:]: print(name, flush=True); __import__(name)"


def examine() -> int:
    """Print the result of every check. The status is 1 if any found a fault."""
    print(f"labkit {__version__} on {platform.platform(terse=True)}")
    print(f"Python {platform.python_version()} at {sys.executable}\n")
    if not _installed(_DISTRIBUTION):
        print("FAULT The course is not installed in this Python. In the course's folder, run:")
        print("        python start.py doctor")
        return 1
    checks: dict[str, Callable[[], Iterator[str]]] = {
        "Versions of the libraries": _versions,
        "One build of OpenCV": _opencv_builds,
        "The libraries load": _imports,
        "No file of yours hides a library": _hiding_files,
        "Notebooks run in this Python": _kernel,
        "JupyterLab's extensions": _extensions,
        "The lessons and their images": _course_files,
    }
    failed = 0
    for title, check in checks.items():
        try:
            faults = list(check())
        except Exception as error:  # A check may itself stand on a broken library.
            faults = [f"Could not be checked ({error}). Mend the faults above first."]
        print(f"{'FAULT' if faults else 'ok':6}{title}")
        for fault in faults:
            print(textwrap.indent(fault, " " * 8))
        failed += bool(faults)
    print()
    if failed:
        print("Mend the first fault, run the doctor again, and then restart JupyterLab.")
    else:
        print("No fault found. If a notebook still fails, run `import sys; sys.executable` in it:")
        print("a path other than the one above means that it uses the wrong kernel.")
    return int(failed > 0)


def _installed(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def _versions() -> Iterator[str]:
    from packaging.requirements import Requirement

    for needed in map(Requirement, metadata.requires(_DISTRIBUTION) or []):
        if needed.marker and not needed.marker.evaluate({"extra": ""}):
            continue
        names = _OPENCV_BUILDS if needed.name == _OPENCV else [needed.name]
        found = next(filter(None, map(_installed, names)), None)
        if found is None or not needed.specifier.contains(found, prereleases=True):
            state = f"{found} does not suit the course" if found else "is not installed"
            yield f'{needed.name} {state}. Run:\n  {_PIP} install "{needed.name}{needed.specifier}"'


def _opencv_builds() -> Iterator[str]:
    builds = [name for name in _OPENCV_BUILDS if _installed(name)]
    if len(builds) > 1:
        yield (
            f"{' and '.join(builds)} overwrite each other's files. Run:\n"
            f"  {_PIP} uninstall -y {' '.join(builds)}\n  {_PIP} install {_OPENCV}"
        )


def _imports() -> Iterator[str]:
    # In another process, because a broken compiled library can crash the one that loads it.
    # -P keeps the current folder off the path: files there are the next check's business.
    command = [sys.executable, "-P", "-c", _IMPORT_ALL, *_LIBRARIES]
    run = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if run.returncode == 0:
        return
    module = [line for line in run.stdout.splitlines() if line in _LIBRARIES][-1]
    reason = run.stderr.strip().rpartition("\n")[2] or "Python crashed"
    cure = f"Run:\n  {_PIP} install --force-reinstall {_LIBRARIES[module]}"
    if "libGL" in reason:
        cure = f"This build needs a desktop. Run:\n  {_PIP} uninstall -y opencv-python\n"
        cure += f"  {_PIP} install --force-reinstall opencv-python-headless"
    elif "DLL load failed" in reason:
        cure = (
            "Install the Microsoft Visual C++ Redistributable and, on an N edition of Windows,\n"
            f"the Media Feature Pack. If that does not help: {cure.replace('Run', 'run', 1)}"
        )
    yield f"`import {module}` fails: {reason}\n{cure}"


def _hiding_files() -> Iterator[str]:
    taken = {"labkit", *sys.stdlib_module_names, *(name.split(".")[0] for name in _LIBRARIES)}
    work = default_folder()
    for folder in sorted({Path.cwd(), work, work / "labs"}):
        for path in sorted(folder.glob("*.py")):
            if path.stem in taken:
                yield f"`import {path.stem}` can find {path} instead of the library. Rename it."


def _kernel() -> Iterator[str]:
    from jupyter_client.kernelspec import KernelSpecManager

    kernel = KernelSpecManager().get_kernel_spec("python3")
    program = Path(kernel.argv[0])
    # Jupyter reads a bare "python" as its own. The files are not compared, since the
    # interpreters of two virtual environments can be links to the same one.
    ours = Path(sys.executable).parent.resolve()
    if program.parent != Path() and program.parent.resolve() != ours:
        yield (
            f"Wrong kernel: plain Jupyter runs notebooks with {program}.\n"
            f"Start with `{_PYTHON} -m labkit`, which always uses this Python,\n"
            f"or delete the folder {kernel.resource_dir}"
        )


def _extensions() -> Iterator[str]:
    from jupyter_core.paths import jupyter_path
    from jupyterlab.commands import get_app_dir
    from jupyterlab_server.config import get_page_config

    page = get_page_config(jupyter_path("labextensions"), str(Path(get_app_dir(), "settings")))
    present = {extension["name"] for extension in page["federated_extensions"]}
    for name, (distribution, use) in _EXTENSIONS.items():
        if name not in present:
            yield (
                f"{name} is missing, so {use} will not show. Run:\n"
                f"  {_PIP} install --force-reinstall --no-deps {distribution}"
            )
        elif name in page["disabledExtensions"]:
            yield (
                f"{name} is switched off, so {use} will not show. Run:\n"
                f"  {_PYTHON} -m jupyter labextension enable --level=user {name}"
            )


def _course_files() -> Iterator[str]:
    for name, pattern in (("notebooks", "*.ipynb"), ("data", "*.png")):
        if not any(course_folder(name).glob(pattern)):
            yield f"{course_folder(name)} is missing or empty. Install the course again."
