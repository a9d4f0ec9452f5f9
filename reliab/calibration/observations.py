"""Observed indices: reading them, and computing them and their slopes from any (λ, r)."""

from typing import Any

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats, Ints
from reliab.errors import refuse
from reliab.methods.indices import HOURS_A_YEAR
from reliab.network import FaultEffects
from reliab.tables import Source, Table, key

from .gaussian import independent
from .result import Database, within_error
from .terms import totals_of

INDICES = ("SAIFI", "SAIDI", "CAIDI", "ASAI", "ENS", "AENS")

Scope = tuple[str, str]  # ("system", ""), ("feeder", name) or ("node", name)


class Observations:
    """Each observation as a ratio of two weighted sums of *terms*.

    A term is λ or λ · min(r, t) of one component. Temporary faults keep their rates, so they add
    terms without λ, and a constant. Only CAIDI has terms below the line. ASAI is carried as
    the unavailability 1 − ASAI, whose logarithm says something.
    """

    def __init__(self, database: Database, observed: Source) -> None:
        effects = database.effects
        table = Table(observed, "observed", ("error",), ("scope", "index", "value"))
        index = table.keyword("index", INDICES, required=True)
        value = table.number("value", required=True, percent=True)
        error = np.nan_to_num(table.number("error", most=5, percent=True))
        self.is_asai = index == "ASAI"
        self.target = np.where(self.is_asai, 1 - value, value)
        table.complain(value == 0, "a value of 0 cannot be reached by scaling rates and times")
        table.complain(self.is_asai & (value >= 1), "ASAI must be below 1, as in 0.9996 or 99.96%")
        members = _members(effects)
        scopes = [_scope(table, row, members) for row in range(len(table))]
        table.check()

        self.error = error * value / self.target  # of log(target)
        self.where = np.array(
            [f"{table.where(row)}: {name} {value[row]:.8g}" for row, name in enumerate(index)]
        )
        self.table = pd.DataFrame(
            {"scope": table.text("scope"), "index": index, "observed": value, "error": error}
        )
        self.is_system = np.array([kind == "system" for kind, _ in scopes])
        self._size, self._momentary_h = len(effects.components), effects.momentary_h
        self._is_ratio = index == "CAIDI"
        self._collect(effects, scopes, members, table)
        untouched = self.where[~(self.compute(database.values) > 0)]
        refuse(
            [f"{one} cannot be reached: no fault of the network adds to it" for one in untouched]
        )

    def _collect(
        self, effects: FaultEffects, scopes: list[Scope], members: dict[Scope, Ints], table: Table
    ) -> None:
        """Weigh the terms of every observation: row i is above its line and row m + i below."""
        served = effects.load_point_table()["customers"].to_numpy()
        # A load point's own λ and U need no customers: it counts as one.
        counts = {s: np.ones(1) if s[0] == "node" else served[members[s]] for s in scopes}
        groups = [(members[scope], count) for scope, count in counts.items()]
        totals = dict(zip(counts, totals_of(effects, groups), strict=True))
        parts, self._constant = [], np.zeros((2 * len(scopes), 1))
        for row, (scope, index) in enumerate(zip(scopes, self.table["index"], strict=True)):
            outages, hours, energy = totals[scope]
            count, customers = counts[scope].sum(), served[members[scope]].sum()
            terms, divisor = {
                "SAIFI": (outages, count),
                "SAIDI": (hours, count),
                "CAIDI": (hours, float(count > 0)),
                "ASAI": (hours, count * HOURS_A_YEAR),
                "ENS": (energy, 1),
                "AENS": (energy, customers),
            }[index]
            if not divisor:
                table.complain(row, f"{index} needs customers, and there are none here")
                continue
            lines = [(row, terms, divisor)]
            if index == "CAIDI":
                lines.append((len(scopes) + row, outages, 1))
            for line, (k, stop_h, weight, is_temporary, constant), by in lines:
                parts.append((np.full(len(k), line), k, stop_h, weight / by, is_temporary))
                self._constant[line] = constant / by
        table.check()
        rows, component, stop_h, weight, is_temporary = map(
            np.concatenate, zip(*parts, strict=True)
        )

        # Observations share most of their terms, so each is computed once.
        is_energy = np.tile(self.table["index"].isin(["ENS", "AENS"]), 2)[rows]
        entries = pd.DataFrame({"component": component, "stop_h": stop_h, "is_energy": is_energy})
        entries["is_temporary"] = is_temporary
        term = entries.groupby(list(entries), sort=False, dropna=False).ngroup()
        self._sum = scipy.sparse.csr_array(
            (weight, (rows, term)), (2 * len(scopes), term.nunique())
        )
        self._component, self._stop_h, self._is_energy, self._is_temporary = (
            column.to_numpy() for _, column in entries.drop_duplicates().items()
        )

    def _terms(self, values: Floats) -> Floats:
        """(..., λ then r) -> (terms, candidates)."""
        by_parameter = np.ascontiguousarray(values.reshape(-1, 2 * self._size).T)
        failure_rate, repair_h = by_parameter.reshape(2, self._size, -1)
        hours = repair_h[self._component]
        np.minimum(hours, self._stop_h[:, None], out=hours)
        hours[np.isnan(self._stop_h)] = 1
        short = repair_h <= self._momentary_h
        if short.any():  # these add to energy alone
            hours[short[self._component] & ~self._is_energy[:, None]] = 0
        rate = failure_rate[self._component]
        rate[self._is_temporary] = 1
        hours *= rate
        return hours

    def compute(self, values: Floats) -> Floats:
        """What the observations would be, as `target` holds them: (..., λ then r) -> (..., m)."""
        sums, m = self._sum @ self._terms(values), len(self.target)
        above = sums[:m] + self._constant[:m]
        below = sums[m:][self._is_ratio] + self._constant[m:][self._is_ratio]
        above[self._is_ratio] /= np.where(below > 0, below, np.nan)
        # Not copied: NumPy sums over a short last axis far sooner if that lies outermost in memory.
        return above.T.reshape(*values.shape[:-1], m)

    def gap(self, values: Floats) -> Floats:
        """log(observed / computed)."""
        return np.log(self.target / self.compute(values))

    def compare(self, database: Floats, calibrated: Floats) -> pd.DataFrame:
        """`Calibration.indices`."""
        before, after = self.compute(database), self.compute(calibrated)
        return self.table.assign(
            database=np.where(self.is_asai, 1 - before, before),
            calibrated=np.where(self.is_asai, 1 - after, after),
            met=within_error(self.gap(calibrated), self.error),
        )

    def rank(self, values: Floats) -> int:
        """How many of the observations are independent."""
        return int(independent(self.slopes(values), self.is_system).sum())

    def slopes(self, values: Floats) -> Any:
        """∂ log observation / ∂ (log λ, log r), as a sparse matrix (m, 2 × components)."""
        terms, k = self._terms(values)[:, 0], self._component
        sums = self._sum @ terms + self._constant[:, 0]
        shares = scipy.sparse.diags_array(1 / np.where(sums > 0, sums, 1)) @ self._sum
        # A term is in proportion to its λ, and to its r if that ends before the switching.
        by_rate = np.flatnonzero(~self._is_temporary)
        by_repair = np.flatnonzero(values[self._size + k] < self._stop_h)
        places = np.append(by_rate, by_repair), np.append(k[by_rate], self._size + k[by_repair])
        growth = scipy.sparse.csr_array((terms[places[0]], places), (len(k), 2 * self._size))
        return (shares[: len(self.target)] - shares[len(self.target) :]) @ growth


def _members(effects: FaultEffects) -> dict[Scope, Ints]:
    """The load points of every scope that the network has."""
    feeder = effects.load_point_table()["feeder"]
    members = {("system", ""): np.arange(len(feeder))}
    for name, places in feeder.groupby(feeder, sort=False).indices.items():
        members["feeder", name] = places
    for place, name in enumerate(feeder.index.tolist()):
        members["node", name] = np.array([place])
    return members


def _scope(table: Table, row: int, members: dict[Scope, Ints]) -> Scope:
    text = table.name(row)
    kind, _, name = text.partition(":")
    options = [("feeder", text), ("node", text), (key(kind), name.strip())]
    found = [scope for scope in options if scope in members]
    if not found:
        table.complain(row, "the scope is not system, a feeder or a load point of the network")
    elif len(found) > 1:
        table.complain(row, f"the scope is ambiguous; write feeder:{text}, node:{text} or system:")
    return found[0] if found else ("system", "")
