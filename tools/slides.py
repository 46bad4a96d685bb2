"""How lessons present with jupyterlab-slideshow: their style, and a walk through a show."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from nbformat import NotebookNode
from notebook_page import NotebookPage

STYLE_KEY = "@deathbeds/jupyterlab-fonts"  # The slide show's own way to style a notebook.

# `&` is the notebook's panel, which has the class jp-Deck only during a show.
_SHOW = "&.jp-Deck"
_DRAWING = ":is(.jp-OutputArea-output > img, .jp-OutputArea-output table, .lk-explorer)"
_HIDDEN = {"display": "none !important"}
STYLE = {
    "styles": {
        ":root": {
            _SHOW: {
                "--jp-content-font-size1": "26px",
                "--jp-content-font-size2": "28px",
                "--jp-content-font-size3": "32px",
                "--jp-content-font-size4": "36px",
                "--jp-content-font-size5": "44px",
                "--jp-content-line-height": "1.35",
                "--jp-content-heading-margin-top": "0.3em",
                "--jp-content-heading-margin-bottom": "0.4em",
                "--jp-code-font-size": "20px",
            },
            f"{_SHOW} .jp-RenderedMarkdown :is(p, ul, ol, table)": {"margin-bottom": "0.5em"},
            f"{_SHOW} .jp-RenderedMarkdown mjx-container[display]": {"margin": "0.4em 0"},
            f"{_SHOW} .jp-RenderedHTMLCommon table": {"font-size": "22px"},
            f"{_SHOW} .jp-RenderedHTMLCommon :is(td, th)": {"padding": "0.2em 0.6em"},
            f"{_SHOW} .jp-OutputArea-output table": {"margin-inline": "auto"},
            f"{_SHOW} .jp-OutputArea": {"margin-bottom": "10px"},
            f"{_SHOW} .jp-OutputArea-output > img": {
                "display": "block",
                "margin": "auto",
                "max-height": "520px",
                "object-fit": "contain",
            },
            # The audience needs a figure, a table or an explorer, and not the call that made it.
            f"{_SHOW} .jp-CodeCell:has({_DRAWING}) .jp-Cell-inputWrapper": _HIDDEN,
            # This invisible strip folds the output away, and lies over the leftmost controls.
            f"{_SHOW} .jp-OutputArea-promptOverlay": _HIDDEN,
            # Off-screen cells must have their true size, and take no clicks meant for others.
            f"{_SHOW} .jp-Cell": {"content-visibility": "visible !important"},
            f"{_SHOW} :is(.jp-NotebookPanel-toolbar, .jp-Collapser, .jp-collapseHeadingButton)": {
                "display": "none"
            },
            f"body:has({_SHOW}) .jp-Deck-DesignTools": {"display": "none"},
            # The arrows shrink into the margin, where they cover no control.
            f"body:has({_SHOW}) .jp-Deck-Remote": {"zoom": "0.4"},
        }
    }
}

_MEASURE = """() => {
  const cells = [...panel.node.querySelectorAll(".jp-Cell.jp-deck-mod-onscreen")];
  const height = cells.at(-1).getBoundingClientRect().bottom - cells[0].getBoundingClientRect().top;
  const boxes = ".cm-scroller, .jp-OutputArea-output, .jp-RenderedMarkdown, mjx-container[display]";
  const hidden = cells.flatMap(cell => [...cell.querySelectorAll(boxes)])
    .map(box => box.scrollWidth - box.clientWidth);
  return [Math.round(height), Math.max(0, ...hidden)];
}"""

_SETTLE = """async () => {
  await document.fonts.ready;
  for (let frame = 0; frame < 4; frame++) await new Promise(requestAnimationFrame);
}"""


def has_slides(path: Path) -> bool:
    """Whether this notebook is a lesson that is also a talk: all but the first are."""
    return re.match(r"(?!00)\d\d_", path.name) is not None


def prepare(notebook: NotebookNode) -> None:
    """Give a lesson the style of the slides, and slide types that the show understands.

    The show loses its way at a cell of type "-", and spends a key press with no effect on a cell
    of no type. As a fragment, such a cell appears on that key press.
    """
    notebook.metadata[STYLE_KEY] = STYLE
    for cell in notebook.cells:
        slideshow = cell.metadata.setdefault("slideshow", {})
        if slideshow.get("slide_type") in ("-", "", None):
            slideshow["slide_type"] = "fragment"


@dataclass
class Slide:
    """A slide on screen, with the pixels by which it is too tall and too wide."""

    number: int
    title: str
    too_tall: int
    too_wide: int

    @property
    def fits(self) -> bool:
        return self.too_tall == 0 and self.too_wide == 0


def start(notebook: NotebookPage, cell: int = 0) -> None:
    """Start the show at a cell."""
    notebook.page.evaluate("index => { panel.content.activeCellIndex = index; }", cell)
    notebook.command("deck:start")
    notebook.page.locator(".jp-Deck .jp-deck-mod-visible").first.wait_for()
    notebook.page.wait_for_timeout(1200)  # The show closes the side bars once more after 1 s.


def position(notebook: NotebookPage) -> int:
    """The index of the cell that the show has reached."""
    return notebook.page.evaluate("panel.content.activeCellIndex")


def walk(notebook: NotebookPage) -> Iterator[Slide]:
    """Present with the space bar, stopping at each slide when all of it is revealed."""
    page = notebook.page
    cells = page.evaluate("panel.model.toJSON().cells.map(c => [c.metadata.slideshow, c.source])")
    slides: list[list[int]] = []
    for index, (slideshow, _) in enumerate(cells):
        kind = (slideshow or {}).get("slide_type")
        if kind == "slide":
            slides.append([])
        if kind != "skip" and slides:
            slides[-1].append(index)
    if not slides:
        raise ValueError('no cell has the slide type "slide"')
    start(notebook, slides[0][0])
    for number, indices in enumerate(slides, 1):
        for index in indices:
            if index != slides[0][0]:
                page.keyboard.press("Space")
            page.wait_for_function("index => panel.content.activeCellIndex === index", arg=index)
        page.evaluate(_SETTLE)
        height, too_wide = page.evaluate(_MEASURE)
        title = cells[indices[0]][1].partition("\n")[0].lstrip("# ")
        yield Slide(number, title, max(0, height - page.evaluate("innerHeight")), too_wide)
