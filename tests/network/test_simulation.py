import tracemalloc

import numpy as np
import pandas as pd
import pytest
from oracles import random_network
from scipy import stats

import reliab


def one_line(rate, **more):
    components = pd.DataFrame(
        [
            {
                "component": "L",
                "from_node": "G",
                "to_node": "A",
                "failure_rate": rate,
                "repair_h": 4,
            }
            | more
        ]
    )
    nodes = pd.DataFrame(
        [{"node": "G", "source": "yes"}, {"node": "A", "customers": 3, "average_kw": 10}]
    )
    return reliab.read_network(components, nodes)


@pytest.mark.parametrize("seed", range(24))
def test_means_converge_to_the_expected_values(seed):
    network, q = random_network(seed), [1, 0.5][seed % 2]
    repair = ["exponential", "lognormal", "lognormal"][seed % 3]
    summary = reliab.simulate(network, 60_000, seed, repair=repair, transfer_probability=q).summary
    expected = reliab.evaluate(network, q).system[summary.index]
    assert (abs(summary["mean"] - expected) < 4 * summary["standard_error"]).all()
    assert (summary["standard_error"] < 0.015 * expected).all()


@pytest.mark.parametrize(("repair", "cv"), [("exponential", 1), ("lognormal", 0.4)])
def test_one_line_follows_the_compound_poisson_law(repair, cv):
    simulation = reliab.simulate(one_line(2.0), 200_000, repair=repair, repair_cv=cv)
    assert simulation.annual["SAIDI"].var() == pytest.approx(2 * 4**2 * (1 + cv**2), rel=0.03)
    row = simulation.exceedance({"SAIFI": 3}).loc["SAIFI"]
    assert abs(row["chance"] - stats.poisson.sf(3, 2)) < 4 * row["standard_error"]


def test_a_seed_fixes_the_years():
    a, b, c = (reliab.simulate(reliab.rbts(), 100, seed).annual for seed in (1, 1, 2))
    assert a.equals(b)
    assert not a.equals(c)


def test_memory_does_not_grow_with_the_faults():
    network = one_line(5000.0)
    tracemalloc.start()
    annual = reliab.simulate(network, 1000).annual
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert annual["SAIFI"].mean() == pytest.approx(5000, rel=0.01)
    assert peak < 20e6  # one array of all five million faults would take 40 MB


def test_a_network_that_never_fails():
    assert not np.any(reliab.simulate(one_line(0.0), 10).annual)


@pytest.mark.parametrize("bad", [{"years": 0}, {"years": 2.5}, {"repair": "weibull"}, {"seed": -1}])
def test_bad_arguments_are_named(bad):
    with pytest.raises(reliab.InputError, match=next(iter(bad))):
        reliab.simulate(reliab.rbts(), **bad)
