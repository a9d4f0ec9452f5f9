"""The pages on installing, citing and versions, filled in from the project's own files."""

import re
import tomllib
from pathlib import Path

import yaml
from hatchling.builders.sdist import SdistBuilder
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from sphinx.application import Sphinx

_COLAB = """\
Each notebook's page also links to Binder, which needs nothing, and to Colab. There, first run
`%pip install git+{repository}` in a cell.
"""


def _fill_in(app: Sphinx, name: str, source: list[str]) -> None:
    if name in ("docs/site/install", "docs/site/cite", "docs/site/status"):
        root, repository = Path(app.srcdir), app.config.repository
        words = {
            "VERSION": app.config.release,
            "HOSTED": _COLAB.format(repository=repository) if repository else "",
            "BIBTEX": _bibtex(root, repository),
            "PINS": _pins(root),
        }
        for mark, text in words.items():
            source[0] = source[0].replace(f"%{mark}%", text)


def _bibtex(root: Path, repository: str) -> str:
    citation = yaml.safe_load((root / "CITATION.cff").read_text("utf-8"))
    own = {
        "author": "{" + citation["authors"][0]["name"] + "}",
        "title": citation["title"],
        "note": f"Version {citation['version']}",
        "url": repository,
    }
    entries = [_entry("misc", "reliab", own)]
    for work in citation["references"]:
        authors = [f"{a['family-names']}, {a['given-names']}" for a in work["authors"]]
        fields = {
            "author": " and ".join(authors),
            **{name: work.get(name) for name in ("title", "journal", "volume", "year", "doi")},
            "number": work.get("issue"),
            "pages": f"{work['start']}--{work['end']}" if "end" in work else None,
        }
        label = f"{work['authors'][0]['family-names'].lower()}{work['year']}"
        entries.append(_entry("article", label, fields))
    return "\n\n".join(entries)


def _entry(kind: str, label: str, fields: dict[str, object]) -> str:
    lines = [f"  {name} = {{{value}}}," for name, value in fields.items() if value]
    return "\n".join([f"@{kind}{{{label},", *lines, "}"])


def _pins(root: Path) -> str:
    project = tomllib.loads((root / "pyproject.toml").read_text("utf-8"))["project"]
    files = [(root / name).read_text() for name in ("requirements.txt", "requirements-floor.txt")]
    rows = []
    for need in project["dependencies"]:
        name = Requirement(need).name
        versions = [re.findall(rf"(?m)^{name}==(\S+)", text)[0] for text in files]
        rows.append(f"| {name} | {' | '.join(versions)} |")
    return "\n".join(rows)


def _build_package(app: Sphinx, error: Exception | None) -> None:
    """The site serves the package itself, so that it needs no other address."""
    if not error:
        for builder in WheelBuilder, SdistBuilder:
            list(builder(str(app.srcdir)).build(directory=str(app.outdir), versions=["standard"]))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", _fill_in)
    app.connect("build-finished", _build_package)
    return {"parallel_read_safe": True}
