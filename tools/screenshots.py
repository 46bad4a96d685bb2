"""Run a notebook in JupyterLab and save pictures of its page, or of its slides.

Exits with 1 if the page shows an error, a cell is in no picture or a slide does not fit.
"""

import argparse
import glob
import shutil
import sys
import tempfile
from itertools import count
from pathlib import Path

import slides
from jupyter_browser import chromium, jupyter_lab
from notebook_page import NotebookPage
from PIL import Image, ImageDraw

PAGE_HEIGHT = 1500
SHEET_COLUMNS, SHEET_ROWS, THUMBNAIL_WIDTH, GAP = 2, 3, 880, 12

# A cell that JupyterLab has not drawn yet has an empty box at the top of the window.
_CELLS_THAT_END_IN_VIEW = """() => {
  const view = panel.content.outerNode.getBoundingClientRect();
  return panel.content.widgets.flatMap((cell, index) => {
    const {height, bottom} = cell.node.getBoundingClientRect();
    return height > 0 && bottom > view.top && bottom <= view.bottom ? [index] : [];
  });
}"""

_SCROLL = """() => {
  const box = panel.content.outerNode, before = box.scrollTop;
  box.scrollTop += box.clientHeight - 80;
  return box.scrollTop > before;
}"""


def save_page(notebook: NotebookPage, stem: Path) -> list[str]:
    """Save the page from top to bottom, a window at a time; return a line if cells were missed."""
    page = notebook.page
    for earlier in stem.parent.glob(f"{glob.escape(stem.name)}-page-*.png"):
        earlier.unlink()
    notebook.command("application:toggle-left-area")
    page.wait_for_timeout(600)  # Run All is still scrolling to the last cell.
    notebook.cell(0)
    cells = page.evaluate("panel.content.widgets.length")
    missed = set(range(cells))
    for number in count(1):
        page.wait_for_timeout(600)
        page.locator(".jp-Notebook").screenshot(path=f"{stem}-page-{number:02}.png")
        missed -= set(page.evaluate(_CELLS_THAT_END_IN_VIEW))
        if cells - 1 not in missed or not page.evaluate(_SCROLL):
            break
    print(f"{number} pictures: {stem}-page-NN.png")
    return [f"cells in no picture: {sorted(missed)}"] if missed else []


def save_slides(notebook: NotebookPage, stem: Path) -> list[str]:
    """Save every slide and the contact sheets; return a line for each slide that overflows."""
    paths, overflows = [], []
    for slide in slides.walk(notebook):
        paths.append(Path(f"{stem}-slide-{slide.number:02}.png"))
        notebook.page.screenshot(path=paths[-1], animations="disabled")
        if not slide.fits:
            overflows.append(
                f"slide {slide.number} ({slide.title[:50]}): "
                f"{slide.too_tall} px too tall, {slide.too_wide} px too wide"
            )
    per_sheet = SHEET_COLUMNS * SHEET_ROWS
    for number, first in enumerate(range(0, len(paths), per_sheet), 1):
        contact_sheet(paths[first : first + per_sheet]).save(f"{stem}-sheet-{number:02}.png")
    print(f"{len(paths)} slides: {stem}-slide-NN.png, and {per_sheet} to a {stem}-sheet-NN.png")
    return overflows


def contact_sheet(paths: list[Path]) -> Image.Image:
    """Several slides in one picture, each with its number."""
    pictures = [Image.open(path) for path in paths]
    size = THUMBNAIL_WIDTH, THUMBNAIL_WIDTH * pictures[0].height // pictures[0].width
    across, down = size[0] + GAP, size[1] + GAP
    rows = -(-len(paths) // SHEET_COLUMNS)
    sheet = Image.new("RGB", (SHEET_COLUMNS * across, rows * down), "grey")
    for index, (path, picture) in enumerate(zip(paths, pictures, strict=True)):
        row, column = divmod(index, SHEET_COLUMNS)
        thumbnail = picture.resize(size, Image.Resampling.LANCZOS)
        ImageDraw.Draw(thumbnail).text((2, 2), path.stem[-2:], fill="red", font_size=16)
        sheet.paste(thumbnail, (column * across + GAP // 2, row * down + GAP // 2))
    return sheet


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("notebook", type=Path)
    parser.add_argument("--to", type=Path, required=True, metavar="DIR")
    parser.add_argument("--slides", action="store_true", help="the slides instead of the page")
    parser.add_argument("--page", action="store_true", help="with --slides: the page as well")
    parser.add_argument("--dark", action="store_true", help="in the dark theme")
    parser.add_argument("--width", type=int, default=1280, help="of the window (default: 1280)")
    arguments = parser.parse_args()
    if not arguments.notebook.is_file():
        parser.error(f"there is no notebook {arguments.notebook}")
    arguments.to.mkdir(parents=True, exist_ok=True)
    name, width = arguments.notebook.name, arguments.width
    stem = arguments.to / arguments.notebook.stem
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        chromium() as browser,
        jupyter_lab(browser, Path(folder)) as lab,
    ):
        shutil.copy(arguments.notebook, folder)
        with lab.open(name, width=width, height=PAGE_HEIGHT, dark=arguments.dark) as notebook:
            notebook.run_all()
            problems = []
            if arguments.page or not arguments.slides:
                problems += save_page(notebook, stem)
            if arguments.slides:
                notebook.page.set_viewport_size({"width": width, "height": 720})
                problems += save_slides(notebook, stem)
            problems += notebook.problems()
    print("\n".join(problems) or "No problems.")
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
