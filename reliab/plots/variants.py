"""The figure of a `Comparison`: a panel for each index, and a bar for each variant."""

from matplotlib.figure import Figure

from reliab.network.comparison import Comparison

from .diagram import wrapped
from .style import COLOURS, GREY, INK, canvas, plain_ticks, styled

_UNITS = {
    "SAIFI": "interruptions a year",
    "SAIDI": "hours a year",
    "ENS": "kWh a year",
    "MAIFI_E": "momentary events a year",
}


@styled
def variants(study: Comparison) -> Figure:
    """The first variant is grey, and a dashed line carries its value across the others."""
    table = study.system.filter(list(_UNITS)).dropna(axis=1, how="all")
    height = 1.5 + 0.32 * len(table)
    figure, panels = canvas(
        "The variants side by side", height, table.shape[1], squeeze=False, sharey=True
    )
    rows = list(range(len(table)))  # by place, since two long names may be cut to the same
    colours = [GREY] + [COLOURS[0]] * (len(table) - 1)
    for (index, values), axes in zip(table.items(), panels[0], strict=True):
        axes.barh(rows, values, color=colours)
        axes.axvline(values.iloc[0], color=INK, linestyle="--", linewidth=1)
        axes.set(title=index, xlabel=_UNITS[index], ylim=(len(rows) - 0.5, -0.5))
        axes.grid(False, axis="y")
        axes.locator_params(axis="x", nbins=3)
        plain_ticks(axes.xaxis)
    panels[0, 0].set_yticks(rows, [wrapped(name, 26) for name in table.index])
    return figure
