"""Failure rates, repair times and protection by kind of element: the user's, or the RBTS's."""

import math

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.errors import InputError, listed
from reliab.network.schema import COMPONENTS, PER_KM, PROTECTION, yearly_rate
from reliab.tables import Source, Table

from .model import LINES, PowerFlowModel
from .topology import Supply, closed_branches

LOW_VOLTAGE_KV = 1
_ODD_FAULTS_PER_KM = 10  # a year: 150 times the RBTS's lines
_KINDS = (*LINES, "transformer", "switch", "reactor", "capacitor")
_NUMBERS = (*PER_KM, *PER_KM.values(), "repair_h", "temporary_h")
_NOT_BY_KIND = ("switching_h", "switch", "protection_success", "fuse_saving", "capacity_kw")
# Allan et al. (1991), 11 kV: the values of `rbts`, with transformers that are repaired.
# Other kinds do not fail there. If a model gives one a rate alone, it gets a line's repair time.
_RBTS = pd.DataFrame(
    [(np.nan, 0.065, 5), (np.nan, 0.04, 30), (0.015, np.nan, 200), *[(0, np.nan, 5)] * 4],
    index=[*_KINDS, "winding"],
    columns=["failure_rate", "failure_rate_per_km", "repair_h"],
)


def read_rates(source: Source | None) -> pd.DataFrame:
    """The user's table, by kind. A blank is NaN or "", and a protection may be "none"."""
    if source is None:
        return pd.DataFrame(columns=[*_NUMBERS, "protection"], dtype=float)
    if isinstance(source, str) and source.lower() == "opendss":
        raise InputError('rates="opendss" is for an OpenDSS script; give a table, or none')
    table = Table(source, "rates", (*_NUMBERS, "protection"), ("kind",))
    for name in filter(table.has, _NOT_BY_KIND):
        table.complain(None, f"{name} is not by kind: pass switching_h, or use with_changes")
    kinds = pd.Index(table.keyword("kind", _KINDS, required=True))
    table.complain(kinds.duplicated(), "a second row for this kind")
    rates = pd.DataFrame({name: COMPONENTS[name].read(table) for name in _NUMBERS}, kinds)
    rates["protection"] = table.keyword("protection", (*PROTECTION, "none"))
    for name, per_km in PER_KM.items():
        table.complain(table.given(name) & table.given(per_km), f"give either {name} or {per_km}")
        table.complain(table.given(per_km) & ~kinds.isin(LINES), f"it has no length; give {name}")
    permanent, temporary = (table.given(name) | table.given(PER_KM[name]) for name in PER_KM)
    has_repair = table.given("repair_h")
    says_nothing = ~(temporary | table.given("protection"))
    table.complain(~permanent & (has_repair | says_nothing), "failure_rate is missing")
    table.complain(table.given("temporary_h") & ~temporary, "temporary_h needs a temporary_rate")
    # A temporary fault that blows a fuse may last as long as a repair.
    fails = (rates[[*PER_KM, *PER_KM.values()]] > 0).any(axis=1).to_numpy()
    table.complain(permanent & fails & ~has_repair, "repair_h is missing")
    table.check()
    return rates


def kinds_with(rates: pd.DataFrame, name: str) -> pd.Index:
    """The kinds that have a failure_rate, or a temporary_rate, be it by the km."""
    return rates.index[~np.isnan([rates[name], rates[PER_KM[name]]]).all(axis=0)]


def apply_rates(model: PowerFlowModel, rates: pd.DataFrame) -> None:
    """Give each closed branch the user's rate for its kind, or else its own, or else the RBTS's."""
    branches = closed_branches(model)
    kinds = pd.Index([b.kind for b in branches], dtype=object)
    names = np.array([b.name for b in branches], object)
    length_km = np.array([b.length_km for b in branches], float)
    own_rate = np.array([b.failure_rate for b in branches], float)
    own_hours = np.array([b.repair_h for b in branches], float)
    given, rbts = rates.reindex(kinds), _RBTS.reindex(kinds)

    def yearly(table: pd.DataFrame, name: str) -> Floats:
        return yearly_rate(table[name].to_numpy(), table[PER_KM[name]].to_numpy(), length_km)

    is_given = kinds.isin(kinds_with(rates, "failure_rate"))
    rate = np.where(np.isnan(own_rate), yearly(rbts, "failure_rate"), own_rate)
    rate = np.where(is_given, yearly(given, "failure_rate"), rate)
    has_temporary = kinds.isin(kinds_with(rates, "temporary_rate"))
    temporary = np.where(has_temporary, yearly(given, "temporary_rate"), 0)
    if np.isnan(rate + temporary).any():
        raise _missing_units(model, names[np.isnan(rate + temporary)].tolist())
    fails = rate + temporary > 0
    hours = np.where(np.isnan(own_hours), fails * rbts["repair_h"], own_hours)
    hours = np.where(is_given, given["repair_h"].fillna(0), hours)

    units = np.array([1 if b.can_stand_in else b.units for b in branches])
    rows = np.column_stack([rate * units, hours, temporary * units, given["temporary_h"].fillna(0)])
    for b, row in zip(branches, rows.tolist(), strict=True):
        b.failure_rate, b.repair_h, b.temporary_rate, b.temporary_h = row

    is_assumed = fails & ~is_given & np.isnan(own_rate + own_hours)
    assumed = [f"{kind} ({n:,})" for kind, n in kinds[is_assumed].value_counts().items()]
    model.doubt("Without your rates, the RBTS's are assumed for", assumed)
    is_odd = ~is_given & (length_km > 0) & (own_rate > _ODD_FAULTS_PER_KM * length_km)
    model.doubt(f"These fail over {_ODD_FAULTS_PER_KM} times a km and year", names[is_odd])
    absent = kinds_with(rates, "failure_rate").difference(kinds)
    model.note("The model has none of these kinds, so their rates are not used", absent)


def _missing_units(model: PowerFlowModel, names: list[str]) -> InputError:
    """The refusal of lines that need a rate by the km, and have a length with no unit."""
    has_other_units = any(branch.length_km > 0 for branch in model.branches)
    statement = f"Edit {names[0]}" if has_other_units else "BatchEdit Line..*"
    return InputError(
        f"{model.label}: the length of {listed(names, 5)} has no unit. A rate by the km needs one, "
        f'though rates="opendss" does not. Give it to each such line, as in: {statement} units=kft'
    )


def apply_protection(model: PowerFlowModel, by_kind: dict[str, str], supply: Supply) -> None:
    """Give a branch with no device that of its kind. A service transformer's default is a fuse."""
    given, n_fused = [], 0
    for bus, branch in supply.items():
        if not branch or branch.protection or by_kind.get(branch.kind) == "none":
            continue
        if by_kind.get(branch.kind):
            branch.protection = by_kind[branch.kind]
            given.append(branch.name)
        elif branch.kind == "transformer" and model.kv.get(bus, math.nan) <= LOW_VOLTAGE_KV:
            branch.protection = "fuse"
            n_fused += 1
    model.note("As rates asks, these get a protective device", given)
    if sum(bool(branch.protection) for branch in model.branches) == n_fused:
        model.doubts.append("The model has no protective device, so a fault trips its source.")
    if n_fused:
        model.doubts.append(f"A fuse is assumed on each transformer to low voltage ({n_fused:,}).")
