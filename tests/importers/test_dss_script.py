"""A script is read as OpenDSS reads it, and does nothing but define the circuit."""

import os
import sys

import opendssdirect
import pytest

from reliab import InputError, from_opendss, read_network

CIRCUIT = """Clear
New Circuit.test bus1=s
New Line.a bus1=s bus2=a faultrate=1 pctperm=100
New Load.a bus1=a kW=900
"""


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder / next(iter(files))


def read(file):
    with pytest.warns(UserWarning) as caught:
        network = read_network(file)
    return network, " ".join(str(warning.message) for warning in caught)


def rate(file):
    return read(file)[0].components.loc["Line.a", "failure_rate"]


@pytest.mark.parametrize(
    "edit",
    [
        "Edit Line.a length=2",
        "ED object = LINE.A, length = (1 1 +) ! a comment",
        '"edit" "Line.a" len=2 // a comment',
        "Line.a.length=2",
        "Select Line.a\nlength=2",
        "Select Line.a\nMore length=2",
        "Set object=Line.a\nm length=2",
        "Set mode=daily, class=Line\nEdit a length=2",
        "Edit Line.a\na.length=2",
        "Edit Line.a\nShow voltages\n\n! a comment\n~ length=2",
        "BatchEdit Line..* length=2",
        "var @line=Line.a @km=2\nEdit @line length=@km",
        "var @verb=Edit\n@verb Line.a length=2",
        "Line.a.length=2\n/* one\nLine.a.length=3\nmore */\n/* two */\n// Line.a.length=3",
        "Line.a.length=2\nNew Monitor.m Line.a\n~ mode=1\nEdit Monitor.m mode=2",
        "New Line.a length=2",
    ],
)
def test_every_way_to_edit_an_element(edit, tmp_path):
    assert rate(write(tmp_path, {"Master.dss": CIRCUIT + edit})) == 2


def test_names_written_on_windows_are_found(tmp_path):
    files = {
        "Run.DSS": "Compile (.\\my model\\master.dss)\r\nRedirect LAST\r\n\x1a",
        "My Model/Master.dss": CIRCUIT + "redir ..\\COMMON\\one.dss\nbusc XY.CSV",
        "Common/One.dss": "Redirect 'TWO.dss'",
        "Common/two.dss": "Redirect moved.dss",
        "Common/moved.dss": "Line.a.length=2",
        "My Model/last.dss": "Line.a.faultrate=3\ncd ../common\nRedirect three.dss",
        "Common/three.dss": "Line.a.pctperm=50",
        "My Model/xy.csv": "A, 3, 4",
    }
    network, _ = read(write(tmp_path, files))
    assert network.components["failure_rate"].tolist() == [3]
    assert network.nodes.loc["a", ["x", "y"]].tolist() == [3, 4]


@pytest.mark.parametrize(
    "command", ["LatLongCoords xy.csv", "SetBusXY A 4 3", "SetBusXY bus=a y=3 x=4"]
)
def test_other_ways_to_place_a_bus(command, tmp_path):
    files = {"Master.dss": CIRCUIT + command, "xy.csv": "// bus, latitude, longitude\n\na 3 4"}
    assert read(write(tmp_path, files))[0].nodes.loc["a", ["x", "y"]].tolist() == [4, 3]


@pytest.mark.parametrize(
    ("saved_as", "encoding", "bus"),
    [
        ("utf-8-sig", None, "süd"),
        ("utf-16", None, "süd"),
        ("cp1252", None, "süd"),
        ("cp1251", "cp1251", "юг"),
    ],
)
def test_encodings(saved_as, encoding, bus, tmp_path):
    script = CIRCUIT.replace("=a", f"={bus}") + "BusCoords xy.csv"
    files = {"m.dss": script.encode(saved_as), "xy.csv": f"{bus}, 3, 4".encode(saved_as)}
    file = write(tmp_path, files)
    network, warning = read(f"{file}#encoding={encoding}" if encoding else file)
    assert network.load_points["x"].to_dict() == {bus: 3}
    assert ("Windows-1252" in warning) == (saved_as == "cp1252")


def test_a_run_script_leaves_no_trace(tmp_path, monkeypatch):
    """Compiled by OpenDSS, this writes files, blows the fuse and misses a load shape's file."""
    reports = """
        New LoadShape.day npts=2 interval=12 mult=[1 0.5] action=dblsave
        ~ action=sngsave
        LoadShape.day.action=dblsave
        New LoadShape.year mult=(file=missing.csv)
        Load.a.daily=day
        New Generator.g bus1=a debugtrace=yes
        New EnergyMeter.m Line.a action=save
        New Monitor.m Line.a
        New Fuse.f Line.a RatedCurrent=0.1
        Set DemandInterval=yes Recorder=yes TraceControl=yes QueryLog=yes Editor=missing
        calcv
        SOLVE mode=daily
        sh Voltages
        exp currents
        "Export" monitors m
        var @report=Show
        @report taps
        sa circuit dir=copy
        Dump Line.a
        Plot profile
        FileEdit Master.dss
        DOScmd echo done
        Quit
    """
    files = {"Run.dss": "comp model/Master.dss", "model/reports.dss": reports}
    file = write(tmp_path, files | {"model/Master.dss": CIRCUIT + "RED reports.dss"})
    monkeypatch.chdir(tmp_path)
    startup = opendssdirect.Basic.DataPath()
    before = set(tmp_path.rglob("*")), set(os.listdir(startup))
    network, _ = read(file)
    assert (set(tmp_path.rglob("*")), set(os.listdir(startup))) == before
    assert os.getcwd() == str(tmp_path)
    assert network.components["protection"].tolist() == ["fuse"]


def test_the_users_own_circuit_stays(tmp_path):
    basic = opendssdirect.Basic
    opendssdirect.Text.Commands("Clear\nNew Circuit.mine\nNew Line.mine length=7")

    def state():
        switches = basic.AllowChangeDir(), basic.AllowEditor(), basic.AllowForms(), basic.DataPath()
        return switches, opendssdirect.Circuit.AllElementNames(), opendssdirect.Lines.Length()

    before = state()
    read(write(tmp_path, {"Master.dss": "ClearAll\nSet DataPath=.\n" + CIRCUIT}))
    assert state() == before


def test_no_warning_names_a_folder(tmp_path):
    files = {
        "secret/Master.dss": CIRCUIT
        + "CD secret2\nBusCoords secret3/gone.csv\nRedirect ../secret/a",
        "secret/a": "BusCoords secret5/empty.csv",
        "secret/secret5/empty.csv": "bus;x;y",
    }
    _, warning = read(write(tmp_path, files))
    assert "gone.csv" in warning and "empty.csv" in warning
    assert "secret" not in warning and tmp_path.name not in warning


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("Nwe Line.b", "Master.dss, line 5: .*inner.dss, line 1: .*Nwe"),
        ("New Lien.b", "Lien"),
        ("New Line.b lenght=2", "inner.dss, line 1: .*lenght"),
        ("New Line.b linecode=gone", "gone"),
        ("Line.gone.length=2", "gone"),
        ("New Fuse.f", "SwitchedObj"),
        ("Redirect @unset", "inner.dss, line 1"),
        ("Redirect gone.dss", "line 1.*gone.dss"),
        ("Redirect D:/Work/inner.dss", "line 1.*D:/Work"),
        ("Redirect master.dss", "inner.dss, line 1: Master.dss"),
        ("Clear", "Master.dss.*New Circuit"),
        ("AllocateLoads", "inner.dss, line 1: allocateloads"),
        ("Remove Line.a", "inner.dss, line 1: remove"),
    ],
)
def test_a_broken_script_is_refused_at_its_line(script, message, tmp_path):
    file = write(tmp_path, {"Master.dss": CIRCUIT + "Redirect inner.dss", "inner.dss": script})
    with pytest.raises(InputError, match=message):
        from_opendss(file)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match="gone.dss"):
        from_opendss(tmp_path / "gone.dss")


def test_without_opendss_the_error_gives_the_command(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "opendssdirect", None)
    with pytest.raises(InputError, match="pip install opendssdirect.py") as caught:
        read_network(write(tmp_path, {"Master.dss": CIRCUIT}))
    assert isinstance(caught.value, ImportError)


def test_allocation_factors_set_the_loads(tmp_path):
    script = CIRCUIT.replace("kW=900", "xfkVA=100 pf=1") + "Set AllocationFactors=0.3"
    network, _ = read(write(tmp_path, {"Master.dss": script}))
    assert network.nodes.loc["a", "average_kw"] == pytest.approx(30)


def test_a_shape_may_come_before_the_circuit(tmp_path):
    shape = "Clear\nNew LoadShape.day npts=2 mult=[1 0.5]"
    script = CIRCUIT.replace("Clear", shape) + "~ daily=day"
    network, _ = read(write(tmp_path, {"Master.dss": script}))
    assert network.nodes.loc["a", "average_kw"] == 0.75 * 900


@pytest.mark.parametrize("name", ["SÜD", "İZMİR", "ΟΔΟΣ"])
def test_a_name_in_capitals_keeps_its_unit_and_its_place(name, tmp_path):
    script = f"""{CIRCUIT}New LineCode.{name} units=m
        New Line.{name} a {name} length=500 linecode={name}
        SetBusXY {name} 3 4"""
    network, _ = read(write(tmp_path, {"Master.dss": script}))
    assert network.components["length_km"].iloc[-1] == 0.5
    assert network.coordinates.iloc[-1].tolist() == [3, 4]


def test_a_jumper_between_phases_is_no_component(tmp_path):
    script = CIRCUIT + "New Line.jumper phases=1 bus1=a.1 bus2=a.2"
    assert read(write(tmp_path, {"Master.dss": script}))[0].components.index.tolist() == ["Line.a"]


def test_a_named_encoding_must_fit(tmp_path):
    file = write(tmp_path, {"Master.dss": CIRCUIT.encode() + b"! caf\xe9"})
    with pytest.raises(InputError, match="Master.dss.*utf-8"):
        from_opendss(file, encoding="utf-8")
