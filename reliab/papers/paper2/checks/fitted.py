"""Costs and bounds that are fitted so that their optimum is the one that paper 2 prints.

The paper prints no inputs, and many different ones have that optimum. Such cases can test the two
searches on a problem more like the paper's. They cannot confirm its optimum, which they were given.
"""

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats
from reliab.errors import InputError, check_number
from reliab.network import Network, evaluate
from reliab.papers.scorecard import printed

_INDICES = ["SAIFI", "SAIDI", "AENS"]  # CAIDI follows from two of these


def fitted_costs(network: Network, cases: int, seed: int) -> list[pd.DataFrame]:
    """Cost tables that give the current values of Tables 2 and 3, and FP's column as their optimum.

    Each case starts from random costs and floors, and changes them until the five printed values
    are met: the two costs, SAIFI, SAIDI and AENS. In the first case no λ or r may rise above
    today's, in the last each may double, and the others lie evenly between.

    Parameters
    ----------
    network : Network
        The network of `paper2.case`: it has the current indices, and no switching.
    cases, seed : int
        How many tables to fit, and the seed of their starting points.

    Returns
    -------
    list of DataFrame
        Tables for the `costs` of `optimize`.

    Examples
    --------
    >>> import reliab
    >>> from reliab.papers import paper2
    >>> network, _, limits = paper2.case()
    >>> (costs,) = fitted_costs(network, cases=1, seed=0)
    >>> round(reliab.optimize(network, costs, limits).cost, -2)
    457700.0
    """
    check_number("fitted_cases", cases, 1, whole=True)
    fit, rng = _Fit(network), np.random.default_rng(seed)
    return [fit.cost_table(ceiling, rng) for ceiling in np.linspace(1, 2, cases)]


class _Fit:
    """The unknowns are five for each component, on scales where any number is allowed.

    They are the logarithms of its two maintenance costs and of its Cp, and the logits of the
    floors of its λ and r. All λ and r here are shares of today's.
    """

    def __init__(self, network: Network) -> None:
        self.components = network.components
        parts = evaluate(network).components[["SAIFI", "SAIDI", "ENS"]]
        self.kwh, self.shares = parts["ENS"].to_numpy(), (parts / parts.sum()).to_numpy().T
        table2, table3 = printed(2, "table2"), printed(2, "table3")
        self.today = table2["current"]
        indices = (table3["FP"] / table3["current"])[_INDICES]
        self.goal = np.append(table2["FP"][["maintenance", "interruption"]], indices)

    def cost_table(self, ceiling: float, rng: np.random.Generator) -> pd.DataFrame:
        """One fitted case, in which λ and r may rise to `ceiling`."""
        middle = [0, 0, 0, *scipy.special.logit([0.5, 0.3])]  # the assumptions of `paper2.case`
        start = rng.normal(np.repeat(middle, len(self.kwh)), 0.5)
        prevention, repair, interruption, *floors = self._inputs(self._solve(start, ceiling))
        table = {
            "prevention_cost": prevention,
            "repair_cost": repair,
            "interruption_cost": interruption / self.kwh,
        }
        for name, floor in zip(("failure_rate", "repair_h"), floors, strict=True):
            table[f"{name}_min"] = floor * self.components[name]
            table[f"{name}_max"] = ceiling * self.components[name]
        return pd.DataFrame(table)

    def _solve(self, unknowns: Floats, ceiling: float) -> Floats:
        """Newton's method. Of all the steps that would remove the misfit, it takes the shortest."""
        nudges = 1e-4 * np.eye(len(unknowns))
        for _ in range(100):
            misfit = self._misfit(unknowns, ceiling)
            if abs(misfit).max() < 1e-7:
                return unknowns
            slopes = (self._misfit(unknowns + nudges, ceiling) - misfit).T / 1e-4
            step = np.linalg.lstsq(slopes, misfit, rcond=None)[0]
            unknowns = unknowns - step / max(1, 2 * abs(step).max())  # slopes hold only nearby
        raise InputError("no costs were found that give the printed optimum; try another seed")

    def _inputs(self, unknowns: Floats) -> tuple[Floats, ...]:
        """Each component's three costs today, scaled to Table 2's totals, and its two floors."""
        parts = np.split(unknowns, 5, axis=-1)
        prevention, repair, price = np.exp(parts[:3])
        maintenance = self.today["maintenance"] / (prevention + repair).sum(-1, keepdims=True)
        interruption = price * self.kwh
        interruption *= self.today["interruption"] / interruption.sum(-1, keepdims=True)
        floors = scipy.special.expit(parts[3:])
        return prevention * maintenance, repair * maintenance, interruption, *floors

    def _misfit(self, unknowns: Floats, ceiling: float) -> Floats:
        """The logarithm of the optimum's five values over the printed ones."""
        prevention, repair, interruption, rate_floor, hours_floor = self._inputs(unknowns)
        # The printed optimum touches no limit, so each component has an optimum of its own.
        # Taking the best r and the best λ in turn cuts the error sixfold a round.
        rate = np.ones_like(prevention)
        for _ in range(12):
            hours = np.sqrt(repair / (interruption * rate)).clip(hours_floor, ceiling)
            rate = np.cbrt(2 * prevention / (interruption * hours)).clip(rate_floor, ceiling)
        by_component = [
            prevention / rate**2 + repair / hours,
            interruption * rate * hours,
            self.shares[0] * rate,
            self.shares[1] * rate * hours,
            self.shares[2] * rate * hours,
        ]
        return np.log(np.sum(by_component, axis=-1).T / self.goal)
