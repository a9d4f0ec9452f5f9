"""`invest` beside adding one option at a time, and beside differential evolution at equal time."""

import time

import numpy as np
import oracles
import scipy
from harness import row, timed
from random_options import DEVICES, random_options

import reliab
from reliab.tools.investment.options.feeder_groups import FeederGroups, ScopedIndex
from reliab.tools.investment.options.reading import read_options
from reliab.tools.investment.options.variants import Selection

_SEEDS = 3


class _Plans:
    """SAIDI for the rivals, by the same quick evaluation that `invest` uses, and with no terms."""

    def __init__(self, network, options, budget):
        offered = read_options(network, options)
        self.variants, self.costs, self.budget = offered.variants, offered.costs, budget
        self.groups = FeederGroups(self.variants, [ScopedIndex("SAIDI")])

    def allows(self, built, option):
        more = built | {option}
        return self.costs[list(more)].sum() <= self.budget and self.variants.fits(more, option)

    def saidi(self, built):
        return self.groups.shares([built])[0].sum()


def _greedy(plans):
    """Add the option that saves most for its cost, while one does."""
    built = Selection()
    while True:
        now, left = plans.saidi(built), set(range(len(plans.costs))) - built
        options = [option for option in sorted(left) if plans.allows(built, option)]
        shares = plans.groups.shares([built | {option} for option in options])
        gains = (now - np.array([some.sum() for some in shares])) / plans.costs[options]
        if max(gains, default=0) <= 1e-12:
            return now
        built |= {options[np.argmax(gains)]}


def _evolution(plans, seconds, seed):
    """A vector ranks the options, which are bought in that order while they fit."""
    end, values = time.perf_counter() + seconds, []

    def saidi(ranks):
        if values and time.perf_counter() > end:
            raise TimeoutError
        built = Selection()
        for option in np.argsort(ranks).tolist():
            built |= {option} if plans.allows(built, option) else set()
        values.append(plans.saidi(built))
        return values[-1]

    start = np.random.default_rng(seed).random((20, len(plans.costs)))
    try:
        bounds = [(0, 1)] * len(plans.costs)
        scipy.optimize.differential_evolution(
            saidi, bounds, init=start, seed=seed, tol=0, polish=False
        )
    except TimeoutError:
        pass
    return min(values)


def _compare(name, network, options):
    budget = options.groupby("option")["cost"].first().sum() / 4
    ours, plan = timed(lambda: reliab.invest(network, options, budget=budget, curve_steps=0))
    theirs, greedy = timed(lambda: _greedy(_Plans(network, options, budget)))
    evolved = [_evolution(_Plans(network, options, budget), ours, seed) for seed in range(_SEEDS)]
    assert plan.lower_bound <= min(greedy, *evolved) * (1 + 1e-6)
    assert plan.value <= greedy * (1 + 1e-9)

    today = plan.indices.loc["SAIDI", "today"]
    proof = "proved" if plan.proved else f"at most {1 - plan.lower_bound / today:.2%}"
    check = (
        f"SAIDI falls by {1 - plan.value / today:.2%} ({proof}); greedy {1 - greedy / today:.2%}; "
        f"DE at equal time {1 - np.median(evolved) / today:.2%} (median of {_SEEDS})"
    )
    row(f"invest, {name}", ours, "greedy", theirs, check)


def invest():
    bus4 = reliab.rbts(4)
    _compare("30 options on RBTS Bus 4", bus4, random_options(bus4, 30, kinds=DEVICES))
    large = reliab.read_network(*oracles.large_tables(5000, "feeders"))
    # Not on a feeder's breaker: one that may fail joins all feeders, and greedy takes minutes.
    lines = large.components.query("protection != 'breaker' and not normally_open").index
    _compare("200 options on 5,000", large, random_options(large, 200, 0, DEVICES, lines))


ROWS = [invest]
