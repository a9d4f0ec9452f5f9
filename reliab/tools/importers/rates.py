"""Failure rates, repair times and protection by kind of element."""

import math
from typing import NamedTuple

import numpy as np

from reliab.errors import InputError, listed, warn
from reliab.network.reading import PROTECTION
from reliab.tables import Source, Table

from .branches import LINES, Branch
from .model import Model

_KINDS = (*LINES, "transformer", "switch", "reactor", "capacitor")
_FAULTS = ("failure_rate", "temporary_rate")
_LATER = ("temporary_rate", "temporary_rate_per_km", "temporary_h", "protection")
_COLUMNS = ("failure_rate", "failure_rate_per_km", "repair_h", *_LATER)
_NOT_BY_KIND = {
    "switching_h": "pass switching_h as an argument",
    **dict.fromkeys(
        ("switch", "protection_success", "fuse_saving", "capacity_kw"),
        "set it with the imported network's with_changes",
    ),
}


class Rate(NamedTuple):
    """Faults a year, for each km if `per_km`, and the hours that each lasts."""

    faults: float
    per_km: bool
    hours: float

    def __str__(self) -> str:
        return f"{self.faults:g} a {'km and ' if self.per_km else ''}year, {self.hours:g} h"

    def of(self, branch: Branch) -> float:
        """A branch's faults a year: NaN if that needs a length, and it has none."""
        return self.faults * (branch.length_km if self.per_km else 1)


class Rates(NamedTuple):
    """What the user's table gives, each by kind of element."""

    permanent: dict[str, Rate]
    temporary: dict[str, Rate]
    protection: dict[str, str]


def read_rates(source: Source | None) -> Rates:
    """The user's table of rates."""
    if source is None:
        return Rates({}, {}, {})
    table = Table(source, "rates", _COLUMNS, ("kind",), later=_LATER)
    for name, advice in _NOT_BY_KIND.items():
        if table.has(name):
            warn(f"{table.label}: the column {name} is not used; {advice}")
    kinds = table.keyword("kind", _KINDS, required=True).tolist()
    for row, kind in enumerate(kinds):
        if kind and kind in kinds[:row]:
            table.complain(row, f"a second row for {kind}")
    permanent, temporary = (table.given(name) | table.given(f"{name}_per_km") for name in _FAULTS)
    table.complain(
        ~permanent & (table.given("repair_h") | ~(temporary | table.given("protection"))),
        "give either failure_rate or failure_rate_per_km",
    )
    table.complain(
        table.given("temporary_h") & ~temporary, "temporary_h is given, but no temporary_rate"
    )
    devices = table.keyword("protection", PROTECTION)
    rates = Rates(
        _rates(table, kinds, "failure_rate", "repair_h"),
        _rates(table, kinds, "temporary_rate", "temporary_h"),
        {kind: device for kind, device in zip(kinds, devices, strict=True) if device},
    )
    # A temporary fault that blows a fuse may last as long as a repair.
    fails = {
        kind
        for kind, rate in [*rates.permanent.items(), *rates.temporary.items()]
        if rate.faults > 0
    }
    is_needed = permanent & np.isin(kinds, list(fails))
    table.complain(is_needed & ~table.given("repair_h"), "repair_h is missing")
    table.check()
    return rates


def _rates(table: Table, kinds: list[str], name: str, hours_name: str) -> dict[str, Rate]:
    """The rates in the column `name`, or in its twin for a km."""
    whole, per_km = table.given(name), table.given(f"{name}_per_km")
    table.complain(whole & per_km, f"give either {name} or {name}_per_km")
    each = table.number(name, percent=True)
    faults = np.where(per_km, table.number(f"{name}_per_km", percent=True), each)
    hours = np.nan_to_num(table.number(hours_name))
    rates = {}
    for row in np.flatnonzero(whole | per_km).tolist():
        if kinds[row] and kinds[row] not in LINES and per_km[row]:
            table.complain(row, f"a {kinds[row]} has no length; give its {name}")
        rates[kinds[row]] = Rate(float(faults[row]), bool(per_km[row]), float(hours[row]))
    return rates


def note_absent_kinds(model: Model, rates: Rates) -> None:
    """Name the user's rows that apply to nothing, as when the model does not mark its cables."""
    present = {branch.kind for branch in model.branches}
    kinds = {*rates.permanent, *rates.temporary, *rates.protection}
    model.note(
        "The model has none of these kinds, so their rates are not used", sorted(kinds - present)
    )


def apply_rates(model: Model, rates: Rates) -> list[Branch]:
    """Give each closed branch the rates of its kind. Returns those that keep their failure rate."""
    kept, no_length, no_temporary = [], [], []
    for branch in model.branches:
        if branch.is_tie:
            continue
        rate = rates.permanent.get(branch.kind)
        if rate is None:
            kept.append(branch)
        elif math.isnan(faults := rate.of(branch)):
            no_length.append(branch)
        else:
            branch.failure_rate, branch.repair_h = faults, rate.hours
        if rate := rates.temporary.get(branch.kind):
            if math.isnan(faults := rate.of(branch)):
                no_temporary.append(branch)
            else:
                branch.temporary_rate, branch.temporary_h = faults, rate.hours
    _report_missing_units(model, no_length, "failure_rate_per_km")
    _report_missing_units(model, no_temporary, "temporary_rate_per_km")
    return kept + no_length


def _report_missing_units(model: Model, branches: list[Branch], column: str) -> None:
    """Note the lines that a rate by km cannot be used on, and refuse it if they are most."""
    if not branches:
        return
    problem = f"the length of {listed([branch.name for branch in branches], 5)} has no unit"
    lines = [branch for branch in model.branches if branch.kind in LINES]
    if 2 * len(branches) <= len(lines):
        model.doubts.append(f"{column} is not used where {problem}.")
        return
    advice = "End the script with the unit, as in: BatchEdit Line..* units=kft"
    if not all(math.isnan(line.length_km) for line in lines):
        advice = (
            "Other lines have a unit, which must stay. End the script with a statement for each "
            f"line that has none, as in: Edit {branches[0].name} units=kft"
        )
    raise InputError(f"{model.label}: {problem}, so {column} cannot be used. {advice}")


def apply_protection(model: Model, rates: Rates) -> None:
    """Give the device of its kind to each closed branch that has none."""
    if not rates.protection:
        return
    unprotected = [
        b for b in model.branches if b.kind in rates.protection and not (b.is_tie or b.protection)
    ]
    for branch in unprotected:
        branch.protection = rates.protection[branch.kind]
    for kind, device in rates.protection.items():
        names = [branch.name for branch in unprotected if branch.kind == kind]
        model.note(f"As rates asks, these get a {device}", names, most=2)

    supply = model.supply()
    upstream_of_a_transformer = set()  # buses
    for bus, feed in reversed(supply.items()):
        if feed and (feed.kind == "transformer" or bus in upstream_of_a_transformer):
            upstream_of_a_transformer.add(feed.other_end(bus))
    model.note(
        "Of those, these transformers feed others, as a regulator or a substation does, so their "
        "new device clears faults on the feeder too",
        [
            b.name
            for b in unprotected
            if b.kind == "transformer" and upstream_of_a_transformer >= set(b.ends)
        ],
    )
