import tracemalloc

import numpy as np
import pandas as pd
import pytest
from oracles import random_network
from scipy import stats

import reliab
from reliab.tools.outages import read_outages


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


@pytest.mark.parametrize("seed", range(12))
def test_means_converge_to_the_expected_values(seed):
    network, q = random_network(seed), [1, 0.5][seed % 2]
    repair = ["exponential", "lognormal", "lognormal"][seed % 3]
    summary = reliab.simulate(network, 60_000, seed, repair=repair, transfer_probability=q).summary
    expected = reliab.evaluate(network, q).system[summary.index]
    assert (abs(summary["mean"] - expected) < 4 * summary["standard_error"]).all()
    assert (summary["standard_error"] < 0.015 * expected).all()


@pytest.mark.parametrize("seed", range(6))
def test_means_converge_without_momentary_interruptions_too(seed):
    network = random_network(seed)
    summary = reliab.simulate(network, 40_000, seed, momentary_min=90).summary
    expected = reliab.evaluate(network, momentary_min=90).system[summary.index]
    assert (abs(summary["mean"] - expected) < 4 * summary["standard_error"]).all()
    assert expected["SAIFI"] < reliab.evaluate(network).system["SAIFI"]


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
    network = one_line(5000.0, repair_h=1)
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


@pytest.mark.filterwarnings("ignore:log")
@pytest.mark.parametrize("seed", range(6))
def test_the_log_adds_up_to_the_years_and_changes_none(seed):
    network, q = random_network(seed, stubs=seed % 3), [1, 0.5][seed % 2]
    plain = reliab.simulate(network, 30, seed, transfer_probability=q)
    logged = reliab.simulate(network, 30, seed, transfer_probability=q, log=True)
    assert plain.log is None
    assert logged.annual.equals(plain.annual)

    feeder = reliab.evaluate(network).load_points["feeder"].fillna("(none)")
    served = network.load_points["customers"].groupby(feeder.to_numpy()).sum()
    record = read_outages(logged.log, served, period=(2001, 2030), momentary_min=None)
    assert record.left_out.empty  # so no row has more customers than its feeder
    indices = ["SAIFI", "SAIDI"]
    np.testing.assert_allclose(record.system[indices], plain.annual[indices], atol=1e-6)
    assert len(record.events) == logged.log["event"].nunique()


def two_lines(switching_h, **second):
    components = pd.DataFrame([
        {"component": "L1", "from_node": "G", "to_node": "A", "protection": "breaker"},
        {"component": "L2", "from_node": "A", "to_node": "B", "switch": "from"} | second,
    ]).assign(failure_rate=0.5, repair_h=4, switching_h=switching_h)  # fmt: skip
    nodes = pd.DataFrame({
        "node": ["G", "A", "B"], "source": ["yes", "", ""],
        "customers": [0, 10, 10], "average_kw": [0, 5, 5],
    })  # fmt: skip
    return reliab.read_network(components, nodes)


def test_the_log_has_a_row_for_each_step_and_names_the_device_that_opened():
    log = reliab.simulate(
        two_lines(1, protection="fuse", protection_success=0.7), 4000, log=True
    ).log
    events = log.groupby("event").agg(
        component=("component", "first"), device=("device", "first"),
        steps=("customers", "size"), customers=("customers", "sum"),
    )  # fmt: skip
    shares = events.value_counts(normalize=True).to_dict()
    expected = {("L1", "L1", 1, 20): 0.5, ("L2", "L2", 1, 10): 0.35, ("L2", "L1", 2, 20): 0.15}
    assert shares == pytest.approx(expected, abs=0.025)
    assert set(log["district"]) == {"L1"}
    assert log["start"].dt.month.value_counts(normalize=True).max() < 0.1


@pytest.mark.parametrize(("minutes", "saifi"), [(2, 0.75), (5, 0.75), (6, 1)])
def test_a_momentary_interruption_leaves_saifi_for_maifi_e(minutes, saifi):
    network = two_lines(minutes / 60)
    short = reliab.simulate(network, momentary_min=5)
    assert short.summary["mean"]["SAIFI"] == pytest.approx(saifi, abs=0.01)
    assert short.summary["mean"].get("MAIFI_E", 0) == pytest.approx(1 - saifi, abs=0.01)
    everything = reliab.simulate(network, momentary_min=0).annual
    assert short.annual["ENS"].equals(everything["ENS"])
    dropped = (everything["SAIFI"] - short.annual["SAIFI"]) * minutes / 60
    np.testing.assert_allclose(everything["SAIDI"] - short.annual["SAIDI"], dropped, atol=1e-12)


def test_a_log_needs_years_that_have_dates():
    assert reliab.simulate(one_line(0.0), 10, log=True).log.empty
    with pytest.raises(reliab.InputError, match="years"):
        reliab.simulate(one_line(1.0), log=True)
