"""The one-line diagram: supply flows to the right, and an upright line is a busbar."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from .._base import Ints
from ..network import Network
from ..network.tree import Tree, supply_tree
from .style import COLOURS, GREY, INK, canvas, legend, styled, text

_MOST_NAMED_ROWS, _MOST_NAMED_COLUMNS, _MOST_WITH_SYMBOLS = 70, 13, 400


class _Layout:
    """A column and a row for every node, and then for each end of a tie, drawn as a stub."""

    def __init__(self, tree: Tree, stubs: Ints) -> None:
        self.parent = parent = np.append(tree.parent, stubs)
        size = np.append(tree.end - np.arange(len(tree.end)), np.full(len(stubs), 0))
        children: list[list[int]] = [[] for _ in parent]
        for item, above in enumerate(parent.tolist()):
            children[above] += [item] * (item != above)
        self.x, self.y = np.zeros((2, len(parent)))
        self.rows = 0.0
        stack = np.flatnonzero(tree.feed < 0)[::-1].tolist()
        while stack:
            item = stack.pop()
            is_source = parent[item] == item
            self.x[item], self.y[item] = 0 if is_source else self.x[parent[item]] + 1, self.rows
            self.rows += not children[item]
            # Short branches first keeps the busbars short. Feeders stay in the file's order.
            stack += (children[item] if is_source else sorted(children[item], key=size.item))[::-1]
        self.is_end = np.array([not below for below in children])


@styled
def one_line(
    network: Network,
    title: str,
    values: pd.Series | None = None,
    unit: str = "",
    fault: str | None = None,
) -> Figure:
    """The network, with its load points coloured by `values` and a cross on the component `fault`.

    Names and switchgear are drawn while there is room. Past that, feeders are named at the side.
    """
    tree, table = supply_tree(network), network.components
    ties = table[table["normally_open"]]
    tie_ends = np.append(ties["from_node"], ties["to_node"])
    at = _Layout(tree, tree.nodes.get_indexer(tie_ends))
    x, y, n = at.x, at.y, len(tree.nodes)
    named, small = at.rows <= _MOST_NAMED_ROWS, len(table) <= _MOST_WITH_SYMBOLS
    roomy = bool(x.max() <= _MOST_NAMED_COLUMNS)
    row_height = 0.3 if at.rows <= 32 else 0.24
    figure, axes = canvas(title, 1.3 + max(1, row_height * at.rows) if named else 9)

    fed, stubs = np.flatnonzero(tree.feed >= 0), np.arange(n, len(x))
    for items, dashes in (fed, "-"), (stubs, ":"):
        corners = np.array(
            [[x[items] - 1, y[at.parent[items]]], [x[items] - 1, y[items]], [x[items], y[items]]]
        )
        axes.add_collection(
            LineCollection(
                list(corners.transpose(2, 0, 1)),
                colors=GREY,
                linestyles=dashes,
                linewidths=1.1 if small else 0.4,
            )
        )
    sources = np.flatnonzero(tree.feed < 0)
    axes.scatter(x[sources], y[sources], 70, INK, marker=">", zorder=4, label="source")
    drawn = table.iloc[tree.feed[fed]].assign(x=x[fed], y=y[fed])
    if small:
        _switchgear(axes, drawn, drawn["to_node"].to_numpy() == tree.nodes[fed], roomy)
        if len(stubs):
            axes.scatter(
                x[stubs],
                y[stubs],
                22,
                "white",
                marker="s",
                edgecolors=INK,
                zorder=3,
                label="open tie",
            )
    if fault is not None:
        axes.scatter(
            drawn["x"][fault] - 0.27,
            drawn["y"][fault],
            110,
            COLOURS[1],
            marker="X",
            zorder=5,
            label="fault",
        )
    loads = tree.nodes.get_indexer(network.load_points.index)
    shown = None if values is None else values.reindex(network.load_points.index).to_numpy(float)
    _load_points(figure, axes, x[loads], y[loads], shown, unit, 48 if named else 16 if small else 7)

    if named:
        ends = [(i, tree.nodes[i]) for i in loads if at.is_end[i]]
        for i, name in [*ends, *zip(stubs, np.tile(ties.index, 2), strict=True)]:
            _label(axes, text(name, 20), x[i], y[i], (6, -2.5), "left")
    if named and roomy:
        for name, row in drawn.iterrows():
            label = text(name, int(90 / (x.max() + 2)))
            _label(axes, label, row["x"] - 0.5, row["y"], (0, 5), "center", minor=True)
        for i in loads[~at.is_end[loads]]:
            _label(axes, text(tree.nodes[i], 10), x[i], y[i], (-3, -10), "right")
        axes.set(xticks=[])
    else:
        axes.set_xlabel("components from the source")
        axes.locator_params(axis="x", integer=True)
    sided = sources if named else fed[x[fed] == 1]
    names = tree.nodes[sided] if named else table.index[tree.feed[sided]]
    ticks: dict[float, str] = {}
    for place, name in zip(y[sided], names, strict=True):
        if named or place >= max(ticks, default=-np.inf) + at.rows / 40:
            ticks[place] = text(name, 16)
    axes.set_yticks(list(ticks), list(ticks.values()), fontsize=8)
    axes.set(
        xlim=(-0.03 * x.max(), x.max() * (1.18 if named else 1.02)),
        ylim=(at.rows * 1.01 - 0.4, -0.7 - 0.01 * at.rows),
    )
    axes.set_ylabel("" if named else "feeder")
    axes.grid(False)
    axes.spines[:].set_visible(False)
    legend(figure, axes, 5)
    _thin_labels(figure, axes)
    return figure


def _label(
    axes: Any,
    label: str,
    x: float,
    y: float,
    offset: tuple[float, float],
    side: str,
    minor: bool = False,
) -> None:
    look = {"fontsize": 7, "color": "#555555"} if minor else {"fontsize": 8}
    axes.annotate(label, (x, y), offset, textcoords="offset points", ha=side, **look)


def _thin_labels(figure: Figure, axes: Any) -> None:
    """Drop each label that would run into an earlier one."""
    figure.draw_without_rendering()
    kept: list[Any] = []
    for label in list(axes.texts):
        box = label.get_window_extent()
        if box.count_overlaps(kept):
            label.remove()
        else:
            kept.append(box)


def _switchgear(axes: Any, drawn: pd.DataFrame, points_outward: np.ndarray, roomy: bool) -> None:
    protection, switch = drawn["protection"], drawn["switch"]
    near = (switch == "both") | (switch == np.where(points_outward, "from", "to"))
    far = (switch == "both") | (switch == np.where(points_outward, "to", "from"))
    symbols: list[tuple[str, Any, str, list[tuple[pd.Series, float]]]] = [
        ("breaker", "s", INK, [(protection == "breaker", 0.85)]),
        ("recloser", "p", INK, [(protection == "recloser", 0.85)]),
        ("fuse", "d", COLOURS[4], [(protection == "fuse", 0.85)]),
        (
            "disconnector",
            (2, 2, -35),
            COLOURS[3],  # not on the scale that colours the load points
            [(near & (protection == ""), 0.85), (near & (protection != ""), 0.72), (far, 0.15)],
        ),
        ("transformer", "$∞$", INK, [(drawn["kind"].str.lower() == "transformer", 0.5)]),
    ]
    for label, marker, colour, places in symbols:
        points = np.vstack([drawn.loc[chosen, ["x", "y"]] - [back, 0] for chosen, back in places])
        if len(points):
            thin = label in ("disconnector", "transformer")
            size = (90 if thin else 30) * (1 if roomy else 0.5)
            axes.scatter(
                *points.T,
                size,
                colour,
                marker=marker,
                linewidths=1.8 * (label == "disconnector"),
                zorder=3,
                label=label,
            )


def _load_points(
    figure: Figure, axes: Any, x: Any, y: Any, values: Any, unit: str, size: float
) -> None:
    look = {"s": size, "zorder": 4, "edgecolors": INK, "linewidths": 0.5 * (size > 10)}
    if values is None:
        axes.scatter(x, y, c=COLOURS[0], label="load point", **look)
        return
    if (spared := ~(values > 0)).any():
        axes.scatter(
            x[spared], y[spared], c="white", label="no outage", **look | {"linewidths": 0.5}
        )
    if not spared.all():
        order = np.flatnonzero(~spared)[np.argsort(values[~spared], kind="stable")]  # worst on top
        scale = Normalize(0, values[order].max())
        dots = axes.scatter(
            x[order], y[order], c=values[order], cmap="viridis_r", norm=scale, **look
        )
        figure.colorbar(dots, label=unit, shrink=min(1, 3.5 / figure.get_figheight()), pad=0.01)
