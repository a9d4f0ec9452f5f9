"""What makes the project's own files into a site: a front page, equations, and plain docstrings."""

import re
import shutil
import unicodedata
from pathlib import Path
from typing import Any

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.search.en import SearchEnglish

_MENU = """
```{toctree}
:hidden:
docs/site/learn
docs/site/research
docs/site/use
docs/site/reference
docs/glossary
```
"""


def _add_menu(app: Sphinx, name: str, source: list[str]) -> None:
    """The README is the front page. Its own file has no menu, which GitHub would show as code."""
    if name == app.config.root_doc:
        source[0] += _MENU


class _WithoutAccents(SearchEnglish):
    """Index each word without its accents too, so that "Levy" finds "Lévy"."""

    def split(self, text: str) -> list[str]:
        letters = unicodedata.normalize("NFD", text)
        plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
        return super().split(text if plain == text else f"{text} {plain}")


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
    is_equation = False
    for place, line in enumerate(lines):
        if line and not line.startswith(" "):
            is_equation = line.startswith(".. math::")
        if not (is_equation or ">>>" in line or ":math:" in line):
            lines[place] = line.replace("|", r"\|")


def _hide_private_arguments(
    app: Sphinx, what: str, name: str, thing: Any, options: Any, signature: str | None, returns: Any
) -> tuple[str | None, Any]:
    """A dataclass's private field is no argument for a user."""
    return signature and re.sub(r", _\w+=(\(\)|[^,()]*)", "", signature), returns


def _drop_links_back(app: Sphinx, name: str, template: str, context: Any, page: Any) -> None:
    """A page of source links to the docs of all its objects under one module's name, in vain."""
    if name.startswith("_modules/"):
        context["body"] = re.sub(r'<a class="viewcode-back".*?</a>', "", context["body"])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_config_value("repository", "", "env")
    app.add_html_math_renderer("mathml", (_equation, None), (_equation, None))
    app.connect("source-read", _add_menu)
    app.add_search_language(_WithoutAccents)
    app.connect("autodoc-process-docstring", _keep_bars)
    app.connect("autodoc-process-signature", _hide_private_arguments)
    app.connect("html-page-context", _drop_links_back)
    app.connect("build-finished", _add_index)
    return {"parallel_read_safe": True}
