"""Work a lesson in Firefox as a student would. Playwright cannot drive an ordinary Firefox."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from notebook_page import PATIENCE
from selenium.webdriver import ActionChains, Firefox, FirefoxOptions, FirefoxService
from selenium.webdriver.support.wait import WebDriverWait

NO_FIREFOX = "Firefox and geckodriver are not both on PATH: conda-forge has them"
_PROGRAMS = (
    "firefox",
    "firefox-esr",
    "/Applications/Firefox.app/Contents/MacOS/firefox",
    "C:/Program Files/Mozilla Firefox/firefox.exe",
)

_READY = """
window.panel = window.jupyterapp?.shell.currentWidget;
const kernel = panel?.sessionContext?.session?.kernel;
return panel?.context?.isReady && kernel?.connectionStatus === "connected"
  && kernel.status === "idle" && !document.querySelector("#jupyterlab-splash");
"""
_RUN_ALL = """
await jupyterapp.commands.execute("notebook:run-all-cells");
const {cells} = panel.model.toJSON();
const outputs = cell => cell.outputs ?? [];
const live = output => output.data?.["application/vnd.jupyter.widget-view+json"];
window.place = cells.findIndex(
  cell => String(cell.source).includes("lk.explore.") && outputs(cell).some(live));
if (place < 0) throw new Error("no cell shows a live explorer");
return cells.flatMap(outputs).filter(output => output.ename).map(e => `${e.ename}: ${e.evalue}`);
"""
_DRAWN_EXPLORER = """
await panel.content.scrollToItem(place, "start");
const view = panel.content.widgets[place].node
  .querySelector(".lk-view[data-frame]:not([data-frame='0'])");
return view?.closest(".lk-explorer");
"""
_HANDLE = """
const handle = [...arguments[0].querySelectorAll(".noUi-handle")].find(node => node.offsetWidth);
handle?.scrollIntoView({block: "center"});
return handle;
"""
_FRAME = "return arguments[0].querySelector('.lk-view').dataset.frame"
_PICTURES = "return [...arguments[0].querySelectorAll('canvas')].map(canvas => canvas.toDataURL())"
_ERRORS = """
return [...document.querySelectorAll(".lk-error")].map(node => node.textContent).filter(Boolean);
"""


def find_firefox() -> str | None:
    """The path of Firefox, if it and its driver are both installed."""
    return shutil.which("geckodriver") and next(filter(None, map(shutil.which, _PROGRAMS)), None)


@contextmanager
def firefox() -> Iterator[Firefox]:
    """A headless browser with a new profile."""
    path = find_firefox()
    if path is None:
        raise FileNotFoundError(NO_FIREFOX)
    options = FirefoxOptions()
    options.binary_location = path
    options.add_argument("-headless")
    # Given the driver's path, Selenium does not go to the network for one.
    with Firefox(options, FirefoxService(shutil.which("geckodriver"))) as browser:
        browser.set_window_size(1280, 900)
        browser.set_script_timeout(PATIENCE)
        yield browser


def run(browser: Firefox, script: str, *arguments: Any) -> Any:
    """Run a script, which may use ``await``, in the page."""
    return browser.execute_script(f"return (async () => {{ {script} }})()", *arguments)


def wait_for(browser: Firefox, script: str, *arguments: Any) -> Any:
    """Run a script again and again, until it returns something."""
    patient = WebDriverWait(browser, PATIENCE)
    return patient.until(lambda _: run(browser, script, *arguments), script)


def work_lesson(browser: Firefox) -> list[str]:
    """Run the open notebook and drag a slider of its first explorer. Returns what went wrong.

    The server must have been started with ``expose_app_in_browser``.
    """
    wait_for(browser, _READY)
    problems = run(browser, _RUN_ALL)
    explorer = wait_for(browser, _DRAWN_EXPLORER)
    handle = wait_for(browser, _HANDLE, explorer)
    frame, before = (run(browser, script, explorer) for script in (_FRAME, _PICTURES))
    at_end = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
    ActionChains(browser).drag_and_drop_by_offset(handle, -60 if at_end else 60, 0).perform()
    wait_for(browser, f"{_FRAME} !== arguments[1]", explorer, frame)
    if run(browser, _PICTURES, explorer) == before:
        problems.append("the slider moved, and the picture did not change")
    return problems + run(browser, _ERRORS)
