"""The figure of what grey relational analysis finds in the simulated districts."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from reliab.papers.paper3.figures import BLUE, ORANGE
from reliab.plots.style import GREY, canvas, legend, styled, text


@styled
def causes_found(effects: pd.Series, shares: pd.DataFrame, title: str) -> Figure:
    """Each factor's true effect (%), beside how often (%) it was chosen: a panel a column."""
    figure, (truth, *panels) = canvas(title, 4.2, 1 + shares.shape[1], sharey=True)
    rows = np.arange(len(effects))
    is_cause = (effects != 0).to_numpy()
    truth.barh(rows, effects, color=BLUE)
    truth.axvline(0, color=GREY, linewidth=1)
    truth.set_yticks(rows, [text(name, 44) for name in effects.index])
    reach = 1.15 * effects.abs().max()
    truth.set(title="the truth", xlim=(-reach, reach), ylim=(len(rows) - 0.4, -0.6))
    truth.set_xlabel("change in SAIDI (%)\nif raised by a tenth")
    for (name, values), axes in zip(shares.loc[effects.index].items(), panels, strict=True):
        axes.barh(rows[is_cause], values[is_cause], color=BLUE, label="a cause")
        axes.barh(rows[~is_cause], values[~is_cause], color=ORANGE, hatch="//", label="no effect")
        axes.set(title=text(name), xlabel="chosen as a key factor\n(% of tables)", xlim=(0, 100))
    for axes in figure.axes:
        axes.grid(axis="y", visible=False)
    legend(figure, panels[0])
    return figure
