"""`plot`: the figure of any result."""

import sys
from functools import partial
from importlib import import_module
from inspect import signature
from typing import Any

from matplotlib.figure import Figure

from reliab.errors import InputError
from reliab.plots.results import figure_of
from reliab.plots.style import png


def plot(result: Any, kind: str | None = None) -> Figure:
    """Draw a network, or the result of any function of the package.

    Parameters
    ----------
    result
        A network gives its map or one-line diagram, which an evaluation colours by hours out.
        A simulation gives the spread of yearly SAIDI, a calibration the parameters that moved
        most, a plan its costs beside today's, an outage record its daily SAIDI, an annual report
        its months, and a forecast its districts. A comparison sets its variants side by side, a
        placement or an investment gives its curve, and a benchmark each method's gaps. Planned
        outages and grey degrees give bars. A paper's experiment gives its convergence, and a sweep
        lines for one setting and a heat map for two.
    kind : str, optional
        For a benchmark: "gaps", "ecdf" or "convergence". For a sweep: the column of its `runs`.

    Returns
    -------
    matplotlib.figure.Figure
        It shows as the last line of a notebook's cell. In a script, call its `savefig`, which
        writes PDF and SVG with real fonts.

    Examples
    --------
    >>> import reliab
    >>> figure = reliab.plot(reliab.evaluate(reliab.rbts()))
    >>> figure.get_suptitle()
    'Hours without supply at each load point'
    >>> figure.savefig("bus2.png")
    """
    home = type(result).__module__
    if home.startswith(("reliab.tools.", "reliab.papers.")):
        # A tool or a paper registers its own figures, in the module `figures` beside its result.
        import_module(".figures", sys.modules[home].__package__)
    draw = figure_of.dispatch(type(result))
    if kind is not None and "kind" not in signature(draw).parameters:
        raise InputError(f"kind is {kind!r}, but a {type(result).__name__} has only one figure")
    figure = draw(result) if kind is None else draw(result, kind=kind)
    # A notebook knows how to show a Figure only once pyplot has drawn one.
    figure._repr_png_ = partial(png, figure)  # type: ignore[attr-defined]
    return figure
