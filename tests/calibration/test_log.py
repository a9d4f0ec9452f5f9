import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special, stats
from simulated_logs import spurs, trial

import reliab
from reliab.tools.outages import read_outages

pytestmark = pytest.mark.filterwarnings("ignore:log. ")  # of the threshold for major event days

# Two feeders. Each has a main, and a fused lateral with a transformer.
NAMES = ["A", "A1", "AT", "B", "B1", "BT"]
KIND = np.array(["line", "line", "transformer"] * 2)
RATE = np.array([0.4, 0.2, 0.05, 0.3, 0.1, 0.1])
REPAIR = np.array([4, 4, 40, 6, 3, 20.0])
PLACES = {
    "component": np.array(NAMES),
    "device": np.array(["A", "A1", "A1", "B", "B1", "B1"]),
    "district": np.array(["A", "A", "A", "B", "B", "B"]),
}


def feeders(tags=("",), extra=()):
    """A copy of two feeders for each tag. Copies share no kind, so each is fitted as if alone."""
    rows, nodes = [], [{"node": "S", "source": "yes"}]
    for tag in tags:
        for k, name in enumerate(NAMES):
            rows.append({
                "component": name + tag, "kind": KIND[k] + tag,
                "from_node": f"n{k - 1}{tag}" if k % 3 else "S", "to_node": f"n{k}{tag}",
                "failure_rate": RATE[k], "repair_h": REPAIR[k],
                "protection": ["breaker", "fuse", ""][k % 3],
            })  # fmt: skip
        nodes += [{"node": f"n{k}{tag}", "customers": 50} for k in (0, 2, 3, 5)]
    return reliab.read_network(pd.DataFrame([*rows, *extra]), pd.DataFrame(nodes))


def record(rows, years=4, customers=200, **options):
    """A log of these rows, spread evenly. By default, each has 50 customers out for four hours."""
    log = pd.DataFrame(rows)
    log["start"] = pd.date_range("2001-01-02", f"{2000 + years}-12-30", len(log)).round("s")
    for column, usual in ("duration_min", 240), ("customers", 50):
        log[column] = log[column].fillna(usual) if column in log else usual
    return read_outages(log, customers, period=(2001, 2000 + years), **options)


def fitted(network, log, spread=0.6, **options):
    options = {"major_days": True, "kind_correlation": 0 if spread else None} | options
    with warnings.catch_warnings(action="ignore"):
        return reliab.calibrate(network, log, spread=spread, **options)


def gamma_shape(variance):
    return optimize.brentq(lambda shape: special.polygamma(1, shape) - variance, 1e-3, 1e6)


def logs(fit, column="calibrated"):
    """log(column / database) of λ and of r."""
    return np.log(fit.parameters[column] / fit.parameters["database"]).to_numpy().reshape(2, -1)


def assert_same(one, other):
    pd.testing.assert_frame_equal(one.parameters, other.parameters, rtol=1e-6)


def on(name, count=1, **cells):
    return [{"component": name, **cells}] * count


@pytest.mark.parametrize(("spread", "faults"), [(0.13, 9), (0.6, 30), (1.2, 0)])
def test_a_stated_spread_gives_the_conjugate_posterior(spread, faults):
    fit = fitted(feeders(), record(on("A", faults) + on("B", duration_min=420)), spread)
    shape, table = gamma_shape(spread**2), fit.parameters[["calibrated", "low", "high"]]
    rate = stats.gamma(shape + faults, scale=RATE[0] / (shape + 4 * RATE[0]))
    assert_allclose(table.loc[0], [rate.mean(), *rate.interval(0.9)], rtol=0.04)
    assert table.loc[0, "calibrated"] == pytest.approx(rate.mean(), rel=1e-3)
    assert fit.prior["spread"].tolist() == [spread, spread]


@pytest.mark.parametrize("columns", [["device"], ["district"], list(PLACES)])
def test_coarse_places_agree_with_importance_sampling(columns):
    """The exact posterior, by weighing draws from the prior. Half the variance is the kind's."""
    rng, shape, size = np.random.default_rng(0), gamma_shape(0.8**2 / 2), 200_000
    shared = rng.gamma(shape, 1 / shape, (2, size, 2))[..., (KIND == "line").astype(int)]
    on_rate, on_speed = shared * rng.gamma(shape, 1 / shape, (2, size, 6))
    rate, speed = RATE * on_rate, on_speed / REPAIR
    events = [(0, 2), (0, 9), (1, 1), (2, 60), (1, 5), (3, 4), (5, 30), (4, 12)]
    weight, rows = np.exp(-4 * rate.sum(axis=1)), []
    for (k, hours), column in zip(events, np.resize(columns, 8), strict=True):
        fits = PLACES[column] == PLACES[column][k]
        weight *= (rate * speed * np.exp(-speed * hours)) @ fits
        rows.append({column: PLACES[column][k], "duration_min": 60 * hours})
    fit = fitted(feeders(), record(rows), 0.8, kind_correlation=0.5)
    exact = np.append(weight @ rate / weight.sum(), weight.sum() / (weight @ speed))
    assert_allclose(fit.parameters["calibrated"], exact, rtol=0.2)  # both sides are samples
    assert abs(np.log(fit.parameters["calibrated"] / exact)).mean() < 0.05


@pytest.mark.parametrize(
    ("family", "spread"), [("lognormal", 0.3), ("lognormal", 1.3), ("gamma", 0.3), ("gamma", 3)]
)
@pytest.mark.parametrize(("count", "days"), [(400, 1461), (3000, 182)])
def test_the_default_predicts_keeps_the_totals_and_is_honest(family, spread, count, days):
    network = spurs(count, 0.5)
    scores = pd.DataFrame(trial(network, family, spread, seed, days) for seed in range(2))
    assert scores["miss"].mean() < 1.02  # over that of the textbook's fit
    assert_allclose(scores[["faults", "hours", "SAIFI", "SAIDI"]], 1, atol=0.1)
    assert 0.82 < scores["rates held"].mean() < 0.99
    assert scores["repairs held"].mean() > (0.82 if days > 365 else 0.72)  # two sparse logs vary


@pytest.mark.parametrize("seed", range(3))
def test_a_sparse_log_of_very_uneven_repair_times_gets_its_hours_back(seed):
    scores = trial(spurs(3000, 0.5), "lognormal", 0.3, seed, repair_spread=1.3)
    assert_allclose([scores["hours"], scores["SAIDI"]], 1, atol=0.1)


def test_a_short_log_with_no_failed_transformer_does_not_drag_saidi_down_to_its_own():
    bus2 = reliab.rbts()
    lines = bus2.components["failure_rate"].where(bus2.components["kind"] == "line", 0)
    log = reliab.simulate(bus2.with_parameters(lines), 3, log=True).log
    fit = fitted(bus2, read_outages(log, 1908, period=(2001, 2003)), None)
    saidi = fit.indices.set_index("index").loc["SAIDI"]
    assert saidi["calibrated"] > 2 * saidi["observed"]


def test_durations_that_scatter_widely_widen_the_intervals():
    network = spurs(200, 4)
    held = [trial(network, "gamma", 0.5, seed, 1461, scatter=3)["repairs held"] for seed in (0, 1)]
    assert np.mean(held) > 0.83


def test_rates_and_repair_times_have_spreads_of_their_own():
    network = spurs(200, 0.5)
    faults = np.repeat(network.components.index[:45], [8] * 5 + [3] * 10 + [1] * 30)
    customers = network.nodes["customers"]
    rows = {"component": faults, "duration_min": 180, "customers": customers[faults].to_numpy()}
    fit = reliab.calibrate(network, record(rows, 1, customers.sum()), major_days=True)
    assert fit.prior["spread"]["failure_rate"] > 4 * fit.prior["spread"]["repair_h"]
    assert_allclose(fit.network.components["repair_h"][:200], 3, rtol=0.05)
    assert fit.mean_network is fit.network


def test_the_network_gives_back_saifi_where_large_lines_are_the_worse_ones():
    network = spurs(1000, 0.3)
    customers = network.nodes["customers"].drop(["S"]).loc[lambda n: n > 0]
    chance = np.where(customers > customers.quantile(0.9), 0.6, 0.25)
    faults = np.repeat(customers.index, np.random.default_rng(0).poisson(chance))
    rows = {"component": faults, "customers": customers[faults].to_numpy()}
    log = record(rows, 1, customers.sum())
    fit = reliab.calibrate(network, log, major_days=True)
    again = reliab.evaluate(fit.network).system[["SAIFI", "SAIDI"]]
    assert_allclose(again, log.system[["SAIFI", "SAIDI"]].mean(), rtol=0.05)
    assert fit.network.components["failure_rate"].sum() == pytest.approx(len(faults), rel=0.05)


def test_a_simulated_log_of_bus_2_finds_its_parameters():
    bus2, held, gain = reliab.rbts(), [], []
    for seed in range(3):
        factors = np.random.default_rng(seed).lognormal(0, 0.6, (2, len(bus2.components)))
        truth = bus2.with_parameters(
            *bus2.components[["failure_rate", "repair_h"]].T.to_numpy() * factors
        )
        log = read_outages(
            reliab.simulate(truth, 40, seed, log=True).log, 1908, period=(2001, 2040)
        )
        fit = fitted(bus2, log, None)
        true = np.log(factors[:, bus2.components["failure_rate"] > 0])
        held.append(((logs(fit, "low") < true) & (true < logs(fit, "high"))).mean())
        gain.append((logs(fit) - true).std() / true.std())
    assert 0.82 < np.mean(held) < 0.97
    assert np.mean(gain) < 0.95


def test_a_seed_repeats_the_fit_and_another_hardly_moves_it():
    log = record([{"device": "A1"}] * 9 + [{"district": "B", "duration_min": 900}] * 5)
    first, again, other = (fitted(feeders(), log, seed=seed) for seed in (0, 0, 1))
    assert_same(first, again)
    assert 0 < np.abs(logs(first) - logs(other)).max() < 0.1


@pytest.mark.parametrize("seed", range(2))
def test_a_long_record_of_devices_tells_a_line_from_its_transformer(seed):
    log = reliab.simulate(feeders(), 2000, seed, log=True).log.drop(columns="component")
    log = read_outages(log, 200, period=(2001, 4000), momentary_min=None)
    assert_allclose(logs(fitted(feeders(), log, 1.0)), 0, atol=0.4)


@pytest.mark.filterwarnings("ignore:the log.s SAI")
def test_sampling_that_does_not_settle_is_flagged():
    twins = feeders().with_parameters(repair_h=np.full(6, 4.0))
    log = reliab.simulate(twins.with_parameters(50 * RATE), 400, log=True).log
    log = read_outages(log.drop(columns=["component", "device"]), 200, period=(2001, 2400))
    with pytest.warns(UserWarning, match="runs=4"):
        reliab.calibrate(twins, log, spread=2, kind_correlation=0, major_days=True)


def test_kinds_lend_strength_and_silence_is_evidence():
    log = record(on("A", 12) + on("A1", 8) + on("B", 10))
    alone, together = (logs(fitted(feeders(), log, kind_correlation=c))[0] for c in (0, 0.9))
    assert alone[4] < 0 < 0.5 < together[4]  # B1 is a line that never failed
    assert together[2] < 0


def test_the_finest_name_counts():
    coarse = {"device": "B1", "district": "A"}
    assert_same(
        fitted(feeders(), record(on("BT", 5, **coarse))), fitted(feeders(), record(on("BT", 5)))
    )
    fit = fitted(feeders(), record([coarse] * 5 + [{"district": "A"}, {"cause": "wind"}]))
    assert fit.events.to_dict() == {"by device": 5, "by feeder": 1, "anywhere in the network": 1}
    assert fit.zones["faults"].sum() == pytest.approx(7)
    assert fit.zones["faults"]["B1"] > 5


def test_what_is_no_fault_is_left_out():
    faults = on("A", 3) + on("BT")
    others = on("A1", 4, planned="yes") + on("B", 6, duration_min=5) + on("B1", 2, customers=0)
    fit = fitted(feeders(), record(faults + others))
    assert_same(fit, fitted(feeders(), record(faults)))
    assert fit.events[["by component", "left out: planned", "left out: momentary"]].tolist() == [
        4,
        4,
        6,
    ]
    assert fit.indices["observed"].tolist() == pytest.approx([0.25, 1])
    assert fitted(feeders(), record(faults + others, momentary_min=3)).events["by component"] == 10


def test_major_days_go_and_so_does_their_time():
    rows = [{"component": "A", "duration_min": 200 + i % 9 * 10} for i in range(200)]
    rows[150] = {"component": "B", "duration_min": 9000}
    log = record(rows)
    assert log.days["major"].sum() == 1
    fit = fitted(feeders(), log, major_days=False)
    assert fit.zones.loc["B", ["faults", "expected"]].tolist() == pytest.approx(
        [0, 0.3 * 1460 / 365.25]
    )
    assert fitted(feeders(), log).zones.loc["B", ["faults", "expected"]].tolist() == pytest.approx(
        [1, 1.2]
    )


def test_a_part_of_a_year_counts_as_that():
    row = {"start": "2001-02-01", "duration_min": 60, "customers": 50, "component": "A"}
    log = read_outages(pd.DataFrame([row]), 200, period=("2001-01-01", "2001-03-14"))
    assert fitted(feeders(), log).kinds["expected"].sum() == pytest.approx(RATE.sum() * 73 / 365.25)


def test_the_steps_of_an_event_are_one_fault_that_lasts_until_the_last():
    steps = pd.DataFrame(
        {
            "start": "2002-02-01",
            "duration_min": [30, 600],
            "customers": 50,
            "component": "A",
            "event": 1,
        }
    )
    log = read_outages(steps, 200, period=(2001, 2004))
    assert_same(fitted(feeders(), log), fitted(feeders(), record(on("A", duration_min=600))))


@pytest.mark.parametrize("success", [1, 0.75])
def test_a_fault_that_interrupts_nobody_is_no_evidence(success):
    spur = {"component": "X", "from_node": "n0", "to_node": "x", "failure_rate": 2, "repair_h": 3}
    network = feeders(extra=[spur | {"protection": "fuse", "protection_success": success}])
    fit = fitted(network, record(on("B")))
    assert fit.zones["expected"]["X"] == pytest.approx(8 * (1 - success))
    assert logs(fit)[0, -1] == pytest.approx(
        -np.log1p(8 * (1 - success) / gamma_shape(0.36)), abs=1e-3
    )


def switched(switching_h):
    """Feeder A ends in a spur X with no customer, which can be switched off."""
    spur = {"component": "X", "from_node": "n0", "to_node": "x", "failure_rate": 2, "repair_h": 3}
    return feeders(extra=[spur | {"switch": "from", "switching_h": switching_h}])


def test_a_duration_counts_only_where_someone_waited_for_the_repair():
    log = record(on("X", 20, duration_min=60) + [{"device": "A", "duration_min": 60}] * 5)
    assert_allclose(logs(fitted(switched(1), log))[1], 0, atol=1e-4)
    assert logs(fitted(switched(5), log))[1, -1] < -0.8  # the repair is done before the switching


def test_a_fault_that_switching_ends_within_the_limit_is_never_sustained():
    assert logs(fitted(switched(0.05), record(on("B"))))[0, -1] == pytest.approx(0, abs=1e-4)
    assert logs(fitted(switched(0.05), record(on("B"), momentary_min=1)))[0, -1] < -1


def test_a_repair_that_ends_before_the_switching_does_not_count_as_longer():
    bus2 = reliab.rbts()
    quick = bus2.with_parameters(
        np.where(bus2.components.index == "S4", 50, 0), np.full(len(bus2.components), 1.3)
    )
    log = read_outages(reliab.simulate(quick, 40, log=True).log, 1908, period=(2001, 2040))
    assert log.events["duration_h"].mean() > 1.5
    assert_allclose(logs(fitted(quick, log)), 0, atol=0.06)


def test_a_few_names_that_the_network_lacks_are_listed_and_their_faults_count():
    rows = on("ghost", 2, device="A1") + on("stray") + [{"device": "AT", "district": "A"}] + on("B")
    with pytest.warns(UserWarning, match="component.*ghost, stray.*device.*AT"):
        fit = reliab.calibrate(feeders(), record(rows), major_days=True)
    assert fit.unknown.to_numpy().tolist() == [
        ["component", "ghost", 2], ["component", "stray", 1], ["device", "AT", 1],
    ]  # fmt: skip
    assert fit.events["anywhere in the network"] == 1
    assert fit.kinds["faults"].sum() == pytest.approx(5)


@pytest.mark.parametrize("column", ["component", "device", "feeder", "district"])
def test_names_match_in_any_case(column):
    clean, untidy = (record([{column: name}] * 5 + on("B")) for name in ("A", " a"))
    assert_same(fitted(feeders(), clean), fitted(feeders(), untidy))


@pytest.mark.parametrize(
    ("customers", "cells"),
    [({"A": 100}, {"district": "A"}), ({"a": 100}, {"district": "a"}), (100, {"device": "A"})],
)
def test_a_feeder_outside_the_log_keeps_its_values(customers, cells):
    log = record([cells | {"customers": 100, "duration_min": 60}] * 20, customers=customers)
    fit = reliab.calibrate(feeders(), log, major_days=True)
    after = fit.network.components
    assert_allclose(after[["failure_rate", "repair_h"]].T.to_numpy()[:, 3:], [RATE[3:], REPAIR[3:]])
    assert reliab.evaluate(fit.network).feeders["SAIFI"]["A"] == pytest.approx(5, rel=0.1)
    assert "B" not in fit.zones.index


def test_a_feeder_that_the_log_covers_in_silence_improves():
    log = record(on("A", 8, district="A", customers=100), 20, {"A": 100, "B": 100})
    fit = reliab.calibrate(feeders(), log, major_days=True)
    assert fit.network.components["failure_rate"]["B"] < RATE[3] / 2


def test_districts_outside_the_network_are_left_out():
    ours = on("A", 5, district="A") + on("B1", 3, district="B")
    log = record(ours + on("Z7", 30, district="Z"), customers={"A": 100, "B": 100, "Z": 900})
    fit = fitted(feeders(), log)
    assert_same(fit, fitted(feeders(), record(ours)))
    assert fit.events["left out: in a district outside the network"] == 30
    assert fit.unknown.empty


def test_customer_minutes_alone_leave_the_repair_times_alone():
    rows = {"start": pd.date_range("2001-01-05", periods=9, freq="40D"), "component": "A"}
    log = pd.DataFrame(rows).assign(customers=100, customer_minutes=24_000)
    fit = reliab.calibrate(feeders(), read_outages(log, 200, period=2001), major_days=True)
    assert_allclose(fit.network.components["repair_h"], REPAIR)


def test_a_kind_with_no_logged_repair_keeps_its_repair_time():
    fit = fitted(feeders(), record(on("A", 9, duration_min=30, customers=100)), None)
    assert fit.network.components["repair_h"][["AT", "BT"]].tolist() == [40, 20]


def test_districts_that_are_no_feeders_place_nothing():
    assert fitted(feeders(), record([{"district": "North"}] * 3)).events.to_dict() == {
        "anywhere in the network": 3
    }


def test_a_fault_where_the_database_has_none_is_named():
    network = feeders().with_parameters(RATE * [1, 1, 0, 1, 1, 1])
    with pytest.warns(UserWarning, match="component.*AT"):
        fit = reliab.calibrate(network, record(on("AT") + on("A")), major_days=True)
    assert fit.network.components["failure_rate"]["AT"] == 0


@pytest.mark.parametrize(
    ("rows", "options", "message"),
    [
        (on("ghost"), {}, "component.*ghost"),
        (on("A", 20) + on("Bee", 20), {}, "component.*Bee"),
        (on("A", 20) + [{"device": "AT"}] * 9, {}, "device.*AT"),
        (on("A", planned="yes"), {}, "planned"),
        (on("A"), {"method": "pso"}, "method"),
        (on("A"), {"momentary_min": 3}, "momentary_min"),
        (on("A"), {"momentary_min": None}, "momentary_min"),
    ],
)
def test_refusals(rows, options, message):
    with pytest.raises(reliab.InputError, match=message):
        fitted(feeders(), record(rows), **options)


@pytest.mark.parametrize(("rows", "customers"), [(on("A") + on("B"), 100), (on("A"), 900)])
def test_a_log_whose_customers_fit_no_part_of_the_network_is_refused(rows, customers):
    with pytest.raises(reliab.InputError, match=f"{customers} customers"):
        reliab.calibrate(feeders(), record(rows, customers=customers), major_days=True)


def wrong_by(spread, seed, years=10):
    network = feeders([f"/{i}" for i in range(60)])
    factors = np.random.default_rng(seed).lognormal(-(spread**2) / 2, spread, (2, 360))
    truth = network.with_parameters(*np.tile([RATE, REPAIR], 60) * factors)
    log = reliab.simulate(truth, years, seed, momentary_min=5, log=True).log
    return network, read_outages(log, 12_000, period=(2001, 2000 + years))


@pytest.mark.filterwarnings("ignore:the log's SAI")
@pytest.mark.parametrize("spread", [0.6, 1.0])
def test_a_spread_that_is_too_tight_is_named_with_a_better_one(spread):
    with pytest.warns(UserWarning, match="spread=0.13"):
        fit = reliab.calibrate(*wrong_by(spread, 0), spread=0.13, major_days=True)
    assert fit.suggested_spread == pytest.approx(spread, rel=0.35)


@pytest.mark.parametrize(("spread", "seed"), [(0.13, 0), (0.6, 2)])
def test_a_right_spread_gives_no_warning_and_the_means_give_the_logs_indices(spread, seed):
    network, log = wrong_by(spread, seed)
    with warnings.catch_warnings(action="error"):
        fit = reliab.calibrate(network, log, spread=spread, major_days=True)
    assert fit.suggested_spread is None
    again = reliab.evaluate(fit.mean_network).system[["SAIFI", "SAIDI"]]
    assert_allclose(fit.indices["expected"], again)
    assert_allclose(again, log.system[["SAIFI", "SAIDI"]].mean(), rtol=0.15)


def test_kinds_and_zones_name_what_fails_more():
    rows = on("A", 8) + on("A1", 4) + on("AT", 16) + on("B1", 2) + on("BT", 3)
    fit = fitted(feeders(), record(rows, years=20))
    assert fit.zones["verdict"].to_dict() == {"A1": "more", "A": "", "B1": "", "B": "fewer"}
    assert fit.kinds["verdict"].to_dict() == {"transformer": "more", "line": ""}
    assert fit.kinds["faults"].tolist() == pytest.approx([19, 14])
    assert_allclose(
        fit.zones.loc["B", ["factor", "low", "high"]].astype(float),
        fit.parameters.loc[3, ["calibrated", "low", "high"]].astype(float) / RATE[3],
        rtol=0.2,  # the zone's interval comes from the draws
    )


@pytest.mark.filterwarnings("ignore:the log's SAIDI")
def test_a_log_whose_outages_reach_further_than_the_networks_is_flagged():
    rows = on("A1", 40) + on("A", 80) + on("B", 60) + on("B1", 20)
    with pytest.warns(UserWarning, match="SAIFI is 1,"):
        network = feeders().with_parameters(RATE * [1, 1, 0, 1, 1, 0], np.full(6, 4.0))
        log = record([row | {"customers": 200} for row in rows], years=200)
        fit = reliab.calibrate(network, log, spread=0.6, major_days=True)
    assert not fit.indices["met"].any()


def test_many_short_faults_at_a_device_go_to_the_component_that_is_known_to_be_quick():
    network = feeders().with_parameters(repair_h=np.full(6, 4.0))
    rows = [{"device": "A1", "duration_min": 10}] * 300 + on("A1", 3, duration_min=10)
    fit = fitted(network, record(rows + on("AT", 3, duration_min=600), years=20), 1.5)
    repair_h = fit.network.components["repair_h"]
    assert repair_h["A1"] == pytest.approx(10 / 60, rel=0.1)
    assert 4 < repair_h["AT"] < 10


@pytest.mark.parametrize(
    ("names", "reset_h"), [(["component"], np.nan), (["device"], 1), ([], np.nan)]
)
def test_blown_fuses_of_temporary_faults_are_not_taken_for_permanent_ones(names, reset_h):
    components = pd.DataFrame({
        "component": ["a", "b"], "from_node": ["G", "A"], "to_node": ["A", "B"],
        "failure_rate": 1.0, "repair_h": 6.0, "temporary_rate": 4.0,
        "protection": ["recloser", "fuse"], "switching_h": [np.nan, reset_h],
    })  # fmt: skip
    nodes = pd.DataFrame({"node": list("GAB"), "source": [1, 0, 0], "customers": [0, 50, 50]})
    database = reliab.read_network(components, nodes)
    log = reliab.simulate(database.with_parameters(2.0), 80, log=True).log
    log = log[["event", "start", "end", "customers", *names]]
    record = reliab.read_outages(log, 100, period=(2001, 2080))
    fit = reliab.calibrate(database, record, spread=0.6, major_days=True)
    found = fit.mean_network.components
    permanent = (~record.events["momentary"]).sum() / 80 - 4  # the fuse blows 4 times a year
    assert found["failure_rate"].sum() == pytest.approx(permanent, rel=0.1)
    assert found["repair_h"].between(4.5, 8).all()
