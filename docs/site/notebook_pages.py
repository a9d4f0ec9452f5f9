"""A notebook as a page of the site: how to run it, folded code, and figures that open."""

import copy
import html
import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

Cell = dict[str, Any]
_HEADING = re.compile(r"<div [^>]*><h2>(.*)</h2></div>")


def _prepare(app: Sphinx, name: str, source: list[str]) -> None:
    """A report is shown as its reader gets it, but for its parameters. A lesson folds its code."""
    if not name.startswith("notebooks/"):
        return
    notebook = json.loads(source[0])
    cells = notebook["cells"]
    if notebook["metadata"].get("reliab", {}).get("report"):
        cells = [part for cell in cells for part in _with_headings(cell)]
    for cell in _code_to_skip(cells):
        cell["metadata"].setdefault("tags", []).append("hide-input")
    title, _, rest = "".join(cells[0]["source"]).partition("\n")
    cells[0]["source"] = f"{title}\n\n{_how_to_run(name, app.config.repository)}\n{rest}"
    for place, cell in enumerate(cells):
        cell["id"] = f"cell-{place}"
    source[0] = json.dumps(notebook | {"cells": cells})


def _with_headings(cell: Cell) -> list[Cell]:
    """A report's cell without its code, and with the headings that it prints as the page's own."""
    if cell["cell_type"] != "code" or cell["metadata"].get("tags"):
        return [cell]
    empty = cell | {"outputs": [], "metadata": {"tags": ["remove-input"]}}
    parts = [copy.deepcopy(empty)]
    for output in cell["outputs"]:
        heading = _HEADING.fullmatch("".join(output.get("data", {}).get("text/html", "")))
        if heading:
            source = f"## {html.unescape(heading[1])}"
            parts.append({"cell_type": "markdown", "metadata": {}, "source": source})
            parts.append(copy.deepcopy(empty))
        else:
            parts[-1]["outputs"].append(output)
    return parts


def _code_to_skip(cells: list[Cell]) -> list[Cell]:
    """The code cells before a heading "Part 2", but for those that a student is asked to read."""
    to_skip = []
    for cell in cells:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and "# Part 2" in text:
            return to_skip
        if cell["cell_type"] == "code" and not text.startswith("# Read this"):
            to_skip.append(cell)
    return []


def _how_to_run(name: str, repository: str) -> str:
    links = [
        f"{{download}}`Download this notebook </{name}.ipynb>`",
        "{doc}`Install what it needs </docs/site/install>`",
    ]
    if repository:
        project = repository.removeprefix("https://github.com/")
        links += [
            f"[Binder](https://mybinder.org/v2/gh/{project}/HEAD?labpath={name}.ipynb)",
            f"[Colab](https://colab.research.google.com/github/{project}/blob/main/{name}.ipynb)",
        ]
    return "{.run-it}\n" + " · ".join(links) + "\n"


def _descriptions(notebook: Path) -> list[str]:
    """What each figure shows, in the notebook's order. MyST-NB passes over an output's own."""
    cells = json.loads(notebook.read_bytes())["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    pictures = [output for output in outputs if "image/png" in output.get("data", ())]
    return [picture["metadata"]["image/png"]["alt"] for picture in pictures]


def _link_figures(app: Sphinx, page: nodes.document, name: str) -> None:
    """A figure has a description, and a tap opens it at full size."""
    if not name.startswith("notebooks/"):
        return
    descriptions = _descriptions(Path(app.srcdir, f"{name}.ipynb"))
    for image, description in zip(list(page.findall(nodes.image)), descriptions, strict=True):
        image["alt"] = description
        stored = app.env.images[image["uri"]][1]
        address = Path(*[".."] * name.count("/"), "_images", stored).as_posix()
        link = nodes.reference(refuri=address, classes=["full-size"])
        line = nodes.paragraph("", "", link)
        image.replace_self(line)
        link += image


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _prepare)
    app.connect("doctree-resolved", _link_figures)
    return {"parallel_read_safe": True}
