"""Warnings of a log's durations and customer minutes that seem to be in another unit."""

import re

import numpy as np

from reliab._base import Floats, Mask
from reliab.errors import warn
from reliab.tables import Table, key

from .clocks import DAY_MIN
from .headers import DURATIONS

MINUTES_IN = {"s": 1 / 60, "min": 1, "h": 60}
UNIT_NAMES = {"s": "seconds", "min": "minutes", "h": "hours", "day": "days"}

_OF_ALL_CUSTOMERS = re.compile(r"cust(omer)?s?\W*(min|hour|hr)|^(cmi|cml|chi)\b")


def check_durations(
    table: Table, header: str, name: str, values: Floats, is_unit_stated: bool
) -> None:
    """Warn if a column's `values` do not seem to be what our `name` for it says."""
    if _OF_ALL_CUSTOMERS.search(key(header)):
        warn(
            f"{table.label}: {header} is read as how long each outage lasts. If it is the sum "
            "over its customers, name it customer_minutes or customer_hours in columns"
        )
    elif _is_clock_without_colon(table, header, values):
        unit = UNIT_NAMES[DURATIONS[name]]
        warn(
            f"{table.label}: {header} is read as {unit}, but looks like hours and "
            "minutes with no colon. If 0130 or 1.30 means an hour and a half, write 1:30:00"
        )
    elif not is_unit_stated and (values > 0).any():
        _warn_of_other_unit(table, header, name, values[values > 0])


def _is_clock_without_colon(table: Table, header: str, values: Floats) -> bool:
    """Whether the header says hhmm, or the numbers' last two digits never pass 59."""
    if table.holds_durations(header):
        return False
    cells = list(map(str, table.cells.distinct(header)[1][:200]))
    has_four_digits = all(re.fullmatch(r"\d\d[0-5]\d|", cell) for cell in cells)
    is_padded = has_four_digits and any(cell.startswith("0") for cell in cells)
    hundredths = np.unique((100 * values[:2000] % 100).round(6))
    hundredths = hundredths[hundredths > 0]
    # Among 20 different fractions, all are below .60 by chance less than once in 10,000.
    has_point = len(hundredths) >= 20 and np.isin(hundredths, range(60)).all()
    return bool(is_padded or has_point or re.search(r"(?i)\bh+\.?mm\b", header))


def _warn_of_other_unit(table: Table, header: str, name: str, values: Floats) -> None:
    """Warn if outages come out as far too long or too short, in the unit of our `name`."""
    minutes = values * MINUTES_IN[DURATIONS[name]]
    if np.median(minutes) > DAY_MIN or np.quantile(minutes, 0.9) <= 12:
        others = {other: UNIT_NAMES[unit] for other, unit in DURATIONS.items()}
        unit = others.pop(name)
        warn(
            f"{table.label}: {header} is read as {unit}, so the usual outage lasts "
            f"{np.median(values):,g} {unit}. If it is in {' or '.join(others.values())}, "
            f"name it {' or '.join(others)} in columns"
        )


def check_customer_minutes(
    table: Table,
    headers: dict[str, list[str]],
    name: str,
    mean: Floats,
    minutes: Floats,
    has_customers: Mask,
) -> None:
    """Warn of far too few or many customer minutes. `mean` is each row's for one customer."""
    (header,) = headers[name]
    if len(none := np.flatnonzero(has_customers & (mean == 0) & (minutes > 5))):
        warn(
            f"{table.label}: {header} is 0 for outages that last over 5 minutes, so they add "
            f"nothing to SAIDI: {len(none):,}, such as row {table.rows[none[0]]}. "
            "Where it is blank, the duration is used"
        )
    given = has_customers & (mean > 0) & (minutes > 0)
    if not given.any():
        return
    mean, minutes = mean[given], minutes[given]
    stand_alone = headers.keys().isdisjoint(["end", *DURATIONS])
    is_unit_assumed = name == "customer_hours" and not table.unit(header)
    if stand_alone and is_unit_assumed and np.median(mean) > DAY_MIN:
        warn(
            f"{table.label}: by {header}, the usual customer waits {np.median(mean) / 60:,.0f} "
            "hours. If it is in minutes, name it customer_minutes in columns"
        )
    if (stand_alone and np.quantile(mean, 0.9) <= 12) or np.median(mean / minutes) < 1 / 20:
        warn(
            f"{table.label}: by {header}, the usual customer waits only {np.median(mean):.3g} "
            "minutes. If it is in hours, name it customer_hours in columns; if a point in it "
            "marks thousands, take that out"
        )
