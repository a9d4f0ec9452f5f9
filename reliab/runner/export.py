"""A notebook as one HTML page to send on or to print. It has no scripts, and needs no network."""

import copy
import html
import os
import re
import sys
import tempfile
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

import nbformat
from nbconvert import HTMLExporter
from pygments.formatters import HtmlFormatter

from reliab import __version__
from reliab._base import ROOT

from .jobs import Job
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
.anchor-link, .prompt { display: none }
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


def page(job: Job) -> str:
    """The page of an executed notebook. A report's page leaves out the code."""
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
    settings = [
        f"{name} = {_shown(value)}"
        for name, value in job.parameters.items()
        if not (is_report and name == "title")  # it heads the page
    ]
    if f"reliab {__version__}" not in body:  # today's reports say it themselves
        settings.insert(0, f"reliab {__version__}")
    notice = f"<p><b>Run with</b> {html.escape(', '.join(settings))}</p>" if settings else ""
    # A report opens with its answer. Other parameters may overturn a paper's finding.
    body = notice + body if job.parameters and not is_report else body + notice
    title = html.escape(_title(job.notebook) or job.name)
    return _without_folders(
        f'<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8"><title>{title}</title>'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<style>{_STYLE}{HtmlFormatter().get_style_defs('.highlight')}</style></head>\n"
        f"<body>{body}</body></html>\n",
        job,
    )


def _shown(value: Any) -> str:
    return " and ".join(map(str, value)) if isinstance(value, list) else str(value)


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
    here = Path.cwd()
    folders = {here, ROOT, job.path.parent, Path(sys.prefix), Path(tempfile.gettempdir())}
    folders |= {Path(os.path.expanduser("~"))}
    for path in job.inputs():
        spellings = [path.absolute(), Path(os.path.realpath(path))]
        folders |= {place.parent for place in spellings if not place.is_relative_to(here)}
    prefixes = set()
    for folder in folders - {Path(here.anchor)}:
        for typed in f"{folder}{os.sep}", f"{folder.as_posix()}/":
            for quoted in typed, ascii(typed)[1:-1]:  # as in a message, and as in code
                prefixes |= {html.escape(quoted), html.escape(quoted, quote=False)}
    longest_first = sorted(prefixes, key=len, reverse=True)
    # What stands before must not be part of a web address or of an image's data.
    return re.sub(rf"(?<![\w/+.~<-])(?:{'|'.join(map(re.escape, longest_first))})", "", text)
