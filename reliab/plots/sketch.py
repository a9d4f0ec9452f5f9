"""What a one-line diagram and a map both draw: wires, devices, ties, load points and names."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.path import Path

from reliab._base import Floats, Mask
from reliab.network import Network
from reliab.network.effects import as_arrays

from .layout import Layout
from .style import COLOURS, GREY, INK, canvas, legend, text

_MOST_OF_A_SYMBOL = 300  # more would hide the network
_TRANSFORMER = Path.make_compound_path(Path.circle((-0.4, 0), 0.6), Path.circle((0.4, 0), 0.6))
_UPRIGHT_TRANSFORMER = Path(np.fliplr(_TRANSFORMER.vertices), _TRANSFORMER.codes)


class Sketch:
    """A figure of a network in the making. `scale` is 1 for symbols of full size."""

    def __init__(
        self, network: Network, layout: Layout, title: str, height: float, scale: float
    ) -> None:
        self.network, self.layout, self.tree, self.scale = network, layout, layout.tree, scale
        self.figure, self.axes = canvas(title, height)
        self.notes: list[str] = []
        nodes = self.tree.rows[network.is_load_point]
        self.loads = nodes[nodes < len(self.tree)]

    def lines(self, lines: Any, **look: Any) -> None:
        """Lines, each through some points."""
        look.setdefault("colors", INK)
        self.axes.add_collection(LineCollection(list(lines), **look))

    def symbol(self, label: str, at: Floats, marker: Any, size: float, **look: Any) -> None:
        """One kind of symbol, unless there are too many of it."""
        if len(at) > _MOST_OF_A_SYMBOL:
            self.notes.append(f"The {label}s are too many to draw.")
        elif len(at):
            is_new = label not in self.axes.get_legend_handles_labels()[1]
            look = {"c": INK, "zorder": 6, "linewidths": 0.8} | look
            self.axes.scatter(*at.T, size, marker=marker, label=label if is_new else None, **look)

    def name(self, label: str, at: Floats, offset: tuple[float, float], **look: Any) -> None:
        """A name that lies wholly on the side of a point that `offset` (in points) leads to."""
        ha = ("right", "center", "left")[int(np.sign(offset[0])) + 1]
        va = ("top", "center", "bottom")[int(np.sign(offset[1])) + 1]
        look = {"ha": ha, "va": va, "fontsize": 7.5} | look
        self.axes.annotate(label, at, offset, textcoords="offset points", **look)

    def finish(self, values: pd.Series | None, unit: str, ranked: pd.Index | None) -> Figure:
        """Add the network itself and the legend, and drop each name that runs into another."""
        self._wires()
        self._devices()
        self._load_points(values, unit)
        if ranked is not None:
            self._ranks(ranked)
        self.axes.set_xlabel(" ".join(dict.fromkeys(self.notes)), fontsize=8, wrap=True)
        self.axes.set(xticks=[], frame_on=False)
        self.axes.grid(False)
        legend(self.figure, self.axes, 5)
        self._drop_overlapping_names()
        return self.figure

    def _drop_overlapping_names(self) -> None:
        ConstrainedLayoutEngine().execute(self.figure)
        self.figure.set_layout_engine("none")  # so that nothing moves afterwards
        self.axes.apply_aspect()
        kept: list[Any] = []
        for label in list(self.axes.texts):
            box = label.get_window_extent()
            if box.count_overlaps(kept) and not label.arrow_patch:
                label.remove()
            else:
                kept.append(box)

    def _wires(self) -> None:
        layout, scale = self.layout, self.scale
        self.lines(layout.wires[self.tree.feed >= 0], colors=GREY, linewidths=max(1.2 * scale, 0.5))
        if layout.busbars:
            self.lines(layout.busbars, linewidths=2 + 2 * scale, zorder=3, label="busbar")
        if len(layout.ties) <= _MOST_OF_A_SYMBOL:
            self.lines([tie.line for tie in layout.ties], linestyles="--", linewidths=0.8)
        open_points = np.array([tie.open_at for tie in layout.ties])
        self.symbol("open tie", open_points, "s", 14 + 16 * scale, c="white", edgecolors=INK)

    def _devices(self) -> None:
        def places(chosen: Mask, share: float) -> Floats:
            return self.layout.along(share)[chosen & (self.tree.feed >= 0)]

        table = self.network.components.iloc[self.tree.feed]
        protection = table["protection"].to_numpy(object)
        protected = protection != ""
        near, far = as_arrays(self.network, self.tree).switches()
        size = 32 if protected.sum() + near.sum() + far.sum() < 100 else 10 + 22 * self.scale
        self.symbol("breaker", places(protection == "breaker", 0.25), "s", 24, zorder=7)
        self.symbol("recloser", places(protection == "recloser", 0.25), "p", 44, zorder=7)
        self.symbol("fuse", places(protection == "fuse", 0.3), "d", 0.6 * size, c=COLOURS[1])
        blades = [places(near & ~protected, 0.2), places(near & protected, 0.45), places(far, 0.8)]
        layer = 3 if self.scale > 0.25 else 5  # under the load points, unless those are a crowd
        look = {"c": COLOURS[3], "linewidths": size / 20, "zorder": layer}
        self.symbol("disconnector", np.vstack(blades), (2, 2, -35), 2.4 * size, **look)
        if self.scale > 0.45:  # smaller transformers would be specks
            is_one = (table["kind"].str.lower() == "transformer").to_numpy(bool)
            run, rise = np.abs(self.layout.at - self.layout.start).T
            look = {"c": "white", "edgecolors": INK, "zorder": 3}
            for chosen, rings in (rise <= run, _TRANSFORMER), (rise > run, _UPRIGHT_TRANSFORMER):
                at = places(is_one & chosen, 0.58)
                self.symbol("transformer", at, rings, 170 * self.scale**2, **look)

    def _load_points(self, by_name: pd.Series | None, unit: str) -> None:
        at = self.layout.at[self.loads]
        rim = 0.5 if self.scale > 0.4 else 0
        look = {"s": 8 + 40 * self.scale**1.5, "zorder": 4, "edgecolors": INK, "linewidths": rim}
        if by_name is None:
            self.axes.scatter(*at.T, c=COLOURS[0], label="load point", **look)
            return
        # In single precision, values that differ only by rounding are equal.
        values = by_name.reindex(self.tree.names[self.loads]).to_numpy(np.float32)
        is_out = values > 0
        if not is_out.all():
            look_spared = look | {"linewidths": 0.5}
            self.axes.scatter(*at[~is_out].T, c="white", label="no outage", **look_spared)
        if is_out.any():
            order = np.argsort(values, kind="stable")  # the worst is drawn last, on top
            order = order[is_out[order]]
            # Among many load points, a few extreme ones would leave one colour for all the rest.
            is_crowd = len(order) > 200
            low, high = np.quantile(values[order], [0.01, 0.99] if is_crowd else [0, 1])
            norm = Normalize(low, high) if high > 1.001 * low else Normalize(0, values[order[-1]])
            dots = self.axes.scatter(
                *at[order].T, c=values[order], cmap="viridis_r", norm=norm, **look
            )
            shrink, extend = min(1, 3.5 / self.figure.get_figheight()), "both" if is_crowd else None
            self.figure.colorbar(dots, label=text(unit, 60), shrink=shrink, pad=0.01, extend=extend)

    def _ranks(self, ranked: pd.Index) -> None:
        """A number beside each zone's device or source, on the side furthest from the others."""
        self.notes.insert(0, "Numbers rank the worst protection zones.")
        node = self.tree.by_component(np.arange(len(self.tree)))
        ring = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": INK}
        look = {"bbox": ring, "arrowprops": {"arrowstyle": "-", "color": INK}, "zorder": 8}
        offsets = np.array([(-14, 14), (14, 14), (14, -14), (-14, -14), (0, 24), (0, -24)])
        to_points = 450 / np.maximum(np.ptp(self.layout.at, axis=0), 1e-9)  # roughly
        taken = np.empty((0, 2))
        components = self.network.components.index
        for rank, zone in enumerate(ranked, 1):
            if zone in components:
                at = self.layout.along(0.25)[node[components.get_loc(zone)]]
            else:  # a source's own zone has no device
                source = zone.removeprefix("source ")
                at = self.layout.at[self.tree.names.astype(str).get_loc(source)]
            options = at * to_points + offsets
            room = np.linalg.norm(options[:, None] - taken, axis=2).min(axis=1, initial=25)
            taken = np.vstack([taken, options[room.argmax()]])
            self.name(str(rank), at, tuple(offsets[room.argmax()]), fontweight="bold", **look)
