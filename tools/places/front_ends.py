"""Places that differ in what the student sees: another browser, another front end, a hub."""

import os
import secrets
from pathlib import Path

import nbformat
import psutil
from firefox import firefox, wait_for, work_lesson
from trial import LESSON, ROOT, Trial, free_port

# A student's heaviest ordinary work: a phone's photo of 12 megapixels, whole and in an explorer.
OWN_PHOTO = """\
import cv2
import labkit as lk

lk.save_image("photo.png", cv2.resize(lk.sample("stained_page"), (4000, 3000)))
photo = lk.load_image("photo.png")
ink = lk.binarize_page(photo)
lk.explore.local(photo)"""
STUDENTS = {"ann": LESSON, "bo": "05_local_windows.ipynb", "cy": "own_photo.ipynb"}
# The recipe is used as it stands. These lines stand in for real accounts, and keep it on loopback.
HUB_SETTINGS = """\
load_subconfig({recipe!r})
c.JupyterHub.authenticator_class = "dummy"
c.DummyAuthenticator.password = {password!r}
c.Authenticator.allowed_users = {students!r}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.args = ["--allow-root", "--LabApp.expose_app_in_browser=True"]
c.JupyterHub.bind_url = "http://127.0.0.1:{ports[0]}"
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{ports[1]}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{ports[2]}"
"""


def _from_a_wheel(trial: Trial, *others: str) -> Path:
    return trial.environment("3.14", "-c", "constraints.txt", ".", *others)


def lab_in_firefox(trial: Trial) -> None:
    """JupyterLab, as the `labkit` command starts it."""
    python = _from_a_wheel(trial)
    trial.note_versions(python, "jupyterlab")
    trial.lesson(python, "-m", "labkit")


def notebook_7(trial: Trial) -> None:
    """Jupyter Notebook, on a work folder."""
    python = _from_a_wheel(trial, "notebook")
    trial.note_versions(python, "notebook")
    trial.run(python.with_name("labkit"), "init", trial.scratch / "course")
    command = [python, "-m", "notebook", "--allow-root", "--notebook-dir=course"]
    trial.lesson(*map(str, command), app="JupyterNotebookApp", page="notebooks")


def hub(trial: Trial) -> None:
    """The recipe of docs/install.md. Three students log in and work, and memory is read."""
    python = _from_a_wheel(trial, "jupyterhub")
    trial.note_versions(python, "jupyterhub")
    trial.run("npm", "install", "--prefix", trial.folder, "configurable-http-proxy")
    ports, password = [free_port() for _ in range(3)], secrets.token_hex(16)
    settings = HUB_SETTINGS.format(
        recipe=str(ROOT / "docs/jupyterhub_config.py"),
        password=password,
        students=set(STUDENTS),
        homes=str(trial.scratch / "{username}"),
        ports=ports,
    )
    (trial.scratch / "jupyterhub_config.py").write_text(settings, encoding="utf-8")
    path = f"{trial.folder}/node_modules/.bin:{os.environ['PATH']}"
    with trial.server(ports[0], python.with_name("jupyterhub"), PATH=path) as process:
        for student, notebook in STUDENTS.items():
            _work(trial, f"http://127.0.0.1:{ports[0]}", student, password, notebook)
        family = [process, *process.children(recursive=True)]
        for student, notebook in STUDENTS.items():
            own = [each for each in family if each.environ().get("JUPYTERHUB_USER") == student]
            family = [each for each in family if each not in own]
            server, *kernels = own
            [kernel] = [each for each in kernels if notebook in _session(each)]
            others = sum(_megabytes(each)[0] for each in kernels if each != kernel)
            now, peak = _megabytes(kernel)
            trial.seen.append(
                f"{notebook}: server {_megabytes(server)[0]} MB, kernel {now} MB (peak {peak}), "
                f"idle kernel of the first page {others} MB"
            )
        trial.seen.append(f"hub and proxy {sum(_megabytes(each)[0] for each in family)} MB")


def _work(trial: Trial, url: str, student: str, password: str, notebook: str) -> None:
    with firefox() as browser:
        browser.get(f"{url}/hub/login")
        browser.find_element("name", "username").send_keys(student)
        browser.find_element("name", "password").send_keys(password)
        browser.find_element("id", "login_submit").click()
        opened = "window.jupyterapp?.shell.currentWidget?.context?.path"
        wait_for(browser, f"return {opened} === 'labkit-course/00_start_here.ipynb'")
        file = trial.scratch / student / "labkit-course" / notebook
        if notebook == "own_photo.ipynb":
            kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
            cells = [nbformat.v4.new_code_cell(OWN_PHOTO)]
            nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=kernel), file)
        browser.get(f"{url}/user/{student}/lab/workspaces/work/tree/labkit-course/{notebook}")
        if problems := work_lesson(browser):
            trial.fault(f"{notebook}: {problems}")


def _session(kernel: psutil.Process) -> str:
    return kernel.environ().get("JPY_SESSION_NAME", "")


def _megabytes(process: psutil.Process) -> tuple[int, int]:
    """Resident memory, now and at its peak. Shared libraries count in full for every process."""
    lines = Path(f"/proc/{process.pid}/status").read_text(encoding="utf-8").splitlines()
    status = dict(line.split(":", 1) for line in lines)
    now, peak = (int(status[key].split()[0]) * 1024 // 10**6 for key in ("VmRSS", "VmHWM"))
    return now, peak
