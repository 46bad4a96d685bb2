"""Drive a real JupyterLab in Chromium, for the browser tests, the tools and the benchmarks.

with chromium() as browser, jupyter_lab(browser, folder) as lab:
    with lab.open("02_otsu.ipynb") as notebook:
        notebook.run_all()
        assert notebook.problems() == []
"""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from notebook_page import PATIENCE, NotebookPage
from playwright.sync_api import Browser, BrowserContext, sync_playwright

_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
    "--use-fake-device-for-media-stream=fps=30",  # a camera that shows a test pattern
]
_FOLDERS = {
    "IPYTHONDIR": "ipython",
    "JUPYTER_CONFIG_DIR": "config",
    "JUPYTER_DATA_DIR": "data",
    "JUPYTER_RUNTIME_DIR": "runtime",
    "JUPYTERLAB_SETTINGS_DIR": "settings",
    "JUPYTERLAB_WORKSPACES_DIR": "workspaces",
}
NO_CHROMIUM = "Chromium is not on PATH: install it (on Debian: apt install chromium)"


def find_chromium() -> str | None:
    """The path of Chromium or Chrome, if either is on PATH or in its usual place."""
    names = (
        "chromium",
        "chromium-browser",
        "google-chrome",
        "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
        "C:/Program Files/Google/Chrome/Application/chrome.exe",
    )
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium() -> Iterator[Browser]:
    """A headless browser. Playwright allows one of these at a time in a thread."""
    path = find_chromium()
    if path is None:
        raise FileNotFoundError(NO_CHROMIUM)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_FLAGS)
        try:
            yield browser
        finally:
            browser.close()


@dataclass
class Lab:
    """A running server, the folder that it shows and the browser windows on it."""

    folder: Path
    url: str
    token: str
    private: Path
    windows: BrowserContext

    @contextmanager
    def open(
        self, name: str, *, width: int = 1280, height: int = 720, dark: bool = False
    ) -> Iterator[NotebookPage]:
        """Open a notebook of the folder in a new window, with a kernel of its own."""
        self._reset_settings(dark)
        page = self.windows.new_page()
        try:
            page.set_viewport_size({"width": width, "height": height})
            notebook = NotebookPage(page)
            workspace = f"{self.url}/lab/workspaces/{secrets.token_hex(4)}"
            page.goto(f"{workspace}/tree/{quote(name)}?token={self.token}")
            notebook.wait_until_ready()
            yield notebook
        finally:
            page.close()
            for session in self.request("GET", "sessions"):
                if session["path"] == name:
                    self.request("DELETE", f"sessions/{session['id']}")

    def new(self, cells: Sequence[str], **window: Any) -> AbstractContextManager[NotebookPage]:
        """Open a new notebook made of these code cells, not yet run."""
        name = f"scratch-{secrets.token_hex(4)}.ipynb"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / name)
        return self.open(name, **window)

    def request(self, method: str, path: str) -> Any:
        """Call the server's REST interface."""
        request = urllib.request.Request(
            f"{self.url}/api/{path}",
            method=method,
            headers={"Authorization": f"token {self.token}"},
        )
        without_proxy = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with without_proxy.open(request, timeout=PATIENCE) as reply:
            return json.loads(reply.read() or "null")

    def _reset_settings(self, dark: bool) -> None:
        # The slide show stores "I am running" as a setting, which the next window would obey.
        shutil.rmtree(self.private / "settings" / "jupyterlab-slideshow", ignore_errors=True)
        self.set("themes", theme="JupyterLab Dark" if dark else "JupyterLab Light")

    def set(self, plugin: str, **values: str) -> None:
        """Store user settings for one of JupyterLab's ``apputils`` plug-ins."""
        folder = self.private / "settings" / "@jupyterlab" / "apputils-extension"
        folder.mkdir(parents=True, exist_ok=True)
        (folder / f"{plugin}.jupyterlab-settings").write_text(json.dumps(values), "utf-8")


@contextmanager
def jupyter_lab(browser: Browser, folder: Path, *, plain: bool = False) -> Iterator[Lab]:
    """Serve a folder with the ``labkit`` command or, if ``plain``, with ``jupyter lab``.

    The server listens on loopback, needs a token and touches none of the user's own settings.
    """
    folder.mkdir(parents=True, exist_ok=True)
    port, token = _free_port(), secrets.token_hex(16)
    program = ["jupyterlab", "--allow-root"] if plain else ["labkit", "--dir", str(folder)]
    options = [
        "--no-browser",
        f"--port={port}",
        "--ServerApp.port_retries=0",
        "--LabApp.expose_app_in_browser=True",
    ]
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary,
        browser.new_context() as windows,
    ):
        windows.set_default_timeout(PATIENCE * 1000)
        lab = Lab(folder, f"http://127.0.0.1:{port}", token, Path(temporary), windows)
        if plain:  # Answer the question about news, whose pop-up would cover a corner.
            lab.set("notification", fetchNews="false")
        folders = {name: str(lab.private / child) for name, child in _FOLDERS.items()}
        log = lab.private / "server.log"
        with log.open("wb") as output:
            server = subprocess.Popen(
                [sys.executable, "-m", *program, *options],
                cwd=folder,
                env={**os.environ, **folders, "JUPYTER_TOKEN": token},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        try:
            _wait_for_server(lab, server, log)
            yield lab
        finally:
            _stop_server(lab, server)


def _free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _wait_for_server(lab: Lab, server: subprocess.Popen, log: Path) -> None:
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        with suppress(OSError):
            lab.request("GET", "status")
            return
        time.sleep(0.1)
    raise RuntimeError(f"JupyterLab did not start:\n{log.read_text('utf-8', 'replace')}")


def _stop_server(lab: Lab, server: subprocess.Popen) -> None:
    try:
        lab.request("POST", "shutdown")  # This also ends the server's kernels.
    except OSError:
        server.terminate()
    try:
        server.wait(30)
    except subprocess.TimeoutExpired:
        server.kill()
        server.wait()
