"""Every lesson in JupyterLab, as a student reads it and as an instructor presents it."""

import re
import time
from pathlib import Path

import nbformat
import pytest
import slides
from notebook_page import PATIENCE, canvases

import labkit as lk

LESSONS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
ROLES = ["button", "checkbox", "combobox", "img", "slider", "spinbutton", "textbox"]
SLIDERS = ".lk-controls .widget-slider:visible"

# The controls that a click at their centre would not reach.
COVERED = """root => [...root.querySelectorAll("button, input, select, .noUi-handle")]
  .filter(control => {
    const {x, y, width, height} = control.getBoundingClientRect();
    return width && !control.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  })
  .map(control => control.outerHTML.slice(0, 120))"""

# Cells far from the window are not on the page, so ask the notebook for them.
ALT_TEXTS = """() => panel.content.widgets
  .flatMap(cell => [...cell.node.querySelectorAll(".jp-OutputArea-output img")])
  .map(image => image.alt)"""

# The mean brightness, from 0 to 1, of the picture on a canvas.
BRIGHTNESS = """(canvas, [rows, columns]) => {
  const [left, top, scale] = canvas.dataset.place.split(",").map(Number);
  const {data} = canvas.getContext("2d").getImageData(left, top, columns * scale, rows * scale);
  return data.reduce((sum, value, at) => at % 4 ? sum : sum + value, 0) / 255 / (data.length / 4);
}"""


def explorer_cells(path):
    cells = nbformat.read(path, as_version=4).cells
    return [
        index
        for index, cell in enumerate(cells)
        if cell.cell_type == "code" and "lk.explore." in cell.source
    ]


def is_unwritten(path, index):
    """Whether this cell's explorer waits for a function that the reader has yet to write."""
    return "yours" in nbformat.read(path, as_version=4).cells[index].metadata.get("tags", [])


def place(slider):
    """Where a slider's handle is, from 0 to 1. Its aria-valuenow has only one decimal."""
    style = slider.locator(".noUi-origin").get_attribute("style")  # from -1000 % to 0
    return round(1 + float(re.search(r"translate\((\S+)%", style)[1]) / 1000, 6)


def check_names(explorer):
    for role in ROLES:
        named = explorer.get_by_role(role, name=re.compile(r"\S"))
        assert named.count() == explorer.get_by_role(role).count(), explorer.aria_snapshot()


def check_alt_texts(notebook):
    figures = notebook.page.evaluate(ALT_TEXTS)
    assert figures and all(figures)


def draw_if_blank(explorer):
    if not explorer.get_by_text("The mask is empty").count():
        return
    canvas = explorer.locator(".lk-panel[data-key=mask] canvas")
    box = canvas.bounding_box()
    x, y = box["width"] / 2, box["height"] / 2
    canvas.drag_to(
        canvas, source_position={"x": x - 30, "y": y}, target_position={"x": x + 30, "y": y}
    )
    explorer.get_by_text("1 outer border").wait_for()


def check_drag(notebook, explorer):
    draw_if_blank(explorer)
    before = canvases(explorer)
    if explorer.locator(SLIDERS).count():
        control = explorer.locator(SLIDERS).first
        notebook.drag(control, 0.7 if place(control) < 0.5 else 0.2)
    else:
        control = explorer.locator(".lk-controls select:visible").last
        control.press("End")
    deadline = time.monotonic() + PATIENCE
    while canvases(explorer) == before:
        assert notebook.problems() == []
        assert time.monotonic() < deadline, f"{control.inner_text()!r} changed nothing"
        notebook.page.wait_for_timeout(100)
    with notebook.redraw(explorer):
        explorer.get_by_role("button", name="Reset").click()


def check_in_show(notebook, explorer):
    assert explorer.evaluate(COVERED) == []
    if not explorer.locator(SLIDERS).count():
        return
    draw_if_blank(explorer)
    slider, cell = explorer.locator(SLIDERS).first, slides.position(notebook)
    start = place(slider)
    keys = ["ArrowRight", "ArrowLeft"] if start < 1 else ["ArrowLeft", "ArrowRight"]
    slider.locator(".noUi-handle").focus()
    for key, moved in zip(keys, [True, False], strict=True):
        with notebook.redraw(explorer):
            notebook.page.keyboard.press(key)
        assert (place(slider) != start) == moved
        assert slides.position(notebook) == cell
    notebook.page.keyboard.press("Escape")  # The walk goes on only if this hands the keys back.


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_lesson_is_live_on_the_page_and_in_a_show(lab, path):
    with lab.open(path.name) as notebook:
        notebook.run_all()
        assert notebook.problems() == []
        assert explorer_cells(path)
        check_alt_texts(notebook)
        for index in explorer_cells(path):
            explorer = notebook.explorer(index)
            check_names(explorer)
            if not is_unwritten(path, index):
                check_drag(notebook, explorer)
            assert notebook.problems() == []

        if slides.has_slides(path):
            overflowing, explorers = [], 0
            for slide in slides.walk(notebook):
                overflowing += [] if slide.fits else [slide]
                for explorer in notebook.page.locator(".jp-deck-mod-onscreen .lk-explorer").all():
                    check_in_show(notebook, explorer)
                    explorers += 1
            assert not overflowing, "\n".join(map(str, overflowing))
            assert explorers > 0
            assert notebook.problems() == []


def test_first_slider_draws_the_mask_of_its_value(lab):
    coins = lk.sample("coins")
    with lab.open(LESSONS[0].name) as notebook:
        notebook.page.locator(".jp-OutputArea-output img").first.wait_for(state="attached")
        assert notebook.problems() == []  # Before it is run: pictures, and no broken widget.
        notebook.run_all()
        explorer = notebook.explorer(explorer_cells(LESSONS[0])[0])
        for fraction in (0.2, 0.7):
            notebook.drag(explorer.locator(".lk-control-t"), fraction)
            t = float(explorer.locator(".lk-control-t .widget-readout").inner_text())
            assert t == pytest.approx(255 * fraction, abs=5)
            explorer.get_by_text(f"Mask at t = {t:g}", exact=True).wait_for()
            assert int(notebook.run("print(explorer.result.sum())")) == (coins > t).sum()
            canvas = explorer.locator(".lk-panel[data-key=mask] canvas")
            white = canvas.evaluate(BRIGHTNESS, list(coins.shape))
            assert white == pytest.approx((coins > t).mean(), abs=0.02)
