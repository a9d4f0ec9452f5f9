import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from oracles import observe, random_network, with_capacities, with_temporary_faults
from scipy import linalg, optimize

import reliab

ALL = ("SAIFI", "SAIDI", "CAIDI", "ASAI", "ENS", "AENS")
BUS2 = reliab.rbts()


def disturbed(network, seed, spread=0.13):
    factors = np.exp(np.random.default_rng(seed).normal(0, spread, (2, len(network.components))))
    return network.with_parameters(
        *(network.components[["failure_rate", "repair_h"]].to_numpy().T * factors)
    )


def rows(*observations):
    return pd.DataFrame(
        [dict(zip(("scope", "index", "value", "error"), o, strict=False)) for o in observations]
    )


@pytest.mark.parametrize("seed", range(12))
def test_the_calibrated_network_gives_what_was_observed(seed):
    network = random_network(seed)
    truth = disturbed(network, seed)
    scopes = ["system", "feeders", "load_points"][: 1 + seed % 3]
    observed = pd.concat([observe(truth, scope, ALL) for scope in scopes])
    fit = reliab.calibrate(network, observed)
    again = pd.concat([observe(fit.network, scope, ALL) for scope in scopes])
    assert_allclose(again["value"], observed["value"], rtol=1e-6)
    assert_allclose(fit.indices["calibrated"], again["value"], rtol=1e-9)


@pytest.mark.parametrize(("error", "correlation"), [(0, 0), (0.03, 0), (0, 0.6), (0.03, 0.9)])
def test_fit_and_intervals_agree_with_dense_algebra(error, correlation):
    network = random_network(4, size=8, times=(0.1,))
    observed = observe(disturbed(network, 1)).assign(error=error)
    fit = reliab.calibrate(network, observed, kind_correlation=correlation)
    table = network.components
    free = np.tile(table["failure_rate"] > 0, 2)
    database = np.append(table["failure_rate"], table["repair_h"])
    group = np.append(table["kind"] + "λ", table["kind"] + "r")[free]
    prior = 0.13**2 * (
        (1 - correlation) * np.eye(free.sum()) + correlation * (group[:, None] == group)
    )
    effects, root = reliab.fault_effects(network), linalg.cholesky(prior, lower=True)

    def misfit(x):
        values = database.copy()
        values[free] *= np.exp(x)
        indices = effects.indices(*np.split(values, 2))
        return np.log([indices[name] for name in observed["index"]] / observed["value"].to_numpy())

    z = optimize.minimize(
        lambda z: z @ z, np.zeros(free.sum() + 3), method="SLSQP", tol=1e-13,
        constraints={"type": "eq", "fun": lambda z: misfit(root @ z[3:]) + error * z[:3]},
    ).x  # fmt: skip
    x = root @ z[3:]
    assert_allclose(fit.parameters["calibrated"], database[free] * np.exp(x), rtol=1e-4)
    slopes = optimize.approx_fprime(x, misfit, 1e-7)
    gain = prior @ slopes.T @ np.linalg.inv(slopes @ prior @ slopes.T + error**2 * np.eye(3))
    deviation = np.sqrt(np.diag(prior - gain @ slopes @ prior))
    assert_allclose(
        np.log(fit.parameters["high"] / fit.parameters["calibrated"]), 1.645 * deviation, rtol=2e-3
    )


@pytest.mark.parametrize("scope", ["system", "load_points"])
def test_intervals_hold_the_truth_nine_times_in_ten(scope):
    observed, held, gain = observe(BUS2, scope), [], []
    truth = reliab.calibrate(BUS2, observed).parameters["database"]
    for seed in range(25):
        fit = reliab.calibrate(disturbed(BUS2, seed), observed).parameters
        held.append(truth.between(fit["low"], fit["high"]).mean())
        gain.append(
            np.sum(np.log(fit["database"] / truth) ** 2 - np.log(fit["calibrated"] / truth) ** 2)
        )
    assert 0.85 < np.mean(held) < 0.95
    assert np.mean(gain) > 0


def test_rank_counts_independent_observations():
    assert reliab.calibrate(BUS2, observe(BUS2, "system", ALL)).rank == 3
    both = pd.concat([observe(BUS2, "system", ALL), observe(BUS2, "feeders", ["SAIFI"])])
    assert reliab.calibrate(BUS2, both).rank == 3 + 4 - 1


def test_observations_that_repeat_others_change_no_interval():
    truth = disturbed(BUS2, 0)
    few = observe(truth, "feeders")
    many = pd.concat([observe(truth, scope, ALL) for scope in ("system", "feeders")])
    low, again = (reliab.calibrate(BUS2, observed).parameters["low"] for observed in (few, many))
    assert_allclose(again, low, rtol=1e-4)


def test_a_shared_error_moves_a_whole_kind():
    rate = BUS2.components["failure_rate"]
    truth = BUS2.with_parameters(rate * np.where(BUS2.components["kind"] == "line", 1.2, 1))
    fit = reliab.calibrate(BUS2, observe(truth, "feeders", ["SAIFI"]), kind_correlation=1)
    assert_allclose(
        fit.network.components["failure_rate"], truth.components["failure_rate"], rtol=1e-5
    )


def test_published_indices_pass_with_their_rounding():
    fit = reliab.calibrate(
        BUS2,
        rows(("System", "saifi", 0.248), ("system", "SAIDI", 3.61), ("system", "CAIDI", 14.55)),
    )
    assert fit.indices["met"].all()


def contradictory(error):
    return rows(
        ("S1", "SAIFI", 0.25, error),
        ("S1", "SAIDI", 3.6, error),
        ("S1", "CAIDI", 12, error),
        ("S12", "SAIDI", 0.5, error),
    )


def test_exact_contradictions_are_refused_and_the_innocent_are_not_named():
    message = r"(?s)row 1 \(S1\): SAIFI.*SAIDI.*CAIDI 12"
    with pytest.raises(reliab.InputError, match=message) as caught:
        reliab.calibrate(BUS2, contradictory(0))
    assert "S12" not in str(caught.value)


def test_contradictions_with_errors_are_weighed_and_named():
    with pytest.warns(UserWarning, match="row 1.*row 2.*row 3"):
        fit = reliab.calibrate(BUS2, contradictory(0.005))
    assert fit.indices["met"].tolist() == [False, False, False, True]


@pytest.mark.parametrize(
    ("saifi", "error", "met"),
    [(5.8, 0.5, False), (0.15, 0.5, False), (2, 0.5, True), (1.5, 0.01, True)],
)
def test_an_error_is_used_as_given(saifi, error, met):
    line = {"component": "L", "from_node": "S", "to_node": "N", "failure_rate": 1, "repair_h": 4}
    nodes = [{"node": "S", "source": "yes"}, {"node": "N", "customers": 1}]
    network = reliab.read_network(
        pd.DataFrame([line | {"protection": "breaker"}]), pd.DataFrame(nodes)
    )
    with warnings.catch_warnings(record=True, action="always") as caught:
        fit = reliab.calibrate(network, rows(("system", "SAIFI", saifi, error)), spread=0.13)
    gain = 0.13**2 / (0.13**2 + error**2)  # the product of two normal densities
    rate = fit.parameters.iloc[0]
    assert rate["calibrated"] == pytest.approx(saifi**gain)
    assert np.log(rate["high"] / rate["calibrated"]) == pytest.approx(
        1.645 * error * gain**0.5, 1e-3
    )
    assert fit.indices["met"].tolist() == [met]
    assert any(f"SAIFI {saifi}" in str(w.message) for w in caught) != met


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        ("nearest", "within", 0.1),
        ("nearest", "major_days", True),
        ("nearest", "runs", 3),
        ("pso", "kind_correlation", 0.5),
        ("de", "spread", 0.5),
        ("pso", "weights", {"ENS": 2}),
    ],
)
def test_an_argument_that_would_be_ignored_is_refused(method, name, value):
    with pytest.raises(reliab.InputError, match=name):
        reliab.calibrate(BUS2, rows(("system", "SAIFI", 0.25)), method, **{name: value})


def test_a_search_says_that_it_does_not_weigh_by_error():
    with pytest.warns(UserWarning, match="column error"):
        reliab.calibrate(BUS2, rows(("system", "SAIFI", 0.25, 0.1)), "pso")


@pytest.mark.parametrize("seed", range(4))
def test_momentary_interruptions_are_left_out_as_evaluate_leaves_them(seed):
    network = random_network(seed, times=(0.05, 1))
    repair_h = network.components["repair_h"].to_numpy().copy()
    repair_h[::4] = 0.02
    network = network.with_parameters(repair_h=repair_h)
    system = reliab.evaluate(disturbed(network, seed), momentary_min=5).system
    fit = reliab.calibrate(network, rows(*(("system", name, system[name]) for name in ALL)))
    for column, which in ("database", network), ("observed", fit.network):
        assert_allclose(
            fit.indices[column], reliab.evaluate(which, momentary_min=5).system[list(ALL)], 1e-6
        )


@pytest.mark.parametrize(
    ("observation", "message"),
    [
        (("system", "SAIDI", 3600), "row 1.*SAIDI 3600"),
        (("system", "SAIDI", 0), "row 1"),
        (("LP99", "SAIDI", 1), r"row 1 \(LP99\)"),
        (("system", "SAIDX", 1), "SAIDX"),
        (("system", "ASAI", 99.96), "row 1.*ASAI"),
        (("system", "SAIDI", 3, -1), "row 1.*error"),
    ],
)
def test_bad_observations_are_refused(observation, message):
    with pytest.raises(reliab.InputError, match=message):
        reliab.calibrate(BUS2, rows(observation))


def test_a_distant_observation_is_flagged_even_where_it_is_met():
    with pytest.warns(UserWarning, match="SAIFI 0.4.*spread=0.13"):
        fit = reliab.calibrate(BUS2, rows(("system", "SAIFI", 0.4, 0.002)), spread=0.13)
    assert fit.indices["met"].all()


@pytest.mark.parametrize("times", [0.4, 1.6, 3])
@pytest.mark.parametrize("error", [0, 0.07])
def test_an_index_that_contradicts_the_database_widens_the_prior(times, error):
    fit = reliab.calibrate(BUS2, rows(("system", "SAIFI", 0.248 * times, error)))
    assert fit.indices["calibrated"][0] == pytest.approx(0.248 * times, rel=0.05)
    assert (fit.prior["spread"] > 0.13).all()
    line = fit.parameters.set_index(["component", "parameter"]).loc["S1"].loc["failure_rate"]
    assert line["low"] < times * line["database"] < line["high"]


def test_indices_that_agree_with_the_database_leave_the_prior_alone():
    fit = reliab.calibrate(BUS2, observe(disturbed(BUS2, 0), "feeders").assign(error=0.02))
    assert fit.prior.loc["repair_h"].tolist() == [0.13, 0]


def test_one_odd_load_point_is_met_too():
    observed = observe(BUS2, "load_points", ["SAIFI"]).assign(error=0.05)
    observed.loc[observed["scope"].str.endswith("LP9"), "value"] *= 1.7
    fit = reliab.calibrate(BUS2, observed)
    assert fit.indices["met"].all()
    assert (fit.prior["spread"] > 0.13).all()


@pytest.mark.parametrize(("error", "spread"), [(0, None), (0.05, None), (0, 0.13), (0.01, 0.3)])
def test_minutes_in_the_place_of_hours_are_not_fitted(error, spread):
    with pytest.raises(reliab.InputError, match=r"row 1.*SAIDI 216"):
        reliab.calibrate(BUS2, rows(("system", "SAIDI", 216, error)), spread=spread)


def test_under_a_stated_spread_a_lucky_year_with_a_large_error_moves_the_fit_little():
    with pytest.warns(UserWarning, match="row 1"):
        fit = reliab.calibrate(BUS2, rows(("system", "SAIDI", 0.01, 1)), spread=0.13)
    assert fit.indices["calibrated"][0] == pytest.approx(3.6, rel=0.05)


@pytest.mark.parametrize("method", ["pso", "fp", "de"])
def test_any_built_in_search_fits_on_the_same_budget(method):
    fit = reliab.calibrate(BUS2, rows(("system", "SAIDI", 3.7)), method)
    assert reliab.evaluate(fit.network).system["SAIDI"] == pytest.approx(3.7, rel=1e-3)
    assert fit.runs["evaluations"].tolist() == [11022]


def test_a_name_that_is_both_feeder_and_load_point_needs_a_prefix():
    network = reliab.read_network(BUS2.components.rename({"S1": "LP8"}), BUS2.nodes)
    with pytest.raises(reliab.InputError, match="feeder:LP8"):
        reliab.calibrate(network, rows(("LP8", "SAIFI", 0.2)))
    fit = reliab.calibrate(
        network, rows(("feeder:LP8", "SAIFI", 0.25), ("node:LP8", "SAIFI", 0.14))
    )
    assert_allclose(fit.indices["database"], [0.248, 0.140], atol=5e-4)


def test_pso_fits_within_its_bounds_and_leaves_the_network_alone():
    before = BUS2.components.copy()
    fit = reliab.calibrate(BUS2, observe(disturbed(BUS2, 0), "system", ["SAIDI"]), "pso", runs=3)
    assert fit.indices["met"].all()
    assert (
        (fit.parameters["calibrated"] / fit.parameters["database"])
        .between(0.75 - 1e-12, 1.25 + 1e-12)
        .all()
    )
    assert fit.history.shape == (501, 3)
    assert BUS2.components.equals(before)


def test_pso_follows_the_weights_and_names_what_it_misses():
    observed = rows(("system", "SAIDI", 3.7), ("system", "ENS", 20_000))
    with pytest.warns(UserWarning, match="row 2.*ENS"):
        fit = reliab.calibrate(BUS2, observed, "pso", weights={"SAIDI": 100, "ENS": 0.5})
    assert fit.indices["met"].tolist() == [True, False]
    misses = abs(fit.indices["calibrated"] / fit.indices["observed"] - 1)
    assert fit.runs["objective"][0] == pytest.approx(misses @ [100, 0.5])


def test_a_users_function_searches_the_same_misfit_within_its_budget():
    def guess(problem, rng):
        while True:
            problem.evaluate(rng.uniform(problem.lower, problem.upper, (100, len(problem.lower))))

    observed = rows(("system", "SAIDI", 3.7))
    fit = reliab.calibrate(BUS2, observed, guess, runs=2, settings={"evaluations": 1000})
    assert fit.runs["evaluations"].tolist() == [1000, 1000]
    assert fit.runs["objective"].min() == pytest.approx(
        abs(reliab.evaluate(fit.network).system["SAIDI"] / 3.7 - 1)
    )
    assert fit.indices["met"].all()
    with pytest.raises(reliab.InputError, match="method"):
        reliab.calibrate(BUS2, observed, lambda problem, rng: problem.evaluate(2 * problem.upper))


@pytest.mark.parametrize("scope", ["system", "feeders", "load_points"])
@pytest.mark.parametrize("seed", range(2))
def test_indices_are_met_with_capacities_and_temporary_faults(seed, scope):
    network = with_capacities(with_temporary_faults(random_network(seed), seed), seed, most=500)
    rate, repair = network.components[["failure_rate", "repair_h"]].to_numpy().T
    truth = network.with_parameters(1.1 * rate, 0.95 * repair)
    indices = "SAIFI", "SAIDI", "CAIDI", "ENS"
    fit = reliab.calibrate(network, observe(truth, scope, indices))
    assert_allclose(fit.indices["database"], observe(network, scope, indices)["value"])
    assert_allclose(observe(fit.network, scope, indices)["value"], fit.indices["observed"], 1e-5)
    assert fit.network.components["temporary_rate"].equals(network.components["temporary_rate"])
