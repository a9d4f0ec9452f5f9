"""OpenDSS circuits, against OpenDSS's own RelCalc and against a graph search."""

import re
import warnings

import numpy as np
import opendssdirect
import pandas as pd
import pytest
from oracles import load_point_indices, observe, random_costs

import reliab
from reliab import InputError, from_opendss, read_network

HEAD = "New Circuit.test bus1=s\n"
ONE_LINE = "New Line.a bus1=s bus2=a units=km\nNew Load.a bus1=a\n"
RATES = pd.DataFrame({
    "kind": ["line", "cable", "transformer"],
    "failure_rate_per_km": [0.1, 0.05, None],
    "failure_rate": [None, None, 0.02],
    "repair_h": [4, 20, 50],
})  # fmt: skip


@pytest.fixture
def imported(tmp_path):
    """Imports a script, and returns the network and the text of its one warning."""

    def run(script, *arguments, **options):
        (tmp_path / "Master.dss").write_text(HEAD + script)
        with warnings.catch_warnings(record=True, action="always") as caught:
            network = from_opendss(tmp_path / "Master.dss", *arguments, **options)
        (warning,) = (w for w in caught if issubclass(w.category, UserWarning))
        return network, str(warning.message)

    return run


def random_circuit(seed, size=25, ties=0, far_devices=False):
    """One radial circuit as a script, and as the tables that one would type for it."""
    rng = np.random.default_rng(seed)
    buses, script, rows, nodes = ["s"], [], [], [{"node": "s", "source": "yes"}]
    for i in range(size):
        near, far = rng.choice(buses[1:][-6:]) if i else "s", f"b{i}"
        one, two = (far, near) if i and rng.random() < 0.3 else (near, far)
        faults, permanent, length = rng.uniform(0.05, 1), rng.integers(10, 101), rng.uniform(0.1, 3)
        hours = rng.uniform(0.5, 9)
        data = f"faultrate={faults} pctperm={permanent} repair={hours}"
        row = {"from_node": one, "to_node": two, "repair_h": hours, "switching_h": 1.0}
        row["failure_rate"] = faults * permanent / 100
        kind = rng.choice(["line", "switch", "transformer", "reactor"], p=[0.6, 0.2, 0.1, 0.1])
        if kind == "transformer" and i:
            name = f"Transformer.e{i}"
            script += [f"New {name} buses=[{one} {two}]", f"~ {data}"]
        elif kind == "reactor" and i:
            name = f"Reactor.e{i}"
            script += [f"New {name} bus1={one} bus2={two} x=0.1 {data}"]
        else:
            name = f"Line.e{i}"
            script += [f"New {name} bus1={one.upper()}.1.2.3 bus2={two} switch={kind == 'switch'}"]
            script += [f"~ length={length} units={rng.choice(['km', 'mi', 'kft'])} {data}"]
            row["failure_rate"] *= length
            row["switch"] = "both" if kind == "switch" else ""
        if not i or rng.random() < 0.3:
            device = rng.choice(["Fuse", "Recloser", "Relay"])
            terminal = 1 if one == near or far_devices else 2
            script += [f"New {device}.d{i} Line.e0 SwitchedObj={name} SwitchedTerm={terminal}"]
            row["protection"] = "breaker"
        rows.append({"component": name} | row)
        buses.append(far)
        if rng.random() < 0.7 or i == size - 1:
            customers, kw = rng.integers(1, 50, 2), rng.uniform(1, 20, 2)
            script += [
                f"New Load.p{i}{k} bus1={far}.{k + 1} phases=1 NumCust={customers[k]} kW={kw[k]}"
                for k in range(2)
            ]
            nodes.append({"node": far, "customers": customers.sum(), "average_kw": kw.sum()})
        if rng.random() < 0.2:
            script += [f"New Capacitor.c{i} bus1={far} faultrate=5"]
            script += [f"New Reactor.r{i} bus1={far} faultrate=5"]
    for i in range(ties):
        one, two = rng.choice(buses, 2, replace=False)
        ways = [
            "~ enabled=no",
            f"Disable Line.t{i}",
            f"Open Line.t{i} term=2",
            f"New SwtControl.t{i} SwitchedObj=Line.t{i} Action=open",
            f"New SwtControl.t{i} SwitchedObj=Line.t{i} Normal=open",
            f"New Recloser.t{i} MonitoredObj=Line.t{i} State=open",
        ]
        script += [f"New Line.t{i} bus1={one} bus2={two}", ways[(3 * seed + i) % len(ways)]]
        tie = {"component": f"t{i}", "from_node": one, "to_node": two, "normally_open": "yes"}
        rows.append(tie | {"switching_h": 1.0})
    return "\n".join(script), reliab.read_network(pd.DataFrame(rows), pd.DataFrame(nodes))


@pytest.fixture(scope="module")
def relcalc():
    """Gives SAIFI and SAIDI behind a meter on a line, as OpenDSS computes them."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(".")  # a new engine changes the folder
        dss = opendssdirect.NewContext()

    def run(script, line="e0"):
        dss(f"Clear\n{HEAD}{script}\nNew EnergyMeter.m Line.{line}\nMakeBusList\nRelCalc")
        dss.Meters.First()
        return dss.Meters.SAIFI(), dss.Meters.SAIDI()

    return run


def indices(network):
    return tuple(reliab.evaluate(network).system[["SAIFI", "SAIDI"]])


@pytest.mark.parametrize("seed", range(8))
def test_indices_are_those_of_relcalc(seed, imported, relcalc):
    script, _ = random_circuit(seed)
    found = indices(imported(script, switching_h="never")[0])
    assert found == pytest.approx(relcalc(script), rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_opendss_rates_give_relcalc_with_placeholders_and_far_devices(seed, imported, relcalc):
    script = re.sub(
        r"(units=\w+) faultrate=0\.[1-5].*", r"\1", random_circuit(seed, far_devices=True)[0]
    )
    script += "\nNew Transformer.lv buses=[b3 lv] kvs=[12.47 0.4]\nNew Line.drop lv house"
    script += "\nNew Load.house bus1=house"
    found = indices(imported(script, "opendss", switching_h="never")[0])
    assert found == pytest.approx(relcalc(script), rel=1e-9)


@pytest.mark.parametrize("seed", range(4))
def test_switches_and_ties_give_what_a_graph_search_gives(seed, imported):
    script, typed = random_circuit(seed, size=14, ties=3)
    network, _ = imported(script, switching_h=1)
    expected = load_point_indices(typed).drop(columns="MAIFI_E")
    found = reliab.evaluate(network).load_points.loc[expected.index, expected.columns]
    assert network.components["normally_open"].sum() == 3
    assert found.to_numpy() == pytest.approx(expected.to_numpy())
    loads = ["customers", "average_kw"]
    assert network.load_points[loads].to_numpy() == pytest.approx(typed.load_points[loads].values)


def test_relcalc_forgets_the_faults_above_the_first_device(imported, relcalc):
    script = """
        New Line.e0 bus1=s bus2=a faultrate=1 pctperm=100 repair=2
        New Line.e1 bus1=a bus2=b faultrate=0.5 pctperm=100 repair=2
        New Fuse.f Line.e1
        New Load.a bus1=a
        New Load.b bus1=b
    """
    assert indices(imported(script)[0]) == pytest.approx((1.25, 2.5))
    assert relcalc(script) == pytest.approx((0.25, 0.5))


def test_switches_and_ties_that_are_never_operated_are_kept(imported, tmp_path):
    script, _ = random_circuit(0, ties=2)
    network, _ = imported(script, switching_h="Never")
    timed, _ = imported(script, switching_h=0.1)
    assert network.components["normally_open"].sum() == 2
    assert indices(network)[1] > indices(timed)[1]
    assert indices(imported(script)[0]) == indices(imported(script, switching_h=1)[0])
    network.save(tmp_path / "saved")
    again = read_network(tmp_path / "saved")
    pd.testing.assert_frame_equal(again.components, network.components)
    assert indices(read_network(network.components, network.nodes)) == indices(network)
    file = tmp_path / "saved" / "components.csv"
    file.write_bytes(file.read_bytes().replace(b"never", b"0.1"))
    pd.testing.assert_frame_equal(read_network(tmp_path / "saved").components, timed.components)


@pytest.mark.parametrize(("action", "is_tie"), [("action=close", False), ("Act = 'o'", True)])
def test_a_fuse_may_have_the_action_that_crashes_opendss(action, is_tie, imported):
    spur = "New Line.b bus1=a bus2=b switch=y\nNew Line.t bus1=b bus2=s enabled=no\n"
    network, _ = imported(f"{ONE_LINE}{spur}New Fuse.f Line.b\n~ {action} RatedCurrent=5")
    assert network.components.loc["Line.b", "normally_open"] == is_tie


@pytest.mark.parametrize(
    ("element", "rate", "hours"),
    [
        ("Line.x a b length=5280 units=ft", 0.065 * 1.609344, 5),
        ("Line.x a b length=2 units=km linetype=ug", 0.08, 30),
        ("Line.x a b length=2 units=km faultrate=0.1", 0.04, 5),
        ("Line.x a b length=2 units=km fa=0.3 pct=50 rep=7", 0.3, 7),
        ("Line.x a b length=2 units=km emergamps=400 0.3 50 7", 0.3, 7),
        ("Line.x a b length=2 units=km\nBatchEdit Line.x repair=7", 0.13, 7),
        ("Line.x a b length=2 units=km pctperm=0", 0, 0),
        ("Line.x a b length=2 faultrate=1 pctperm=100 repair=3", 2, 3),
        ("Line.x a b length=2000 units=m faultrate=0.1 pctperm=20 repair=3", 0.13, 5),
        ("Line.x a b linecode=rated length=500 units=m", 0.5 * 0.4, 9),
        ("Line.x a b linecode=rated length=2 repair=1", 2 * 0.4, 1),
        ("Line.x a b linecode=converted length=2", 0.13, 5),
        ("Line.x a b switch=yes", 0, 0),
        ("Reactor.x bus1=a bus2=b", 0, 0),
        ("Transformer.x buses=[a b]", 0.015, 200),
        ("Transformer.x buses=[a b] faultrate=0.02", 0.02, 200),
        ("Transformer.x buses=[a b] faultrate=0.02 pctperm=50 repair=8", 0.01, 8),
        ("Transformer.t buses=[a c] faultrate=2\nNew Transformer.x like=t buses=[a b]", 2, 200),
    ],
)
def test_an_element_has_the_rate_that_is_stated_or_else_the_rbtss(element, rate, hours, imported):
    network, _ = imported(f"""{ONE_LINE}
        New LineCode.rated units=km faultrate=0.8 pctperm=50 repair=9
        New LineCode.converted units=km faultrate=0.1 pctperm=20 repair=3
        New {element}""")
    (found,) = network.components.filter(like=".x", axis=0).itertuples()
    assert (found.failure_rate, found.repair_h) == pytest.approx((rate, hours))


def test_a_stated_rate_for_each_foot_is_used_and_doubted(imported):
    network, warning = imported(f"{ONE_LINE}New Line.x a b length=10 units=ft faultrate=0.5")
    assert network.components.loc["Line.x", "failure_rate"] == pytest.approx(1)
    assert "Line.x" in warning


def test_rates_go_by_kind_and_true_length(imported):
    network, warning = imported(
        """
        New LineCode.c units=kft
        New CNData.cn k=13 DiaStrand=0.064 Rstrand=2.8 epsR=2.3 InsLayer=0.22 DiaIns=1.06
        ~ DiaCable=1.16 Rac=0.08 GMRac=0.2 diam=0.57 Runits=kft Radunits=in GMRunits=in
        New LineGeometry.g nconds=1 nphases=1 cond=1 cncable=cn x=0 h=-4 units=ft
        New Line.a bus1=s bus2=a length=1 units=mi faultrate=7
        New Line.b bus1=a bus2=b length=2 linecode=c
        New Line.c bus1=b bus2=c length=500 units=m linetype=ug_cn
        New Line.d bus1=c bus2=d geometry=g length=2 units=km
        New Transformer.t buses=[d e]
        New Line.jumper bus1=e bus2=f
        New Load.f bus1=f
        """,
        RATES,
    )
    table = network.components
    assert table["kind"].tolist() == ["line", "line", "cable", "cable", "line", "transformer"]
    expected = [0.1609344, 0.06096, 0.025, 0.1, 0, 0.02]
    assert table["failure_rate"].tolist() == pytest.approx(expected)
    assert table["repair_h"].tolist() == [4, 4, 20, 20, 4, 50]
    assert "Line.jumper" in warning and "RBTS" not in warning


@pytest.mark.parametrize(
    ("transformer", "device"),
    [
        ("buses=[a b] kvs=[12.47 0.4]", "fuse"),
        ("buses=[b a] kvs=[0.4 12.47]", "fuse"),
        ("phases=1 windings=3 buses=[a.1 b.1.0 b.0.2] kvs=[7.2 0.12 0.12]", "fuse"),
        ("windings=3 buses=[a b c] kvs=[12.47 0.4 0.69]", "fuse"),
        ("windings=3 buses=[a b c] kvs=[12.47 0.4 4.16]", ""),
        ("buses=[a b] kvs=[12.47 4.16]", ""),
        ("buses=[a b] kvs=[0.4 12.47]", ""),
        ("buses=[a b] kvs=[12.47 0.4]\nNew Recloser.r Transformer.t", "recloser"),
    ],
)
def test_a_transformer_down_to_low_voltage_has_a_fuse(transformer, device, imported):
    network, _ = imported(f"{ONE_LINE}New Transformer.t {transformer}")
    assert network.components.loc["Transformer.t", "protection"] == device


def test_rates_can_refuse_the_fuse(imported):
    script = f"{ONE_LINE}New Transformer.t buses=[a b] kvs=[12.47 0.4]"
    rates = pd.DataFrame({"kind": ["transformer"], "protection": ["none"]})
    assert indices(imported(script, rates)[0])[0] == pytest.approx(0.065 + 0.015)


@pytest.mark.parametrize("rates", [None, RATES])
def test_rates_by_length_need_a_unit(rates, imported):
    script = ONE_LINE.replace("units=km", "length=1")
    with pytest.raises(InputError, match="Master.dss.*Line.a") as caught:
        imported(script, rates)
    advice = str(caught.value).rpartition(": ")[2]
    assert imported(script + advice, rates)[0].components["length_km"].tolist() == [0.3048]


def test_lines_with_no_length_are_no_jumpers_if_they_are_most(imported):
    with pytest.raises(InputError, match="Line.b, Line.c"):
        imported(f"{ONE_LINE}New Line.b a b r1=2\nNew Line.c b c r1=3")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("pylon,0.1,,5", r"row 3 \(pylon\): kind"),
        ("line,0.1,,5", r"row 3 \(line\)"),
        ("cable,0.1,0.1,5", "row 3.*failure_rate_per_km"),
        ("cable,,,5", "row 3.*failure_rate"),
        ("transformer,,0.1,5", "row 3.*failure_rate"),
        ("cable,0.1,,", "row 3.*repair_h"),
        ("cable,-1,,5", "row 3.*failure_rate"),
    ],
)
def test_bad_rates_are_refused(row, message, imported, tmp_path):
    file = tmp_path / "rates.csv"
    file.write_text(f"kind,failure_rate,failure_rate_per_km,repair_h\nLine,,0.1,4\n{row}\n")
    with pytest.raises(InputError, match=message):
        imported(ONE_LINE, file)


def test_phases_merge_with_their_rates_and_devices(imported):
    network, warning = imported("""
        New Line.a phases=1 bus1=s.1 bus2=a.1 faultrate=1 pctperm=100 repair=2
        New Line.b phases=1 bus1=a.2 bus2=s.2 faultrate=3 pctperm=100 repair=6
        New Fuse.f Line.a
        New Fuse.g Line.b 2
        New Transformer.split phases=1 windings=3 buses=[a.1 x.1.0 x.0.2]
        New Load.x bus1=x.1.2
    """)
    columns = ["failure_rate", "repair_h", "protection"]
    assert network.components[columns].to_numpy().tolist() == [[4, 5, "fuse"], [0.015, 200, ""]]
    assert "Line.a + Line.b" in warning


def test_three_phase_transformers_in_parallel_fail_only_together(imported):
    pair = "New Transformer.a buses=[s a]\nNew Transformer.b buses=[s a]\nNew Load.a bus1=a"
    assert indices(imported(pair)[0])[0] == pytest.approx(0.015 * 0.015 * 400 / 8760)


def test_a_bank_of_transformers_may_join_three_buses(imported):
    bank = "".join(
        f"New Transformer.t{k} phases=1 windings=3 buses=[s.{k} a.{k} b.{k}]"
        " faultrate=0.1 pctperm=100 repair=10\n"
        for k in (1, 2, 3)
    )
    network, _ = imported(bank + "New Load.a bus1=a\nNew Load.b bus1=b")
    points = reliab.evaluate(network).load_points
    assert points["unavailability_h"].to_dict() == pytest.approx({"a": 3, "b": 3})


def test_one_open_phase_is_no_tie_and_a_closed_switch_is_none(imported):
    script = """
        New Line.a bus1=s bus2=a units=km
        Open Line.a 1 2
        New Line.b bus1=a bus2=b units=km
        New SwtControl.b Line.b 2 State=open
        Close Line.b 2
        New Load.b bus1=b
    """
    table = imported(script, switching_h=1)[0].components
    assert not table["normally_open"].any()
    assert table["switch"].tolist() == ["", "to"]


def test_what_is_off_or_cut_off_is_left_out_by_name(imported):
    network, warning = imported(
        ONE_LINE
        + """
        New Load.off bus1=a NumCust=100 enabled=no
        New Load.solar bus1=a kW=-5
        New Fuse.off Line.a enabled=no
        New Generator.g bus1=a
        New Relay.g Generator.g
        New Transformer.spare buses=[a b] enabled=no
        New Line.lost bus1=b bus2=c units=km
        New Load.town bus1=a NumCust=998 kW=4990
        New Load.lost bus1=c NumCust=7 kW=30
        """
    )
    assert network.components["protection"].to_dict() == {"Line.a": ""}
    assert network.load_points["customers"].to_dict() == {"a": 1000}
    assert network.load_points["average_kw"].to_dict() == {"a": 5000}
    for text in "Transformer.spare", "Line.lost", "7 customers, 30 kW", "Relay.g", "Negative":
        assert text in warning


@pytest.mark.parametrize("load", ["NumCust=500 kW=0", "NumCust=0 kW=500"])
@pytest.mark.parametrize("line", ["aa b units=km", "a b enabled=no", "a b switch=y\nOpen Line.b 1"])
def test_more_than_a_few_loads_cannot_be_cut_off(line, load, imported):
    script = f"{ONE_LINE}New Line.b {line}\nNew Load.b bus1=b {load}\n"
    with pytest.raises(InputError, match="Master.dss.* b .*Line.b"):
        imported(script)
    assert imported(script + "Disable Load.b")[0].load_points.index.tolist() == ["a"]


def test_a_line_is_live_up_to_its_open_terminal(imported):
    script = f"{ONE_LINE}New Vsource.t bus1=t\nNew Line.b a t length=2 units=km\nOpen Line.b "
    assert indices(imported(script + "2")[0])[0] == pytest.approx(3 * 0.065)
    assert indices(imported(script + "1")[0])[0] == pytest.approx(0.065)


def test_a_second_source_restores_supply_through_a_dead_section(imported):
    script = """
        New Line.a bus1=s bus2=a faultrate=1 pctperm=100 repair=10
        New Line.switch bus1=a bus2=b switch=yes faultrate=0
        New Load.b bus1=b
        New Line.t1 bus1=b bus2=c enabled=no
        New Line.dead bus1=c bus2=d units=km
        New Line.t2 bus1=d bus2=reserve enabled=no
        New Vsource.reserve bus1=reserve
    """
    assert indices(imported(script, switching_h=2)[0]) == pytest.approx((1, 2))
    assert indices(imported(script, switching_h="never")[0]) == pytest.approx((1, 10))


@pytest.mark.parametrize("incoming", ["Line.in bus1=s bus2=hv", "Reactor.in bus1=s bus2=hv"])
def test_feeders_start_below_the_substation(incoming, imported):
    network, _ = imported(f"""
        New {incoming}
        New Transformer.sub buses=[hv mv]
        New Line.north bus1=mv bus2=n
        New Line.breaker bus1=mv bus2=bay switch=yes
        New Line.south bus1=bay bus2=m
        New Transformer.pole buses=[m lv]
        New Line.service bus1=lv bus2=house
        New Load.n bus1=n
        New Load.house bus1=house
        BatchEdit Line..* units=km
    """)
    assert list(reliab.evaluate(network).feeders.index) == ["Line.north", "Line.south"]


def test_each_substation_on_a_high_voltage_line_has_its_feeders(imported):
    script = "".join(
        f"""
        New Line.hv{k} bus1={"s" if k == 1 else "hv1"} bus2=hv{k} units=km
        New Transformer.sub{k} buses=[hv{k} mv{k}] kvs=[69 12.47]
        New Line.feeder{k} bus1=mv{k} bus2=town{k} units=km
        New Load.town{k} bus1=town{k}
        """
        for k in (1, 2)
    )
    feeders = reliab.evaluate(imported(script)[0]).feeders
    assert sorted(feeders.index) == ["Line.feeder1", "Line.feeder2"]


@pytest.mark.parametrize(
    ("script", "message"),
    [
        (
            "New Line.b a b units=km\nNew Line.c b c units=km\nNew Line.d c a units=km",
            "Line.c, Line.b, Line.d.*open_loops",
        ),
        ("New Vsource.two bus1=a", "Line.a.*open_loops"),
        ("Disable Vsource.source", "Master.dss.*source"),
        ("Disable Load.*", "Master.dss.*source"),
        ("Line.a.faultrate=-1", "Master.dss.*Line.a.*failure_rate"),
    ],
)
def test_what_cannot_be_evaluated_is_refused(script, message, imported):
    with pytest.raises(InputError, match=message):
        imported(ONE_LINE + script)


def test_an_imported_network_is_an_ordinary_one(imported, tmp_path):
    script, _ = random_circuit(3, size=10, ties=1)
    (tmp_path / "xy.csv").write_text("".join(f"B{i}, {i}, {-i}\n" for i in range(10)))
    network, _ = imported(f"{script}\nBusCoords xy.csv", switching_h=0.1)
    assert network.nodes.loc["b7", ["x", "y"]].tolist() == [7, -7]
    network.save(tmp_path / "saved")
    again = read_network(tmp_path / "saved")
    pd.testing.assert_frame_equal(again.components, network.components)
    pd.testing.assert_frame_equal(again.nodes, network.nodes)
    worse = network.with_parameters(failure_rate=1.1 * network.components["failure_rate"])
    fit = reliab.calibrate(network, observe(worse))
    assert indices(fit.network) == pytest.approx(indices(worse), rel=1e-3)
    limit = 0.8 * indices(network)[1]
    plan = reliab.optimize(network, random_costs(network), {"SAIDI": limit})
    assert indices(plan.network)[1] <= limit * (1 + 1e-6)
