"""What every layer shares: array types, shipped files, progress bars and how results display."""

import html
import os
import sys
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries data/ and notebooks/ inside the package; a checkout has them beside it.
ROOT = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent
DATA = ROOT / "data"

RESULTS_VARIABLE = "RELIAB_RESULTS"  # how the runner tells a notebook where result files go
FORMATS_VARIABLE = "RELIAB_FORMATS"  # and in which formats beside PNG to save its figures
NO_MATH = '<div class="tex2jax_ignore mathjax_ignore">{}</div>'  # keeps a name like $x$ as text

Z90 = 1.6448536269514722  # standard deviations on either side of a 90% interval
_CUT = {"max_rows": 12, "max_cols": 20}  # of a result's table, where it is displayed


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def progress(total: int, label: str) -> Any:
    """A progress bar that appears after a second, and only where a person is watching."""
    from tqdm import tqdm

    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        # JupyterLab can answer a prompt; papermill and nbval cannot, and compare what is printed.
        watched = shell.kernel.get_parent().get("content", {}).get("allow_stdin", False)  # type: ignore[union-attr]
        stream = sys.stdout  # JupyterLab shows stderr in red, like an error
    else:
        watched, stream = sys.stderr.isatty(), sys.stderr
    return tqdm(
        total=total,
        desc=label,
        file=stream,
        delay=1,
        leave=False,
        disable=not watched,
        bar_format="{l_bar}{bar}| {elapsed}<{remaining}",
    )


class Result:
    """Base of the result dataclasses: shows each field under its name, long tables cut short."""

    def _shown(self) -> dict[str, Any]:
        values = {f.name: getattr(self, f.name) for f in fields(self)}  # type: ignore[arg-type]
        return {
            name: value.to_frame(value.name or "") if isinstance(value, pd.Series) else value
            for name, value in values.items()
            if name[0] != "_" and not isinstance(value, Result | None) and np.size(value)
        }

    def __repr__(self) -> str:
        parts = [
            f"{name}:\n{value.to_string(**_CUT)}"
            if isinstance(value, pd.DataFrame)
            else f"{name}: {value}"
            for name, value in self._shown().items()
        ]
        return "\n\n".join([type(self).__name__, *parts])

    def _repr_html_(self) -> str:
        parts = [
            f"<p><b>{name}</b></p>{value.to_html(**_CUT, na_rep='', border=0)}"
            if isinstance(value, pd.DataFrame)
            else f"<p><b>{name}</b>: {html.escape(str(value))}</p>"
            for name, value in self._shown().items()
        ]
        return NO_MATH.format("".join(parts))
