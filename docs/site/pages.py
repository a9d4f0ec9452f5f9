"""What makes the project's own files into a site: a front page, equations, and plain docstrings."""

import json
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx

_MENU = """
```{toctree}
:hidden:
docs/site/learn
docs/site/use
docs/site/reference
docs/glossary
```
"""


def _add_menu(app: Sphinx, name: str, source: list[str]) -> None:
    """The README is the front page. Its own file has no menu, which GitHub would show as code."""
    if name == app.config.root_doc:
        source[0] += _MENU


def _hide_code(app: Sphinx, name: str, source: list[str]) -> None:
    """A report is shown as its reader gets it, but for its parameters. A lesson folds its code."""
    if not name.startswith("notebooks/"):
        return
    notebook = json.loads(source[0])
    if notebook["metadata"].get("reliab", {}).get("report"):
        for cell in notebook["cells"]:
            if cell["cell_type"] == "code":
                cell["metadata"].setdefault("tags", ["remove-input"])
    for cell in _code_to_skip(notebook["cells"]):
        cell["metadata"].setdefault("tags", []).append("hide-input")
    source[0] = json.dumps(notebook)


def _code_to_skip(cells: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """The code cells before a heading "Part 2", but for those that a student is asked to read."""
    to_skip = []
    for cell in cells:
        text = "".join(cell["source"])
        if cell["cell_type"] == "markdown" and "# Part 2" in text:
            return to_skip
        if cell["cell_type"] == "code" and not text.startswith("# Read this"):
            to_skip.append(cell)
    return []


def _add_index(app: Sphinx, error: Exception | None) -> None:
    if not error:
        shutil.copy(Path(app.outdir, f"{app.config.root_doc}.html"), Path(app.outdir, "index.html"))


def _equation(writer: Any, node: nodes.Element) -> None:
    """Browsers draw MathML themselves, so the site can be read with no network."""
    is_block = isinstance(node, nodes.math_block)
    writer.body.append(convert(node.astext(), display="block" if is_block else "inline"))
    raise nodes.SkipNode


def _keep_bars(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]
) -> None:
    """In a docstring, |x| is an absolute value, and no substitution of reStructuredText."""
    lines[:] = [line if ">>>" in line else line.replace("|", r"\|") for line in lines]


def _hide_private_arguments(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, signature: str | None, returns: Any
) -> tuple[str | None, Any]:
    """A dataclass's private field is no argument for a user."""
    return signature and re.sub(r", _\w+=(\(\)|[^,()]*)", "", signature), returns


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_equation, None), (_equation, None))
    app.connect("source-read", _add_menu)
    app.connect("source-read", _hide_code)
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("autodoc-process-signature", _hide_private_arguments)
    app.connect("build-finished", _add_index)
    return {"parallel_read_safe": True}
