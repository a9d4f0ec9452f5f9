"""What a log of outages adds up to: indices by year, month, district, cause and day, and events."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from reliab._base import Result

from .annual import AnnualReport, annual_report
from .events import join_steps
from .log import Names
from .periods import ReportingYears


@dataclass(frozen=True, repr=False, eq=False)
class OutageRecord(Result):
    """What a log of outages adds up to. Times are in hours, and years are reporting years.

    Attributes
    ----------
    system : DataFrame
        By year: SAIFI, SAIDI, CAIDI, ASAI, MAIFI and MAIFI_E; SAIFI and SAIDI `_without_med` (major
        event days), `_planned`, `_unplanned` and `_unplanned_without_med`; customer interruptions
        TCO and their hours TCOH; the `customers` served; the `days` covered; and
        `threshold_years`, how many earlier years the threshold rests on. Where `part_year` is
        True, the indices are those of a part of the year, and are not scaled up.
    districts : DataFrame
        The same by district and year, but for the last and MAIFI_E: a `history` for `forecast`.
    causes : DataFrame
        By cause and year: its part of the system's SAIFI, SAIDI and MAIFI.
    days : DataFrame
        Every day of the period: SAIDI, the `threshold`, and whether the day is `major`.
    months : DataFrame
        Every month of the period: SAIFI and SAIDI with their parts, and the `days` covered.
    events : DataFrame
        A row an event: `start`, `duration_h` until the last customer is back, `customers`, its
        part of TCO and TCOH, the texts `event`, `district`, `cause`, `component`, `device` and
        `feeder`, and whether it is `planned`, began on a `major` day, or is `momentary` for all.
    left_out : DataFrame
        By row number: the `cause` for which the row was not counted, and its main cells. A log of
        several files also has each row's `file`.
    momentary_min : float or None
        The longest interruption, in minutes, that was taken as momentary.
    notes : list of str
        What a reader of the indices should know, though nothing is wrong with the log.
    has_durations : bool
        False if a file gave customer minutes alone. Its rows last as long as their customers'
        mean, which is less than the repair took wherever some were back earlier.
    """

    system: pd.DataFrame
    districts: pd.DataFrame
    causes: pd.DataFrame
    days: pd.DataFrame
    left_out: pd.DataFrame
    momentary_min: float | None
    months: pd.DataFrame
    notes: list[str]
    has_durations: bool
    _rows: pd.DataFrame  # those that count
    _names: Names
    _years: ReportingYears

    @cached_property
    def events(self) -> pd.DataFrame:
        """The events. Few uses need them, so they are joined when first asked for."""
        return join_steps(self._rows, self._names)

    @property
    def customers(self) -> float:
        """The customers served, on average over the period."""
        return float(np.average(self.system["customers"], weights=self.system["days"]))

    def annual_report(
        self, year: int | str | None = None, *, minutes: bool = False
    ) -> AnnualReport:
        """One year against the years before it, and what made the difference.

        Parameters
        ----------
        year : int, optional
            The reporting year. By default, the last of which the log covers 350 days or more; if
            there is none, the one of which it covers most.
        minutes : bool
            Give SAIDI and CAIDI in minutes, and not in hours.

        Returns
        -------
        AnnualReport

        Examples
        --------
        >>> import pandas as pd, reliab
        >>> log = pd.DataFrame({
        ...     "start": ["2023-03-01 08:00", "2024-07-09 23:30"], "duration_min": 60,
        ...     "customers": [100, 400], "cause": ["birds", "trees"]})
        >>> record = reliab.read_outages(log, 1000, period="2023..2024")
        >>> record.annual_report(2024, minutes=True).causes  # doctest: +NORMALIZE_WHITESPACE
               2024  2023  change
        cause
        trees  24.0   0.0    24.0
        birds   0.0   6.0    -6.0
        """
        return annual_report(self, self._rows, self._names, self._years, year, minutes)
