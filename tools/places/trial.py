"""The trial of one place: its folder, the commands and servers that it runs, and what it saw."""

import os
import re
import secrets
import shlex
import shutil
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from firefox import firefox, work_lesson
from notebook_page import PATIENCE

ROOT = Path(__file__).resolve().parents[2]
LESSON = "02_otsu.ipynb"
Word = str | Path


class Trial:
    """Commands run in the checkout, and write to the place's log."""

    def __init__(self, shared: Path, name: str, tests: list[str] | None) -> None:
        self.shared, self.folder, self.chosen_tests = shared, shared / name, tests
        self.scratch = self.folder / "scratch"  # Unlike the rest, this is new in every run.
        shutil.rmtree(self.scratch, ignore_errors=True)
        self.scratch.mkdir(parents=True)
        self.log = self.scratch / "log.txt"
        self.seen: list[str] = []
        self.failed = False
        self.variables = {name: text for name, text in os.environ.items() if name != "PYTHONPATH"}

    def write(self, text: str) -> None:
        with self.log.open("a", encoding="utf-8") as log:
            print(text, file=log)

    def fault(self, text: str) -> None:
        self.seen.append(text)
        self.failed = True

    def attempt(self, *command: Word) -> subprocess.CompletedProcess[str]:
        """Run a command. All its streams are pipes, without which Python fails under Wine."""
        self.write(f"$ {shlex.join(map(str, command))}")
        lines = []
        with subprocess.Popen(
            command,
            cwd=ROOT,
            env=self.variables,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        ) as process:
            assert process.stdin and process.stdout
            process.stdin.close()
            for line in process.stdout:
                self.write(line.rstrip())
                lines.append(line)
        return subprocess.CompletedProcess(command, process.returncode, "".join(lines))

    def run(self, *command: Word) -> str:
        """Run a command that must succeed, and return what it prints."""
        done = self.attempt(*command)
        if done.returncode != 0:
            raise RuntimeError(f"{shlex.join(map(str, command))} failed")
        return done.stdout.strip()

    def conda(self, name: str, *arguments: str) -> Path:
        """A folder of programs from conda-forge, made once for all places."""
        prefix = self.shared / "conda-forge" / name
        if not (prefix / "finished").exists():
            self.run("micromamba", "create", "-y", "-p", prefix, "-c", "conda-forge", *arguments)
            (prefix / "finished").touch()
        return prefix

    def environment(self, version: str, *arguments: Word) -> Path:
        """The Python of a new environment, filled by `uv pip install` with these arguments."""
        base = self.conda(f"python{version}", f"python={version}") / "bin/python"
        python = self.scratch / "venv/bin/python"
        self.run("uv", "venv", "--python", base, python.parents[1])
        self.run("uv", "pip", "install", "--python", python, *arguments)
        return python

    def note_versions(self, python: Path, *libraries: str) -> None:
        listed = self.run("uv", "pip", "freeze", "--python", python).splitlines()
        versions = [line.replace("==", " ") for line in listed if line.split("==")[0] in libraries]
        self.seen.append(", ".join([self.run(python, "--version"), *versions]))

    def test(self, *pytest: Word, paths: list[str]) -> None:
        """Run the tests at these paths with this pytest command, and note its last line."""
        done = self.attempt(*pytest, "-q", "-p", "no:cacheprovider", *(self.chosen_tests or paths))
        tally = re.sub(r" in [\d.]+s.*", "", done.stdout.strip().rpartition("\n")[2])
        (self.fault if done.returncode else self.seen.append)(f"tests: {tally}")

    @contextmanager
    def server(self, port: int, *command: Word, **variables: str) -> Iterator[psutil.Process]:
        """Keep a server running on loopback, away from the user's own Jupyter settings."""
        self.write(f"$ {shlex.join(map(str, command))}")
        with self.log.open("ab") as log:
            process = psutil.Popen(
                command,
                cwd=self.scratch,
                env={**self.variables, "HOME": str(self.scratch), **variables},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        try:
            deadline = time.monotonic() + PATIENCE
            while not _answers(port):
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError("the server did not start")
                time.sleep(0.2)
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                family = [process, *process.children(recursive=True)]
                process.terminate()
                for straggler in psutil.wait_procs(family, timeout=20)[1]:
                    with suppress(psutil.NoSuchProcess):
                        straggler.kill()

    def lesson(self, *command: Word, app: str = "LabApp", page: str = "lab/tree") -> None:
        """Start a server with this command, then run a lesson and move a slider in Firefox."""
        port, token = free_port(), secrets.token_hex(16)
        options = ["--no-browser", f"--port={port}", f"--{app}.expose_app_in_browser=True"]
        with self.server(port, *command, *options, JUPYTER_TOKEN=token), firefox() as browser:
            browser.get(f"http://127.0.0.1:{port}/{page}/{LESSON}?token={token}")
            try:
                problems = work_lesson(browser)
            finally:
                browser.save_screenshot(self.scratch / "lesson.png")
            version = browser.capabilities["browserVersion"]
        if problems:
            self.fault(f"{LESSON}: {problems}")
        else:
            self.seen.append(f"a slider changes the picture in Firefox {version}")


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def _answers(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
