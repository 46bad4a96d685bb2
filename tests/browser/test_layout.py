"""The pictures are large and the explorer fits, at every size of window."""

import pytest
import slides
from playwright.sync_api import expect

SET_UP = "import cv2, labkit as lk; image = cv2.resize(lk.sample('stained_page'), (1024, 768))"
NAMES = ["otsu", "adaptive", "local"]
_BOXES = """explorer => ["image", "mask"]
  .map(key => explorer.querySelector(`[data-key=${key}] canvas[data-place]`))
  .map(canvas => ({top: canvas.getBoundingClientRect().top,
                   width: 1024 * canvas.dataset.place.split(",")[2]}))"""
_FITS = """explorer =>
  explorer.offsetHeight <= explorer.closest(".jp-WindowedPanel-outer").clientHeight"""


def wait_for(explorer, condition):
    """Wait until a condition on `explorer`, its `image` and `mask`, and `fits` holds."""
    explorer.page.wait_for_function(
        f"""explorer => {{
          const [image, mask] = ({_BOXES})(explorer), fits = ({_FITS})(explorer);
          return {condition};
        }}""",
        arg=explorer.element_handle(),
    )


@pytest.fixture(scope="module")
def notebook(lab):
    with lab.new([SET_UP, *(f"lk.explore.{name}(image)" for name in NAMES)]) as notebook:
        notebook.command("application:toggle-left-area")
        notebook.run_all()
        yield notebook
        assert notebook.problems() == []


@pytest.mark.parametrize(
    ("width", "height", "least"), [(1400, 900, 480), (1280, 720, 380), (1366, 650, 380)]
)
def test_the_picture_and_its_result_are_large_and_all_fits(notebook, width, height, least):
    notebook.page.set_viewport_size({"width": width, "height": height})
    for index in range(1, 4):
        wait_for(notebook.explorer(index), f"fits && Math.min(image.width, mask.width) >= {least}")


def test_panels_stack_in_a_narrow_window(notebook):
    notebook.page.set_viewport_size({"width": 800, "height": 900})
    for index in range(1, 4):
        wait_for(notebook.explorer(index), "mask.top > image.top + 200 && mask.width >= 380")


def test_a_title_enlarges_its_panel_and_a_button_fills_the_screen(notebook):
    notebook.page.set_viewport_size({"width": 1400, "height": 900})
    explorer = notebook.explorer(1)
    title = explorer.locator("[data-key=mask] .lk-title")
    title.click()
    wait_for(explorer, "fits && mask.width > 1.5 * image.width")
    title.click()
    wait_for(explorer, "Math.abs(mask.width - image.width) < 2")

    before = explorer.evaluate(_BOXES)[1]["width"]
    explorer.get_by_role("button", name="Full screen").click()
    wait_for(explorer, f"document.fullscreenElement === explorer && mask.width > {before}")
    expect(explorer).to_have_css("font-size", "21px")  # 1.5 % of the width
    explorer.get_by_role("button", name="Leave full screen").click()
    wait_for(explorer, "!document.fullscreenElement && fits")


def test_the_pictures_are_large_on_a_slide(notebook):
    notebook.page.set_viewport_size({"width": 1280, "height": 720})
    notebook.page.evaluate(
        """() => panel.content.widgets.forEach(
             cell => cell.model.setMetadata("slideshow", {slide_type: "slide"}))"""
    )
    notebook.page.evaluate(
        "([key, style]) => panel.model.setMetadata(key, style)", [slides.STYLE_KEY, slides.STYLE]
    )
    shown = 0
    for slide in slides.walk(notebook):
        for explorer in notebook.page.locator(".jp-deck-mod-onscreen .lk-explorer").all():
            wait_for(explorer, "Math.min(image.width, mask.width) >= 380")
            assert slide.fits
            shown += 1
    assert shown == len(NAMES)


def test_pictures_under_charts_are_level_though_one_title_takes_two_lines(lab):
    with lab.new(["import labkit as lk; lk.explore.snr()"], width=1280, height=900) as notebook:
        notebook.run_all()
        notebook.page.wait_for_function(
            """explorer => {
              const [image, errors] = ["image", "errors"].map(key =>
                [".lk-head > div", "canvas"].map(part =>
                  explorer.querySelector(`[data-key=${key}] ${part}`).getBoundingClientRect()));
              const apart = Math.abs(errors[1].top - image[1].top);
              return errors[0].height > image[0].height && apart < 1;
            }""",
            arg=notebook.explorer(0).element_handle(),
            timeout=20_000,
        )
