"""A network drawn as a one-line diagram, or as a map."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reliab.network import Network
from reliab.network.evaluation import Evaluation
from reliab.network.reading import checked

from .layout import Map, OneLine
from .sketch import Sketch
from .style import COLOURS, WIDTH, styled, text

_TALLEST = 8.8  # inches
_MOST_NAMED_ON_A_MAP, _RANKED = 60, 5
_SMALL_PRINT = {"fontsize": 6.5, "color": "#555555"}


def draw_network(subject: Network | Evaluation) -> Figure:
    """A map of a network if half its listed nodes have coordinates, or else a one-line diagram.

    With an evaluation, each load point has the colour of its hours out a year. On a map, and where
    a diagram has no room for names, the worst protection zones are numbered as in `zones`.
    """
    network = subject if isinstance(subject, Network) else subject.network
    draw = network_map if has_map(network) else one_line
    if isinstance(subject, Network):
        return draw(network, "The network and its devices")
    hours = subject.load_points["unavailability_h"]
    worst = subject.zones.index[:_RANKED] if len(subject.zones) > _RANKED else None
    title = "Hours without supply at each load point"
    return draw(network, title, hours, "hours out a year", ranked=worst)


def has_map(network: Network) -> bool:
    """Whether enough nodes have coordinates to draw the network as a map."""
    placed = network.coordinates.dropna()
    return 2 * len(placed) >= len(network.nodes) and len(placed.drop_duplicates()) > 1


@styled
def network_map(
    network: Network,
    title: str,
    values: pd.Series | None = None,
    unit: str = "",
    *,
    ranked: pd.Index | None = None,
) -> Figure:
    """The map, with load points coloured by `values` and the components in `ranked` numbered."""
    network = checked(network)
    layout = Map(network)
    tree, (width, height) = layout.tree, np.ptp(layout.at, axis=0)
    in_degrees = (np.abs(layout.at) < [180, 85]).all() and max(width, height) < 2
    stretch = 1 / np.cos(np.radians(layout.at[0, 1])) if in_degrees else 1
    inches = np.clip((WIDTH - 1) * stretch * height / width, 2, 7.5) if width else 7.5
    scale = np.clip(7 / np.sqrt(len(tree)), 0.25, 1)
    sketch = Sketch(network, layout, title, 1.2 + inches, scale)

    sources = np.flatnonzero(tree.feed < 0)
    sketch.symbol("source", layout.at[sources], "*", 260, edgecolors="white")
    if len(sketch.loads) <= _MOST_NAMED_ON_A_MAP:
        for node in [*sources, *sketch.loads]:
            sketch.name(wrapped(tree.names[node]), layout.at[node], (4, 4))
    if layout.unplaced:
        sketch.notes.append(f"Nodes with no coordinates ({layout.unplaced:,}) are placed by guess.")
    sketch.axes.set_aspect(stretch, adjustable="datalim")
    sketch.axes.set(yticks=[], xmargin=0.06, ymargin=0.06)
    return sketch.finish(values, unit, ranked)


@styled
def one_line(
    network: Network,
    title: str,
    values: pd.Series | None = None,
    unit: str = "",
    fault: str | None = None,
    *,
    ranked: pd.Index | None = None,
) -> Figure:
    """The diagram, with load points coloured by `values` and a cross on the component `fault`.

    Names are drawn while there is room. Past that, the components in `ranked` are numbered.
    """
    network = checked(network)
    layout = OneLine(network)
    points = np.vstack([layout.at, *(tie.line for tie in layout.ties), *layout.busbars])
    low, high = points.min(axis=0) - [0.2, 0.9], points.max(axis=0) + [0.7, 0.9]
    width, height = high - low
    across = (WIDTH - 1.6) / width  # the length of a component in inches
    upright = min(np.clip(4 / height, 0.3, 0.55), _TALLEST / height)
    scale = min(1, across / 0.45, upright / 0.28)
    sketch = Sketch(network, layout, title, 1.2 + upright * height, scale)
    sketch.axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]))

    if fault is not None:
        failed = layout.tree.feed == network.components.index.get_loc(fault)
        sketch.symbol("fault", layout.along(0.65)[failed], "X", 90, c=COLOURS[1], zorder=8)
    is_roomy = across > 0.3 and upright > 0.17
    _name_rows(sketch, least_gap=height / 50, feeders=scale <= 0.25)
    if scale > 0.25:
        _name_ends(sketch, is_roomy, rows_are_close=upright < 0.28)
    if is_roomy:
        for node in np.flatnonzero(layout.tree.feed >= 0):
            label = wrapped(network.components.index[layout.tree.feed[node]], int(20 * across))
            is_level = layout.start[node, 1] == layout.at[node, 1]
            share, offset = (0.5, (0, 4)) if is_level else (0.75, (5, 0))
            sketch.name(label, layout.along(share)[node], offset, in_layout=False, **_SMALL_PRINT)
    return sketch.finish(values, unit, None if is_roomy else ranked)


def wrapped(name: object, width: int = 16) -> str:
    """A name in lines of `width` letters, broken between words. Past 40 letters it is cut."""
    return textwrap.fill(text(name, 40), width, break_long_words=False)


def _name_rows(sketch: Sketch, least_gap: float, feeders: bool) -> None:
    """At the left, the sources, and on request the components that leave them."""
    tree, ticks = sketch.tree, dict[float, str]()
    for node in np.flatnonzero(tree.feed[tree.parent] < 0 if feeders else tree.feed < 0):
        y, k = sketch.layout.at[node, 1], tree.feed[node]
        if y <= min(ticks, default=np.inf) - least_gap:
            ticks[y] = wrapped(tree.names[node] if k < 0 else sketch.network.components.index[k])
    sketch.axes.set_yticks(list(ticks), list(ticks.values()), fontsize=8)


def _name_ends(sketch: Sketch, is_roomy: bool, rows_are_close: bool) -> None:
    """The load points and the ties."""
    tree, layout = sketch.tree, sketch.layout
    for node in sketch.loads:
        label, at = wrapped(tree.names[node]), layout.at[node]
        rise = at[1] - layout.start[node, 1]
        if rows_are_close and not rise:  # below, it would seem to name the next row's dot
            sketch.name(label, at, (4, 0.5))
        elif tree.end[node] == node + 1:  # nothing follows
            sketch.name(label, at, (0, 5 if rise > 0 else -5))
        elif not rise:
            sketch.name(label, at, (2, -4))
        elif is_roomy:  # or else it would cover the next lateral
            sketch.name(label, at, (-5, 0))
    for tie in layout.ties:
        rise = np.sign(tie.line[1, 1] - tie.line[0, 1])
        label = wrapped(sketch.network.components.index[tie.component], 10)
        sketch.name(label, tie.open_at, (0, 5 * rise) if rise else (5, 0), **_SMALL_PRINT)
