"""What a script states reaches the network, even where OpenDSS forgets it or crashes on it."""

import contextlib
import subprocess
import sys
import warnings

import opendssdirect
import pandas as pd
import pytest

import reliab
from reliab import InputError, read_network
from reliab.errors import DoubtfulIndicesWarning
from reliab.tools.importers import dss_process

LINE = {"kind": "line", "failure_rate_per_km": 0.1, "repair_h": 4}
TRUNK = """New Line.trunk bus1=s bus2=a length=2 units=km
New Relay.head Line.trunk 1
New Load.a bus1=a kW=30 NumCust=3
"""
SPUR = TRUNK + "New Line.spur bus1=a bus2=b length=1 units=km\nNew Load.b bus1=b\n"
RING = SPUR + "New Line.far b c length=1 units=km\nNew Line.back c a length=1 units=km\n"


@pytest.fixture
def read(tmp_path):
    """Imports a script, and returns the network and its one warning."""

    def run(script, *rates, name="Master.dss", **options):
        (tmp_path / name).write_text(f"New Circuit.test bus1=s\n{script}")
        with warnings.catch_warnings(record=True, action="always") as caught:
            network = read_network(tmp_path / name, rates=pd.DataFrame(rates or [LINE]), **options)
        (warning,) = (w.message for w in caught if issubclass(w.category, UserWarning))
        return network, warning

    return run


def saifi(network):
    return reliab.evaluate(network).system["SAIFI"]


def ties(network):
    return network.components.query("normally_open").index.tolist()


@pytest.mark.parametrize(
    "line",
    [
        "length=500 units=m r1=1",
        "length=500 un=m\n~ rmatrix=[1|0 1|0 0 1]",
        "length=500 units=m\nBatchEdit Line..* c1=0",
        "length=500 units=m\nLine.x.b1=1",
        "length=500 units=meters",
        "like=pattern",
        "like=copy",
        "linecode=metric length=500 r1=1",
        "linecode=metric length=0.5 units=km r1=1",
    ],
)
def test_a_line_keeps_its_unit(line, read):
    script = f"""{TRUNK}New LineCode.metric units=m
        New Line.pattern a p length=500 units=m
        New Line.copy a q like=pattern
        New Line.x {line}
        Edit Line.x bus1=a bus2=b"""
    assert read(script)[0].components.loc["Line.x", "failure_rate"] == pytest.approx(0.05)


@pytest.mark.parametrize(("pattern", "kind"), [("switch=y", "switch"), ("linetype=ug", "cable")])
def test_a_copy_is_of_its_patterns_kind(pattern, kind, read):
    script = f"{TRUNK}New Line.p a p {pattern} units=m\nNew Line.x like=p bus1=a bus2=b"
    assert read(script)[0].components.loc["Line.x", "kind"] == kind


@pytest.mark.parametrize("line", ["geometry=g", "spacing=s cncables=[cn]", "linecode=buried"])
def test_a_cable_is_known_by_its_conductors_or_its_code(line, read):
    script = f"""{TRUNK}New LineCode.buried LineType=ug
        New CNData.cn k=13 DiaStrand=0.06 Rstrand=2.8 InsLayer=0.2 DiaIns=1 DiaCable=1.3 Rac=0.1
        ~ GMRac=0.2 diam=0.6 Radunits=in GMRunits=in Runits=kft
        New LineSpacing.s nconds=1 nphases=1 x=[0] h=[-4]
        New LineGeometry.g nconds=1 nphases=1 cond=1 cncable=cn x=0 h=-4
        New Line.x a b phases=1 {line} length=1 units=km"""
    assert read(script)[0].components["kind"].tolist() == ["line", "cable"]


def test_the_advice_on_units_spares_lines_that_have_one(read):
    script = TRUNK + "New Line.one a b length=1\nNew Line.two b c length=1\n"
    with pytest.raises(InputError, match="Edit Line.one units=kft$"):
        read(script)
    network, _ = read(script + "Edit Line.one units=kft\nEdit Line.two units=kft")
    assert network.components["length_km"].tolist() == [2, 0.3048, 0.3048]


def test_what_is_assumed_is_a_doubt_and_what_is_stated_is_none(read):
    assert not isinstance(read(SPUR, switching_h=2)[1], DoubtfulIndicesWarning)
    assert "switching_h" in read(SPUR)[1].doubt
    assert read(SPUR, switching_h="0.5")[0].components["switching_h"].max() == 0.5
    doubt = read(f"{SPUR}New Transformer.t buses=[a x] kvs=[11 0.4]", switching_h=2)[1].doubt
    assert "RBTS" in doubt and "fuse" in doubt
    assert "NumCust" in read(SPUR + "Load.a.NumCust=1", switching_h=2)[1].doubt


def test_a_saved_circuit_is_doubted(read):
    assert "Save Circuit" in read("! Last saved by AltDSS\n" + SPUR)[1].doubt
    with pytest.raises(InputError, match="(?s)open_loops=True.*Save Circuit"):
        read("! Last saved by AltDSS\n" + RING)


@pytest.mark.parametrize("kind", ["Fuse", "Recloser", "Relay", "SwtControl"])
def test_a_disabled_device_is_named(kind, read):
    network, warning = read(f"{SPUR}New {kind}.off Line.spur 1 enabled=no\nDisable Load.b")
    assert f"{kind}.off, Load.b" in str(warning)
    assert network.components.loc["Line.spur", "protection"] == ""


@pytest.mark.parametrize(
    ("device", "is_open"),
    [
        ("SwtControl.c Line.link State=open Normal=closed Lock=yes", True),
        ("SwtControl.c Line.link Action=open Lock=yes", False),
        ("SwtControl.c Line.link State=open Normal=closed\nDisable Line.link", True),
        ("SwtControl.c Line.link Action=open\nSolve", True),
        ("SwtControl.c Line.link Action=open\nSolve\nClose Line.link 1\nSolve", False),
        ("SwtControl.c Line.link State=open\nSolve\n~ Action=close", False),
        ("Recloser.c Line.link 1 Normal=open", True),
        ("Fuse.c Line.link 1 Normal=[open open open]", True),
        ("Fuse.c Line.link 1 Normal=[open closed closed]", False),
    ],
)
def test_a_device_is_open_as_in_a_solution(device, is_open, read):
    script = f"{TRUNK}New Line.link a b switch=y\nNew {device}\n"
    script += "New Vsource.two bus1=t\nNew Line.t t b units=km" if is_open else ""
    assert ties(read(script)[0]) == ["Line.link"] * is_open


@pytest.mark.parametrize(
    ("shape", "load", "kw"),
    [
        ("mult=(20 40 90) UseActual=yes", "daily=m", 50),
        ("mult=(file=DATA\\kw.csv)\n~ useactual=true action=dblsave", "kW=5 yearly=m", 50),
        ("csvfile=data/kw.csv\nBatchEdit LoadShape..* UseActual=y", "duty=m", 50),
        ("interval=0 hour=(0 1 4) mult=(20 40 80) UseActual=yes", "daily=m", (30 + 3 * 60) / 4),
        ("mult=(20 40 90) UseActual=yes", "yearly=m kW=5", 50),
        ("mult=(0.2 0.4 0.9)", "kW=8 yearly=m", 4),
        ("mult=(20 20 80) action=normalize", "kW=8 daily=m", 4),
        ("mult=(0.2 0.4 0.9)\nSet LoadMult=0.5", "kW=8 yearly=m", 2),
        ("mult=(0.2 0.4 0.9)\nSet LoadMult=0.5", "kW=8 yearly=m status=fixed", 8),
    ],
)
def test_a_load_has_its_mean_over_its_shape(shape, load, kw, read, tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/kw.csv").write_text("20\n40\n90\n")
    network, _ = read(f"{SPUR}New LoadShape.m npts=3 {shape}\nEdit Load.b {load}")
    assert network.nodes.loc["b", "average_kw"] == pytest.approx(kw)


@pytest.mark.parametrize("status", ["variable", "fixed", "exempt"])
@pytest.mark.parametrize("actual", ["yes", "no"])
def test_a_loads_mean_is_that_of_opendsss_own_simulation(actual, status, read):
    script = f"""{SPUR}New LoadShape.m npts=3 mult=(2 4 9) UseActual={actual}
        Edit Load.b daily=m kW=7 status={status}
        Set LoadMult=0.5"""
    with contextlib.chdir("."):  # a new engine changes the folder
        dss = opendssdirect.NewContext()
    dss(f"New Circuit.test bus1=s basekv=12.47\n{script}\nSet mode=daily number=1 stepsize=1h")
    kw = []
    for _ in range(3):
        dss.Solution.Solve()
        dss.Circuit.SetActiveElement("Load.b")
        kw.append(dss.CktElement.TotalPowers()[0])
    assert read(script)[0].nodes.loc["b", "average_kw"] == pytest.approx(sum(kw) / 3, rel=1e-3)


def test_a_shape_that_a_load_follows_must_be_there(read):
    with pytest.raises(InputError, match="LoadShape.m.*gone.csv"):
        read(f"{SPUR}New LoadShape.m mult=(file=gone.csv)\nLoad.b.yearly=m")


@pytest.mark.parametrize(
    ("device", "protection"),
    [
        ("Relay.x Line.spur", "recloser"),
        ("Relay.x Line.spur Shots=1", "breaker"),
        ("Relay.x Line.spur RecloseIntervals=none", "breaker"),
        ("Recloser.x Line.spur", "recloser"),
        ("Recloser.x Line.spur Shots=1", "breaker"),
    ],
)
def test_shots_say_whether_a_device_recloses(device, protection, read):
    assert read(f"{SPUR}New {device}")[0].components.loc["Line.spur", "protection"] == protection


@pytest.mark.parametrize("kind", ["Reactor", "Capacitor", "Line"])
def test_node_0_is_earth_whatever_its_bus_is_called(kind, read):
    earthing = "".join(f"New {kind}.{b} phases=1 bus1={b}.4 bus2=earth.0\n" for b in "ab")
    assert read(SPUR + earthing)[0].components.index.tolist() == ["Line.trunk", "Line.spur"]


def test_a_script_may_have_any_name(read):
    assert len(read(SPUR, name="Master.txt")[0].components) == 2


def test_a_crash_is_an_error_and_the_next_import_works(read):
    script = f"""{TRUNK}New WireData.w diam=1 radunits=cm gmrac=0.4 gmrunits=cm rac=0.5 runits=km
        New LineSpacing.pole nconds=2 nphases=1 x=[0 1] h=[9 8] units=m
        New LineGeometry.g nconds=2 nphases=1 spacing=pole wires=[{"w " * 5000}]"""
    with pytest.raises(InputError, match="Master.dss, line 7"):
        read(script)
    assert len(read(SPUR)[0].components) == 2


def test_a_process_that_has_died_is_replaced(read):
    read(SPUR)
    (process,) = dss_process._processes.values()
    process.kill()
    assert len(read(SPUR)[0].components) == 2


def test_a_loop_is_opened_at_its_switch_or_else_far_from_the_source(read):
    network, warning = read(RING, open_loops="yes")
    assert ties(network) == ["Line.far"] and "Line.far" in str(warning)
    assert reliab.evaluate(network).system["SAIFI"] == pytest.approx(0.4)
    switched = read(RING + "New SwtControl.c Line.spur", open_loops=True)[0]
    assert ties(switched) == ["Line.spur tie at a"]
    assert len(ties(read(RING + "New Vsource.two bus1=c", open_loops=True)[0])) == 2
    with pytest.raises(InputError, match="open_loops"):
        read(RING, open_loops="no")


def test_rates_give_protection_and_temporary_faults(read):
    script = f"""{TRUNK}New Transformer.bare buses=[a b]
        New Transformer.own buses=[a c]
        New Recloser.r Transformer.own 1"""
    lines = LINE | {"temporary_rate_per_km": 0.3, "temporary_h": 0.01}
    table = read(script, lines, {"kind": "transformer", "protection": "fuse"})[0].components
    assert table["protection"].tolist() == ["recloser", "fuse", "recloser"]
    assert table["temporary_rate"].tolist() == pytest.approx([0.6, 0, 0])
    assert table["temporary_h"].tolist() == [0.01, 0, 0]
    assert "temporary_rate" not in read(script)[0].components


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"protection": "relay"}, "protection"),
        ({"temporary_rate": 1, "temporary_rate_per_km": 1}, "temporary_rate_per_km"),
        ({"temporary_h": 1}, "temporary_h"),
        ({"temporary_rate": -1}, "temporary_rate"),
        ({"switching_h": 2}, "switching_h"),
        ({"fuse_saving": "yes"}, "fuse_saving"),
    ],
)
def test_bad_rates_are_refused(cells, message, tmp_path):
    with pytest.raises(InputError, match=message):
        reliab.from_opendss(tmp_path / "Master.dss", pd.DataFrame([LINE | cells]))


def test_an_import_is_what_the_reader_of_tables_would_make_of_it(read):
    script = f"{RING}Disable Line.back\nNew SwtControl.c Line.spur 2\nSetBusXY c 1 2"
    network, _ = read(script, LINE | {"temporary_rate": 1}, switching_h=1)
    again = read_network(network.components, network.nodes)
    pd.testing.assert_frame_equal(network.components, again.components)
    pd.testing.assert_frame_equal(network.nodes, again.nodes)


@pytest.mark.parametrize(
    "edit, cause",
    [
        ("Line.spur.length=-1", r"Line.spur\): length_km"),
        ("Load.b.NumCust=-2", "customers.* b$"),
        ("Load.b.kW=nan", "kW.* b$"),
    ],
)
def test_an_impossible_value_is_refused_with_its_element(read, edit, cause):
    with pytest.raises(InputError, match=cause):
        read(SPUR + edit)


def test_the_second_process_starts_without_pandas():
    code = "import sys, reliab.tools.importers.dss_process; assert 'pandas' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize("statement", ["Edit Line.spurr length=3", "Disable Line.spurr"])
def test_a_statement_on_a_misspelt_name_is_named(read, statement):
    network, warning = read(SPUR + statement)
    assert "Line.spurr" in warning.doubt
    assert network.components["length_km"].tolist() == [2, 1]
    assert "Edit" not in str(read(SPUR + "Edit Vsource.Source pu=1\nEnable Line.*")[1])


def test_an_open_load_or_source_is_left_out(read):
    script = f"{SPUR}New Vsource.two bus1=b\nOpen Vsource.two 1\nOpen Load.b 1"
    network, warning = read(script)
    assert network.nodes.index.tolist() == ["s", "a"]
    assert "Load.b" in str(warning) and "Vsource.two" in str(warning)


def test_a_line_that_is_open_on_one_phase_is_named(read):
    assert "Line.spur" in read(SPUR + "Open Line.spur 1 2")[1].doubt
    with pytest.raises(InputError, match="(?s)open_loops.*Line.back"):
        read(RING + "New Fuse.f Line.back state=open")


def test_a_device_with_a_bypass_clears_nothing(read):
    script = SPUR + "New Fuse.f Line.spur\nNew Line.twin a b length=1 units=km\n"
    assert saifi(read(script)[0]) == pytest.approx(0.4)
    assert saifi(read(script + "New Fuse.g Line.twin")[0]) == pytest.approx(0.2 + 0.2 / 4)


def test_a_device_at_the_far_terminal_does_not_protect_its_own_line(read):
    assert saifi(read(SPUR + "New Recloser.r Line.spur 2")[0]) == pytest.approx(0.3)
    assert saifi(read(SPUR + "New Recloser.r Line.spur 1")[0]) == pytest.approx(0.2 + 0.1 / 4)


@pytest.mark.parametrize(
    "extra",
    [
        "New WindGen.w bus1=a\n~ kW=5",
        "New XYCurve.c npts=2 xarray=[1 2] yarray=[1 2]\nNew Reactor.r bus1=a RCurve=c",
        "New Line.stub b c length=0 units=km\nSetBusXY a 1 1\nSetBusXY c nan nan",
    ],
)
def test_what_does_not_matter_to_the_network_is_not_refused(read, extra):
    assert reliab.evaluate(read(SPUR + extra)[0]).system["SAIFI"] == pytest.approx(0.3)


def test_rates_that_apply_to_nothing_are_named(read):
    assert "cable" in str(read(SPUR, LINE, LINE | {"kind": "cable"})[1])


def test_the_folder_of_a_model_is_refused_with_its_scripts(read, tmp_path):
    read(SPUR)
    with pytest.raises(InputError, match="Master.dss"):
        read_network(tmp_path)


@pytest.mark.parametrize("reader", [read_network, reliab.from_opendss])
def test_what_is_no_path_is_refused(reader):
    with pytest.raises(InputError, match="path.*list"):
        reader(["Master.dss"])
