"""The figures of an outage record and of its annual report."""

from typing import Any

import matplotlib.dates
import pandas as pd
from matplotlib.figure import Figure

from reliab.plots.results import figure_of
from reliab.plots.style import COLOURS, GREY, INK, canvas, legend, plain_ticks, styled

from .annual import AnnualReport
from .record import OutageRecord


@styled
def daily_saidi(record: OutageRecord) -> Figure:
    """Each day's SAIDI on a logarithmic axis, with the threshold for major event days."""
    days = record.days
    count = int(days["major"].sum())
    verb = "is a major event day" if count == 1 else "are major event days"
    figure, axes = canvas(f"Daily SAIDI: {count:,} of {len(days):,} days {verb}")
    minutes = 60 * days.loc[days["SAIDI"] > 0, "SAIDI"]
    major = days.loc[minutes.index, "major"]
    for chosen, label, style in (
        (~major, "a day with outages", {"s": 9 if len(minutes) > 100 else 22, "c": COLOURS[0]}),
        (major, "major event day", {"s": 36, "c": COLOURS[1], "marker": "D"}),
    ):
        if chosen.any():
            axes.scatter(minutes.index[chosen], minutes[chosen], linewidths=0, label=label, **style)
    threshold = 60 * days["threshold"]
    if threshold.notna().any():
        axes.step(days.index, threshold, "--", color=INK, linewidth=1.1, label="threshold")
    margin = pd.Timedelta(days=1 + len(days) // 100)
    axes.set_xlim(days.index[0] - margin, days.index[-1] + margin)
    axes.set(ylabel="SAIDI (minutes a customer)", yscale="log" if len(minutes) else "linear")
    axes.set_xlabel(f"{days.index[0].date()} to {days.index[-1].date()}")
    ticks = matplotlib.dates.AutoDateLocator()
    axes.xaxis.set_major_locator(ticks)
    axes.xaxis.set_major_formatter(matplotlib.dates.ConciseDateFormatter(ticks, show_offset=False))
    plain_ticks(axes.yaxis)
    legend(figure, axes)
    return figure


@styled
def cumulative_saidi(report: AnnualReport) -> Figure:
    """SAIDI added up month by month: the report's year, against each of the years before it."""
    figure, axes = canvas(
        f"SAIDI through {report.name}, month by month: unplanned, without major event days"
    )
    places = range(len(report.months))
    styles: list[dict[str, Any]] = [
        {"color": COLOURS[0], "linewidth": 2.6, "marker": "o", "markersize": 4.5, "zorder": 4},
        {"color": COLOURS[1], "linewidth": 1.8, "zorder": 3},
        *({"color": GREY, "linewidth": 1.1, "linestyle": line} for line in ("-", "--", "-.", ":")),
    ]
    for (name, saidi), style in zip(report.months.items(), styles, strict=False):
        axes.plot(places, saidi.to_numpy(), label=name, **style)
    axes.set_xticks(places, report.months.index)
    axes.set(ylabel=f"SAIDI so far ({report.unit} a customer)", xlabel="at the end of")
    axes.update_datalim([(0, 0)])  # so that the margin above is a share of the whole height
    axes.autoscale_view()
    axes.set_ylim(bottom=0)
    plain_ticks(axes.yaxis)
    legend(figure, axes, 6)
    return figure


figure_of.register(OutageRecord, daily_saidi)
figure_of.register(AnnualReport, cumulative_saidi)
