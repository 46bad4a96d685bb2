"""The cells of one notebook as HTML, through nbconvert."""

import base64
import mimetypes
from collections.abc import Callable
from pathlib import Path
from urllib.parse import unquote

import nbformat
from bs4 import BeautifulSoup, Tag
from nbconvert import TemplateExporter
from nbconvert.preprocessors import CoalesceStreamsPreprocessor
from nbformat import NotebookNode

from labkit.cli.export.markdown import highlight_code, render_markdown


def read_notebook(path: Path) -> NotebookNode:
    """The notebook in ``path``, or a ValueError that says why it is not one."""
    try:
        faults: dict[str, Exception] = {}
        text = path.read_text(encoding="utf-8-sig")
        notebook = nbformat.reads(text, as_version=4, capture_validation_error=faults)
    except OSError:
        raise
    except Exception as error:  # nbformat lets through whatever a strange file provokes
        raise ValueError(
            f"{path} is not a notebook, or is cut short: name an .ipynb file that Jupyter opens"
        ) from error
    if faults:
        raise ValueError(f"{path} is damaged: open it in JupyterLab, save it, and export again")
    return notebook


def render_cells(notebook: NotebookNode, folder: Path, note: Callable[[str], None]) -> Tag:
    """A ``<main>`` element that needs no other file. Pictures are looked for in ``folder``."""

    def fragment(html: str, cell: NotebookNode) -> str:
        # Parsed alone, so that a tag left open cannot swallow the cells after it.
        soup = BeautifulSoup(html, "html.parser")
        for active in soup.select("script, link, meta, base, iframe, object, embed"):
            active.decompose()
        for picture in soup.select("img"):
            _embed(picture, cell.get("attachments", {}), folder, note)
        return str(soup)

    exporter = TemplateExporter(
        template_file="cells.html.j2",
        extra_template_paths=[str(Path(__file__).parent)],
        preprocessors=[CoalesceStreamsPreprocessor],
        filters={
            "fragment": fragment,
            "highlight_code": highlight_code,
            "markdown": lambda source: render_markdown(source, note),
        },
    )
    html, _ = exporter.from_notebook_node(notebook)
    return BeautifulSoup(f"<main>{html}</main>", "html.parser").select("main")[0]


def _embed(picture: Tag, attachments: dict, folder: Path, note: Callable[[str], None]) -> None:
    source = str(picture.get("src", ""))
    if source.startswith("data:"):
        return
    name = unquote(source)
    kind = mimetypes.guess_type(name)[0] or ""
    if attachment := attachments.get(name.removeprefix("attachment:")):
        kind, data = next(iter(attachment.items()))
    elif kind.startswith("image/") and "//" not in name and (folder / name).is_file():
        data = base64.b64encode((folder / name).read_bytes()).decode()
    else:
        note(f"the picture {name} is left out: it is not a picture file on this computer")
        picture.replace_with(f"[Picture: {picture.get('alt') or name}]")
        return
    picture["src"] = f"data:{kind};base64,{data}"
