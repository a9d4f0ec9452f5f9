"""What a figure shows, as rounded text. nbval compares text and not pixels, so this guards it."""

import zlib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import FixedLocator

from reliab._base import Floats

_MOST_LISTED = 16


def summary(figure: Figure) -> str:
    """A line for the words of each panel, and one for each series that it plots."""
    legends = [text.get_text() for legend in figure.legends for text in legend.get_texts()]
    lines = [_words([figure.get_suptitle(), *legends])]
    for axes in figure.axes:
        if axes.get_label() != "<colorbar>":  # it only repeats the colours' range
            lines += _panel(axes)
    return "\n".join(lines)


def described(figure: Figure) -> str:
    """The title, what the axes measure, and the legend, as text for a reader who cannot see it."""
    axes = [panel for panel in figure.axes if panel.get_label() != "<colorbar>"]
    parts = {
        "Panels": [panel.get_title() for panel in axes],
        "Across": [panel.get_xlabel() for panel in axes],
        "Up": [panel.get_ylabel() for panel in axes],
        "Shown": [text.get_text() for legend in figure.legends for text in legend.get_texts()],
    }
    sentences = [figure.get_suptitle()]
    for lead, texts in parts.items():
        if any(texts):
            sentences.append(f"{lead}: {'; '.join(filter(None, dict.fromkeys(texts)))}")
    return " ".join(f"{'. '.join(sentences)}.".split())


def _panel(axes: Axes) -> Iterator[str]:
    yield f"panel {axes.get_title()}: {_words(text.get_text() for text in axes.texts)}"
    for name, axis in ("x", axes.xaxis), ("y", axes.yaxis):
        is_named = isinstance(axis.get_major_locator(), FixedLocator)
        names = [label.get_text() for label in axis.get_ticklabels()] if is_named else []
        way = "falling" if axis.get_inverted() else "rising"
        yield f"{name}, {axis.get_scale()} and {way}: {_words([axis.get_label_text(), *names])}"
    for line in axes.lines:
        yield _points("line", line.get_xydata())
    bars = [patch.get_bbox().extents for patch in axes.patches if isinstance(patch, Rectangle)]
    if bars:
        yield _points("bars from", np.array(bars)[:, :2])
        yield _points("bars to", np.array(bars)[:, 2:])
    for shapes in axes.collections:
        if isinstance(shapes, PathCollection):
            yield _points("dots", shapes.get_offsets())
        elif paths := shapes.get_paths():
            yield _points("shapes", np.concatenate([path.vertices for path in paths]))
        if shapes.get_array() is not None:
            yield f"colours: {_numbers(shapes.get_array())}"


def _words(texts: Iterable[str]) -> str:
    joined = " | ".join(text for text in texts if text)
    return joined if len(joined) < 400 else f"{joined[:300]}… {zlib.crc32(joined.encode()):x}"


def _points(kind: str, points: Any) -> str:
    return f"{kind}: x {_numbers(points[:, 0])}; y {_numbers(points[:, 1])}"


def _numbers(series: Any) -> str:
    """A short series in full. Of a long one, some figures, one of which depends on the order."""
    values: Floats = np.ma.masked_invalid(np.ma.asarray(series, float)).compressed()
    if len(values) <= _MOST_LISTED:
        return _rounded(values)
    quartiles = np.quantile(values, [0, 0.25, 0.5, 0.75, 1])
    by_place = np.average(values, weights=np.arange(len(values)))
    return f"{len(values)} values, quartiles {_rounded(quartiles)}, tilt {_rounded([by_place])}"


def _rounded(values: Iterable[float]) -> str:
    # The last bits differ between processors, and a tiny misfit consists of nothing else.
    settled = (float(f"{value:.9g}") if abs(value) > 1e-9 else 0 for value in values)
    return " ".join(f"{value:.3g}" for value in settled)
