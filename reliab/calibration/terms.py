"""The yearly totals of groups of load points, as plain sums over the faults, for any (λ, r)."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from reliab._base import Floats, Ints, Mask
from reliab.network import FaultEffects
from reliab.network.fmea import IndexCoefficients, TemporaryCoefficients

_NONE = np.empty(0, np.intp)


class IndexTerms(NamedTuple):
    """A constant, plus the sum of weight × λ × min(r, `stop_h`) over some components.

    Where `stop_h` is NaN a term counts outages, and is weight × λ. A term of temporary faults has
    their rate in its weight, and 1 in place of λ.
    """

    component: Ints
    stop_h: Floats
    weight: Floats
    is_temporary: Mask
    constant: float


def totals_of(
    effects: FaultEffects, groups: Sequence[tuple[Ints, Floats]]
) -> list[list[IndexTerms]]:
    """Outages, their hours and kWh, for groups of load points: their positions and customers."""
    # A fault stays inside its circuit, so groups in different circuits share a pass.
    loads = effects.loads
    load_circuit = effects.node_circuit[loads.nodes]
    passes, taken = defaultdict(list), Counter[int]()
    for group, (members, _) in enumerate(groups):
        circuits = set(load_circuit[members].tolist())
        circuit = circuits.pop() if len(circuits) == 1 else -1
        taken[circuit] += 1
        passes[circuit < 0, taken[circuit]].append((group, circuit))

    found = {}
    for (is_wide, _), together in passes.items():
        amounts = np.zeros_like(loads.amounts)
        for group, _ in together:
            members, customers = groups[group]
            amounts[members, 0], amounts[members, 1] = customers, loads.amounts[members, 1]
        permanent = effects.permanent.coefficients(amounts)
        temporary = effects.temporary.coefficients(amounts) if effects.temporary else None
        circuit_of = pd.Series(np.where(is_wide, -1, effects.component_circuit()))
        components_in, effects_in = (
            circuits.groupby(circuits.to_numpy()).indices
            for circuits in (circuit_of, circuit_of.iloc[permanent.component])
        )
        for group, circuit in together:
            components = components_in.get(circuit, _NONE)
            found[group] = _permanent_terms(permanent, components, effects_in.get(circuit, _NONE))
            if temporary:
                found[group] = _with_temporary(found[group], temporary, components)
    return [found[group] for group in range(len(groups))]


def _permanent_terms(
    faults: IndexCoefficients, components: Ints, effects: Ints
) -> list[IndexTerms]:
    """The terms that some components, and their failure effects, add to the three totals."""
    k = components[faults.interrupted[components, 0] > 0]
    parts = [(k, np.full(len(k), np.nan), faults.interrupted[k, 0])]
    for restored in faults.restored.T:
        used = effects[restored[effects] != 0]
        parts.append((faults.component[used], faults.stop_h[used], restored[used]))
    return [IndexTerms(k, stop, weight, np.zeros(len(k), bool), 0) for k, stop, weight in parts]


def _with_temporary(
    totals: list[IndexTerms], faults: TemporaryCoefficients, components: Ints
) -> list[IndexTerms]:
    """The three totals, with the temporary faults of some components."""
    constants = faults.fixed_outages[components].sum(), *faults.fixed_hours[components].sum(axis=0)
    kinds = (0, np.nan), (0, np.inf), (1, np.inf)  # each total's amount, and its stop_h
    both = []
    for terms, (amount, stop_h), constant in zip(totals, kinds, constants, strict=True):
        k = components[faults.waiting[components, amount] > 0]
        more = k, np.full(len(k), stop_h), faults.waiting[k, amount], np.ones(len(k), bool)
        arrays = [np.append(old, new) for old, new in zip(terms[:-1], more, strict=True)]
        both.append(IndexTerms._make([*arrays, constant]))
    return both
