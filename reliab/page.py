"""What a notebook puts on its page: sentences, tables and figures that nbval can compare.

All text is escaped, so a user's names stay text. Nothing is written to disk unless `reliab run`
names a folder for results.
"""

import base64
import html
import math
import os
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib.figure import Figure

from ._base import DATA, FORMATS_VARIABLE, NO_MATH, RESULTS_VARIABLE, ROOT
from ._provenance import in_words, provenance
from .errors import listed as listed
from .network import Network
from .plots.style import animated_png, png
from .plots.summary import described, summary
from .tables import write_csv

EXAMPLES = DATA / "examples"


def number(x: float, digits: int = 4) -> str:
    """A number with `digits` significant digits, or all those before the point."""
    if not math.isfinite(x):
        return "" if math.isnan(x) else str(x)
    x = float(f"{x:.10g}")  # so that the last bits, which differ between processors, tip no digit
    if abs(x) < 1e-12:
        return "0"
    if abs(x) < 1e-6:
        return f"{x:.{min(digits, 3) - 1}e}"
    return f"{x:,.{max(0, digits - 1 - math.floor(math.log10(abs(x))))}f}"


def named(values: pd.Series, layout: str) -> str:
    """Values with their names, for a sentence: "1.0 (first); 2.5 (second)"."""
    texts = values.map(lambda x: f"{x:z{layout}}" if math.isfinite(x) else "no value")
    return "; ".join(f"{text} ({name})" for name, text in texts.items())


def injected_parameters() -> list[str]:
    """The names of the parameters that papermill has set in the running notebook."""
    shell = get_ipython()
    cells = shell.user_ns["In"] if shell else []
    injected = [cell for cell in cells if cell.startswith("# Parameters\n")]
    return re.findall(r"(?m)^(\w+) = ", "\n".join(injected))


def title(text: str) -> None:
    """A report's title, which also names its HTML page."""
    markup = NO_MATH.format(f"<h1>{html.escape(text)}</h1>")
    display({"text/html": markup, "text/plain": text}, metadata={"title": text}, raw=True)


def heading(text: str) -> None:
    """The heading of a section that a report has only for some inputs."""
    _put(f"<h2>{html.escape(text)}</h2>", text)


def say(text: str, lead: str = "", metadata: dict[str, Any] | None = None) -> None:
    """A paragraph, after a bold `lead`. The notebook keeps the `metadata` with it, unseen."""
    bold = f"<b>{html.escape(lead)}</b> " if lead else ""
    _put(f"<p>{bold}{_lines(text)}</p>", f"{lead} {text}".strip(), metadata)


def show(table: pd.DataFrame | pd.Series, name: str = "", digits: int = 4, most: int = 100) -> None:
    """The first `most` rows of a table. With a `name`, all of it is also a result file."""
    is_saved = bool(name) and save(table, name)
    frame = table.to_frame(table.name or "value").T if isinstance(table, pd.Series) else table
    text = frame.head(most).apply(_column_text, digits=digits)
    text.index = text.index.map(_label)
    labelled = any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index)
    if labelled and text.index.nlevels == 1:  # the index's name shares the header's line
        text = text.rename_axis(index=None, columns=frame.index.name)
    with pd.option_context("display.max_colwidth", None):
        markup = text.to_html(border=0, index=labelled)
    if any(text[c].str.len().max() > 30 for c in text):
        markup = markup.replace("<td>", '<td style="text-align: left">').replace(
            "<th>", '<th style="text-align: left">'
        )
    _put(markup, f"<table of {len(frame)} rows>")
    if len(frame) > most:
        whole = f"; tables/{name}.csv has all" if is_saved else ""
        say(f"These are {most} of {len(frame):,} rows{whole}.")


def draw(figure: Figure, name: str, description: str = "") -> None:
    """A figure, with a `description` for readers who cannot see it: by default, its own words.

    `reliab run` copies it from the notebook to figures/`name`.png.
    """
    _picture(png(figure), figure, name, description)
    for suffix in os.environ.get(FORMATS_VARIABLE, "").split():
        file = Path(os.environ[RESULTS_VARIABLE], "figures", f"{name}.{suffix}")
        file.parent.mkdir(exist_ok=True)
        figure.savefig(file, metadata={"Creator": in_words(provenance())})


def animate(frames: Sequence[Figure], name: str, description: str) -> None:
    """Figures of one size as a looping animation. Where it cannot play, the first one shows."""
    _picture(animated_png(frames), frames[-1], name, description)


def _picture(content: bytes, figure: Figure, name: str, description: str) -> None:
    data = {
        "image/png": base64.b64encode(content).decode(),
        "text/plain": f"<figure {name}>\n{summary(figure)}",
    }
    alt = description or described(figure)
    display(data, metadata={"figure": name, "image/png": {"alt": alt}}, raw=True)


def save(result: pd.DataFrame | pd.Series | Network, name: str) -> bool:
    """Keep a table as tables/`name`.csv, or a network as the folder `name`.

    Returns whether it was kept: only `reliab run` names a folder for results.
    """
    folder = os.environ.get(RESULTS_VARIABLE)
    if not folder:
        return False
    if isinstance(result, Network):
        result.save(Path(folder, name))
    else:
        Path(folder, "tables").mkdir(exist_ok=True)
        write_csv(result, Path(folder, "tables", f"{name}.csv"))
    return True


class Note(str):
    """A warning as a sentence. `warning` is the warning itself, whose class tells its kind."""

    warning: Warning | str


@contextmanager
def noting(notes: list[str] | None = None) -> Iterator[None]:
    """Show each warning once, as a paragraph. With `notes`, add it to them for `closing`."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)  # for programmers, not for readers
        yield
    for message, warning in {str(each.message): each.message for each in caught}.items():
        note = Note(message.replace(f"{ROOT}{os.sep}", "").removesuffix(".") + ".")
        note.warning = warning
        if notes is None:
            say(note, "Take care:")
        else:
            notes.append(note)


def closing(notes: list[str]) -> None:
    """The end of a report: each note on the data once."""
    distinct = list(dict.fromkeys(notes))
    if distinct:
        items = "".join(f"<li>{_lines(note)}</li>" for note in distinct)
        _put(f"<ul>{items}</ul>", "\n".join(distinct))
    else:
        say("Reading the data raised no doubts.")


def _lines(text: str) -> str:
    return html.escape(text, quote=False).replace("\n", "<br>")


def _put(markup: str, plain: str, metadata: dict[str, Any] | None = None) -> None:
    display({"text/html": NO_MATH.format(markup), "text/plain": plain}, metadata=metadata, raw=True)


def _label(label: Any) -> Any:
    return f"{label:g}" if isinstance(label, float) else label


def _column_text(column: pd.Series, digits: int) -> pd.Series:
    whole = pd.api.types.is_float_dtype(column) and (column.dropna() % 1 == 0).all()

    def text(label: Any, cell: Any) -> str:
        if isinstance(cell, bool):
            return "yes" if cell else "no"
        if not isinstance(cell, float):
            return "" if cell is None else str(cell)
        if whole:
            return number(cell, 1)
        is_availability = "ASAI" in (label, column.name) or 0.999 < cell < 1
        return number(cell, digits + 2 if is_availability else digits)  # past its nines

    return pd.Series(list(map(text, column.index, column.tolist())), column.index, object)
