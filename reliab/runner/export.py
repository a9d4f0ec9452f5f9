"""A notebook as one HTML page to send on or to print. It has no scripts, and needs no network."""

import copy
import html
import os
import re
import sys
import tempfile
from collections.abc import Iterable
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import nbformat
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from reliab._base import ROOT
from reliab._provenance import in_words, provenance

from .jobs import Job, paths_in
from .markdown import as_html, with_attachments

_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #222; overflow-wrap: break-word }
body { max-width: 56rem; margin: 2rem auto; padding: 0 1rem; -webkit-text-size-adjust: 100% }
h1, h2 { line-height: 1.25 }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #ddd }
img, svg { max-width: 100%; height: auto }
pre { font-size: 13px; margin: 0; white-space: pre-wrap }
.input_area { background: #f6f6f6; padding: .5rem .7rem; margin: .8rem 0; border-radius: 4px }
table { border-collapse: collapse; font-size: 14px; margin: .8rem 0 }
td, th { padding: .23em .55em; border-bottom: 1px solid #e4e4e4 }
td, th { vertical-align: top; text-align: left; font-variant-numeric: tabular-nums }
.date { white-space: nowrap }
.dataframe td, .dataframe thead th { text-align: right }
.dataframe:has(tbody th) thead th:first-child { text-align: left }
math[display=block] { margin: .5rem 0; padding: .4rem 0 }
details { margin: .4rem 0 } summary { cursor: pointer; color: #0072B2 }
.colophon { font-size: 13px; margin-top: 1.5rem }
.prompt { display: none }
@media screen {
  .table, math[display=block] { overflow: auto hidden }
}
@media screen and (max-width: 600px) {
  body { margin: 1rem auto; padding: 0 .7rem }
  h1 { font-size: 1.5rem } h2 { font-size: 1.2rem } table { font-size: 13px }
  ul, ol { padding-left: 1.3rem }
}
@page { margin: 16mm; @bottom-center { content: counter(page); font: 9pt system-ui, sans-serif } }
@media print {
  body { font-size: 10.5pt; max-width: none; margin: 0; padding: 0 }
  h1, h2, h3, h4, summary { break-after: avoid; break-inside: avoid }
  p, img, tr, math, .short { break-inside: avoid }
  body > p:last-child { break-before: avoid }
  /* A table stays with the sentence that introduces it. */
  .output_area:has(p) + .output_area:has(.table),
  .text_cell + .cell .output_area:first-child:has(.table) { break-before: avoid }
  img { display: block; margin: 3mm 0; max-height: 220mm; object-fit: contain }
  table { font-size: min(9pt, 175mm / var(--ems, 1)) }
  pre { font-size: 8.5pt }
  details::details-content { content-visibility: visible }
}
"""
_TABLE = re.compile(r"<table\b(?:(?!<table\b).)*?</table>", re.DOTALL)
_CELL = re.compile(r"<t[dh]\b[^>]*>(.*?)</t[dh]>", re.DOTALL)
_DATE = re.compile(r"(?<=>)\d{4}-\d\d-\d\d")
_SHORT_TABLE = 15  # rows that are printed on one sheet


def job_provenance(job: Job) -> dict[str, Any]:
    """What made a run: versions, the inputs' checksums, and each parameter without its folders."""
    inputs: dict[str, Any] = {}
    for name, value in job.settings().items():
        paths = paths_in(value)
        inputs[name] = paths[0] if len(paths) == 1 else paths
    settings = {name: _shown(value) for name, value in job.settings().items()}
    return provenance(inputs) | {"settings": settings}


def page(job: Job, record: dict[str, Any]) -> str:
    """The page of an executed notebook, with its `job_provenance`. A report's has no code."""
    notebook: Any = nbformat.from_dict(copy.deepcopy(job.notebook))
    is_report = notebook.metadata.get("reliab", {}).get("report", False)
    if is_report:  # a cell tagged "guide" is for whoever runs the report, not for its reader
        notebook.cells = [c for c in notebook.cells if "guide" not in c.metadata.get("tags", ())]
    for cell in notebook.cells:
        if attachments := cell.pop("attachments", None):
            cell.source = with_attachments(cell.source, attachments)
    markdown = partial(as_html, folder=job.path.parent)
    exporter = HTMLExporter(
        template_name="basic", exclude_input=is_report, filters={"markdown2html": markdown}
    )
    body = _TABLE.sub(_fitted, exporter.from_notebook_node(notebook)[0])
    given = [name for name in job.parameters if not (is_report and name == "title")]  # its heading
    if given:
        notice = f"<p><b>Run with</b> {_pairs(record['settings'], given)}</p>"
        # A report opens with its answer. Other parameters may overturn a paper's finding.
        body = body + notice if is_report else notice + body
    body += _colophon(record, [name for name in job.declared if name not in job.parameters])
    title = html.escape(_title(job.notebook) or job.name)
    return _without_folders(
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<style>{_STYLE}{HtmlFormatter().get_style_defs('.highlight')}</style></head>\n"
        f"<body>{body}</body></html>\n",
        job,
    )


def _shown(value: Any) -> Any:
    """A parameter for others to read. A file keeps its name, and a network's folder its files'."""
    if isinstance(value, dict):
        return {str(name): _shown(part) for name, part in value.items()}
    if isinstance(value, list | tuple):
        return " and ".join(str(_shown(part)) for part in value)
    if paths := paths_in(value):
        tables = [name for name in ("components.csv", "nodes.csv") if (paths[0] / name).is_file()]
        return " and ".join(tables) or Path(value).name
    return value if isinstance(value, int | float | str | None) else str(value)


def _pairs(values: dict[str, Any], names: Iterable[str]) -> str:
    return html.escape(", ".join(f"{name} = {values[name]}" for name in names))


def _colophon(record: dict[str, Any], defaults: list[str]) -> str:
    """The versions, and folded under them the other parameters and the inputs' checksums."""
    stated = [name for name in defaults if record["settings"][name] not in ("", None, {})]
    lines = [f"By default, {_pairs(record['settings'], stated)}."] if stated else []
    for name, checksum in record["inputs"].items():
        lines.append(f"{html.escape(name)} has the SHA-256 {checksum}.")
    summary = f"<summary>Made with {html.escape(in_words(record))}</summary>"
    return f"<details class='colophon'>{summary}{'<br>'.join(lines)}</details>"


def _title(notebook: Any) -> str:
    """What `reliab.page.title` was given, or else the notebook's first heading."""
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            if "title" in output.get("metadata", {}):
                return str(output.metadata["title"])
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    heading = re.search(r"^#+ +(.+)", text, re.MULTILINE)
    return heading[1] if heading else ""


def _fitted(table: re.Match[str]) -> str:
    """A table with about its least width, in ems. Paper cannot scroll, so print shrinks to that."""
    rows = [_CELL.findall(row)[::-1] for row in table[0].split("</tr>")]  # labels may span rows
    ems = 0.0
    for column in zip_longest(*rows, fillvalue=""):
        words = html.unescape(re.sub("<[^>]*>", " ", " ".join(column))).split()
        ems += 0.68 * max(map(len, words), default=0) + 1.1  # a bold digit, and the padding
    kind = "table short" if len(rows) <= _SHORT_TABLE else "table"
    markup = _DATE.sub(r'<span class="date">\g<0></span>', table[0])  # not broken at a hyphen
    return f'<div class="{kind}" style="--ems: {max(ems, 1):.0f}">{markup}</div>'


def _without_folders(text: str, job: Job) -> str:
    """A page without the sender's folders: /home/ann/outages/2024.csv becomes 2024.csv."""
    home, scratch = os.path.expanduser("~"), tempfile.gettempdir()
    places = Path.cwd(), ROOT, job.path.parent, Path(sys.prefix), Path(home), Path(scratch)
    short = {os.path.join(place, ""): "" for place in places if place.name}
    for value in job.settings().values():
        for typed in value if isinstance(value, list | tuple) else [value]:
            for path in paths_in(typed):
                short[typed] = Path(typed).name
                for spelling in path, path.absolute(), path.resolve():
                    short[str(spelling)] = short[spelling.as_posix()] = path.name
    quoted = {}
    for long, name in short.items():
        if "/" not in long and os.sep not in long:
            continue
        for spell in str, lambda words: repr(words)[1:-1]:  # as in a message, and as in code
            for quote in True, False:
                quoted[html.escape(spell(long), quote)] = html.escape(spell(name), quote)
    longest_first = sorted(quoted, key=len, reverse=True)
    # What stands before must not be part of a web address or of an image's data.
    pattern = rf"(?<![\w/+.~<-])(?:{'|'.join(map(re.escape, longest_first))})"
    return re.sub(pattern, lambda found: quoted[found[0]], text)
