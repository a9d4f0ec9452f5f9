"""The look that all figures share."""

import io
import warnings
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import Any, ParamSpec

import matplotlib.style
from matplotlib.axis import Axis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from PIL import Image

COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's
MARKERS = "os^Dv<"
GREY, INK = "#8a8a8a", "#262626"
WIDTH = 8.0  # inches

_STYLE = {
    "font.family": ["DejaVu Sans"],  # comes with Matplotlib, so figures match between machines
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": "#cccccc",
    "axes.grid": True,
    "axes.axisbelow": True,
    "xtick.color": INK,
    "ytick.color": INK,
    "xtick.bottom": False,
    "ytick.left": False,
    "lines.solid_capstyle": "round",
    "patch.edgecolor": "white",
    "patch.force_edgecolor": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "axes.formatter.useoffset": False,
}
_P = ParamSpec("_P")


def styled(function: Callable[_P, Figure]) -> Callable[_P, Figure]:
    """Draw in the shared style, and leave the caller's Matplotlib settings alone."""

    @wraps(function)
    def in_style(*args: _P.args, **kwargs: _P.kwargs) -> Figure:
        with matplotlib.style.context(["default", _STYLE]):
            figure = function(*args, **kwargs)
        figure.savefig = partial(_save, figure)  # type: ignore[method-assign]
        return figure

    return in_style


def _save(figure: Figure, file: Any, **options: Any) -> None:
    """`savefig` with real fonts, and the same bytes each time. Journals refuse Type 3 fonts."""
    fonts = {"pdf.fonttype": 42, "ps.fonttype": 42, "svg.fonttype": "none", "svg.hashsalt": "0"}
    for suffix, date in ("pdf", "CreationDate"), ("svg", "Date"):
        if (options.get("format") or str(file)).endswith(suffix):
            options["metadata"] = {date: None, **options.get("metadata", {})}
    with matplotlib.style.context([_STYLE, fonts]):
        Figure.savefig(figure, file, **options)


def png(figure: Figure, dpi: int = 110) -> bytes:
    """The figure as a picture that is the same on every run."""
    picture, own_dpi = io.BytesIO(), figure.dpi
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the tables show a name that the font lacks
        figure.set_dpi(dpi)
        # savefig would draw it twice: once for the layout alone.
        FigureCanvasAgg(figure).print_png(picture, metadata={"Software": None})
        figure.set_dpi(own_dpi)
    return picture.getvalue()


def animated_png(frames: Sequence[Figure], seconds: float = 0.5) -> bytes:
    """Figures of one size as a looping PNG, which browsers play. The last frame stays longer."""
    pictures = [Image.open(io.BytesIO(png(frame, dpi=80))).convert("RGB") for frame in frames]
    durations = [1000 * seconds] * (len(frames) - 1) + [4000 * seconds]
    film = io.BytesIO()
    pictures[0].save(film, "PNG", save_all=True, append_images=pictures[1:], duration=durations)
    return film.getvalue()


def canvas(title: str, height: float = 3.6, panels: int = 1, **shared: Any) -> tuple[Figure, Any]:
    """A titled figure and its axes: one, or an array of `panels` side by side."""
    figure = Figure((WIDTH, height), layout="constrained")
    figure.suptitle(text(title, 95), x=0.01, ha="left", fontsize=10.5, fontweight="bold")
    return figure, figure.subplots(1, panels, **shared)


def legend(figure: Figure, axes: Any, columns: int = 4) -> None:
    """A legend below the axes, where it covers nothing."""
    handles, labels = axes.get_legend_handles_labels()
    if labels:
        figure.legend(handles, labels, loc="outside lower center", ncols=columns)


def plain_ticks(axis: Axis) -> None:
    """Tick labels as people write numbers, also on a logarithmic axis."""
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:z,.10g}"))
    axis.set_minor_formatter(NullFormatter())
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and high / low < 500:
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 5) if high / low > 6 else (1, 1.5, 2, 3, 5, 7))
        )


def text(name: object, longest: int = 32) -> str:
    """A user's name as a label: on one line, cut in the middle if long, and never mathematics."""
    line = " ".join(str(name).split())
    if len(line) > longest:
        line = f"{line[: longest // 2]}…{line[1 - longest // 2 :]}"
    return line.replace("$", r"\$")
