"""Ask OpenDSS for the elements of the circuit that a script has defined."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from reliab.errors import InputError

from .dss_script import KM, Script, find, is_yes
from .model import LINES, Branch, PowerFlowModel

_OTHER_BRANCHES = ("transformer", "autotrans", "reactor", "capacitor")
_UNITS = list(KM)  # by OpenDSS's code
_PLACEHOLDERS = (0.1, 20.0, 3.0)  # a line's faultrate, pctperm and repair
_JUMPER_LENGTH = 0.001  # OpenDSS's for a switch: under 2 m in any unit
_VARIABLE, _FIXED = 0, 1  # codes of a load's status; the third is exempt from LoadMult
_CAN_BE_DISABLED = ("Fuse", "Recloser", "Relay", "SwtControl", "Vsource")
_SHAPE_FILES = ("csvfile", "sngfile", "dblfile", "pqcsvfile")
# A shape's other properties, and an `action` other than normalize, can write files.
_SHAPE_VALUES = ("npts", "interval", "sinterval", "minterval", "mult", "pmult", "hour", "pbase")
_FILE_IN_A_LIST = re.compile(r"""(file\s*=\s*)("[^"]*"|'[^']*'|[^\s,]+)""", re.IGNORECASE)
_SAVED = (
    "OpenDSS's Save Circuit wrote this script. It leaves out disabled lines, closes those that "
    "Open has opened, and loses some units, so ties may be missing or closed: compare the original."
)
_AS_RELCALC = (
    "Where the script states no rate, OpenDSS's placeholder is taken: a line fails 0.02 times a "
    "year for each unit of its length, be that a mile or a foot, and a transformer never."
)


def read_circuit(script: Script, label: str, as_relcalc: bool) -> PowerFlowModel:
    """The circuit in the script's engine, with the rates that the script states.

    `as_relcalc` takes it as OpenDSS's RelCalc does: with placeholders for rates, each device at the
    source's end of its element, and an element that is open at one end dead.
    """
    if not script.engine.Basic.NumCircuits():
        raise InputError(f"{label} defines no circuit; give the master file, with New Circuit")
    script.operate_switches()
    model = PowerFlowModel(label, coordinates=script.coordinates)
    reader = _CircuitReader(script, model, as_relcalc)
    branches = reader.read_lines() + reader.read_other_branches()
    reader.read_devices(branches)
    reader.read_sources()
    reader.read_loads()
    for branch in branches:
        has_no_length = branch.kind in LINES and math.isnan(branch.length_km)
        if branch.open_at and (as_relcalc or has_no_length):
            branch.is_tie = True
        model.add(branch)

    model.doubts += [_SAVED] * script.was_saved + [_AS_RELCALC] * as_relcalc
    model.doubt("These are open on only some phases, and are taken as closed", reader.partly_open)
    model.doubt("A BatchEdit changes the unit, and so the length, of", script.overwritten_units)
    model.doubt("These are edited before they exist, which has no effect", script.undefined)
    model.note("These are disabled or open, and left out", reader.left_out, most=30)
    model.notes += dict.fromkeys(script.notes)
    return model


class _CircuitReader:
    """OpenDSS answers questions about one *active* element, so each is made active in turn."""

    def __init__(self, script: Script, model: PowerFlowModel, as_relcalc: bool) -> None:
        self.script, self.dss, self.model = script, script.engine, model
        self.as_relcalc = as_relcalc
        self.partly_open: list[str] = []
        self.left_out: list[str] = []
        for kind in _CAN_BE_DISABLED:
            self._note_disabled(kind)

    def _each(self, kind: str) -> Iterator[str]:
        """Make each object of a class the active one in turn, enabled or not, and give its name."""
        self.dss.Circuit.SetActiveClass(kind)
        more = self.dss.ActiveClass.First()
        while more:
            yield self.dss.ActiveClass.Name()
            more = self.dss.ActiveClass.Next()

    def _note_disabled(self, kind: str) -> None:
        element = self.dss.CktElement
        self.left_out += [element.Name() for _ in self._each(kind) if not element.Enabled()]

    def _open_buses(self) -> frozenset[str]:
        """The buses at which the element is open on all phases."""
        if not self.script.may_be_open:
            return frozenset()
        element, buses = self.dss.CktElement, set()
        for terminal in range(1, element.NumTerminals() + 1):
            if element.IsOpen(terminal, 0):  # some conductor is
                phases = [element.IsOpen(terminal, p + 1) for p in range(element.NumPhases())]
                if all(phases):
                    buses.add(_bus(element.BusNames()[terminal - 1]))
                elif any(phases):
                    self.partly_open.append(element.Name())
        return frozenset(buses)

    def _own_rate(self, kind: str, name: str, unit: str = "none") -> tuple[float, float]:
        """Permanent faults a year (for each `unit` of a line) and hours; NaN if not stated."""
        stated = self.script.stated_rates(kind, name)
        if not (stated or self.as_relcalc):
            return math.nan, math.nan
        values = [float(self.dss.Properties.Value(p)) for p in ("faultrate", "pctperm", "repair")]
        faults, percent, hours = values
        if self.as_relcalc:
            return faults * percent / 100, hours
        # Converters write the placeholders out. Nobody means 0.1 faults for each foot or metre.
        if (kind == "linecode" or KM[unit] <= KM["m"]) and (faults, percent) == _PLACEHOLDERS[:2]:
            stated = {"repair"} if hours != _PLACEHOLDERS[2] else set()
        if not percent and "pctperm" not in stated:  # a transformer's placeholder
            percent = 100
        rate = faults * percent / 100 if "faultrate" in stated or not percent else math.nan
        return rate, hours if "repair" in stated else math.nan

    def _line_codes(self) -> dict[str, tuple[float, float, str]]:
        """The rate, hours and unit of the line codes that state any. OpenDSS passes none on."""
        codes = {}
        for name in () if self.as_relcalc else self._each("linecode"):
            rate, hours = self._own_rate("linecode", name)
            if not (math.isnan(rate) and math.isnan(hours)):
                codes[name] = rate, hours, self.dss.Properties.Value("units")
        return codes

    def read_lines(self) -> list[Branch]:
        """The lines, cables and switches. A disabled one is a tie."""
        script, line, element = self.script, self.dss.Lines, self.dss.CktElement
        cables, codes = _cable_names(self.dss), self._line_codes()
        branches, jumpers = [], []
        for index in range(1, line.Count() + 1):  # by index, so as to meet the disabled ones too
            line.Idx(index)
            ends = _series_buses([line.Bus1(), line.Bus2()])
            if len(ends) < 2:
                continue  # a jumper between phases, or to earth
            name, length, unit = line.Name(), line.Length(), _UNITS[line.Units()]
            branch = Branch(f"Line.{name}", ends, self._kind_of_line(name, cables))
            branch.is_tie, branch.open_at = not element.Enabled(), self._open_buses()
            if branch.kind == "switch":
                branch.switches = frozenset(ends)
            elif unit == "none":
                unit = script.unit_of_line(name)
                line.Idx(index)
                if unit == "none" and _is_jumper(script, name, length):
                    jumpers.append(branch)
            if branch.kind != "switch":
                branch.length_km = length * KM[unit]
            rate, branch.repair_h = self._own_rate("line", name, unit)
            branch.failure_rate = rate * length
            if codes and script.stated("line", name).get("linecode") in codes:
                _fill_from_code(branch, length, *codes[script.stated("line", name)["linecode"]])
            branches.append(branch)
        if 2 * len(jumpers) <= sum(branch.kind in LINES for branch in branches):  # the exception
            for jumper in jumpers:
                jumper.length_km = 0.0
            self.model.doubt("These have no length, as a jumper", [b.name for b in jumpers])
        return branches

    def _kind_of_line(self, name: str, cables: set[str]) -> str:
        """A cable is underground by its LineType, or by what it is made of."""
        dss = self.dss
        if dss.Lines.IsSwitch():
            return "switch"
        if self.script.has_line_types and dss.Properties.Value("LineType").startswith("ug"):
            return "cable"
        if cables and cables.intersection([dss.Lines.Geometry(), *_values(dss, "Wires")]):
            return "cable"
        if name not in self.script.copies:
            return "line"
        stated = self.script.stated("line", name)  # OpenDSS's `like` copies none of the above
        if is_yes(stated.get("switch", "")):
            return "switch"
        is_cable = stated.get("linetype", "").startswith("ug") or stated.get("geometry") in cables
        return "cable" if is_cable or {"cncables", "tscables"} & set(stated) else "line"

    def read_other_branches(self) -> list[Branch]:
        """The transformers, and the reactors and capacitors that are in series."""
        element, branches = self.dss.CktElement, []
        for class_name in _OTHER_BRANCHES:
            kind = "transformer" if class_name == "autotrans" else class_name
            for name in self._each(class_name):
                terminals = element.BusNames()
                branch = Branch(element.Name(), _series_buses(terminals), kind)
                if len(branch.ends) < 2:
                    continue  # a shunt
                if not element.Enabled():
                    self.left_out.append(branch.name)
                    continue
                branch.open_at = self._open_buses()
                branch.failure_rate, branch.repair_h = self._own_rate(class_name, name)
                if kind == "transformer":
                    branch.can_stand_in = element.NumPhases() == 3 and not self.as_relcalc
                    for terminal, kv in zip(terminals, _values(self.dss, "kVs"), strict=False):
                        self.model.kv[_bus(terminal)] = float(kv)
                branches.append(branch)
        return branches

    def read_devices(self, branches: list[Branch]) -> None:
        """Put the protective devices and the switches on their branches."""
        dss, by_name = self.dss, {branch.name.lower(): branch for branch in branches}
        unused = []
        for devices in dss.Fuses, dss.Relays, dss.Reclosers, dss.SwtControls:
            for device in devices:  # the enabled ones
                branch = by_name.get(device.SwitchedObj().lower())
                if branch is None:
                    unused.append(dss.CktElement.Name())
                    continue
                bus = branch.ends[min(device.SwitchedTerm(), len(branch.ends)) - 1]
                if devices is dss.SwtControls:
                    branch.switches |= {bus}
                    continue
                protection = "fuse"
                if devices is not dss.Fuses:  # one shot locks it out, whatever its class
                    protection = "recloser" if int(dss.Properties.Value("Shots")) > 1 else "breaker"
                if self.as_relcalc or branch.kind == "switch":
                    branch.protection = protection
                else:
                    branch.devices[bus] = protection
                if set(_values(dss, "Normal")[: dss.CktElement.NumPhases()]) == {"open"}:
                    branch.open_at |= {bus}
        self.model.note("Devices on no series element are left out", unused)

    def read_sources(self) -> None:
        """Add the sources that are enabled and closed."""
        element = self.dss.CktElement
        for _ in self.dss.Vsources:
            if self._open_buses():
                self.left_out.append(element.Name())
            else:
                self.model.sources.append(_bus(element.BusNames()[0]))

    def read_loads(self) -> None:
        """Add the loads, each with its mean kW in a simulation over its shape."""
        dss, model = self.dss, self.model
        loads, multiplier = [], dss.Solution.LoadMult()
        for load in dss.Loads:  # the enabled ones
            if self._open_buses():
                self.left_out.append(dss.CktElement.Name())
                continue
            status = load.Status()
            shape = "" if status == _FIXED else load.Yearly() or load.Daily() or load.Duty()
            factor = multiplier if status == _VARIABLE else 1
            bus = _bus(dss.CktElement.BusNames()[0])
            loads.append((bus, load.NumCust(), load.kW(), factor, shape))
        if len(loads) < dss.Loads.Count():  # which saves a pass over them
            self._note_disabled("Load")

        shapes = dict.fromkeys(shape for *_, shape in loads)
        means = {shape: _mean_of_shape(self.script, shape) for shape in shapes if shape}
        for bus, customers, kw, factor, shape in loads:
            mean, is_in_kw = means.get(shape, (1.0, False))
            model.loads.append((bus, customers, mean if is_in_kw else kw * mean * factor))
        model.has_load_shapes = "" not in shapes
        model.note("Loads have their mean over these shapes", means)
        if multiplier != 1:
            model.notes.append(f"Loads are multiplied by the script's LoadMult, {multiplier:g}.")
        if all(customers == 1 for _, customers, _ in model.loads):
            model.doubts.append("Each load counts as one customer: NumCust sets their number.")


def _bus(terminal: str) -> str:
    """A bus without its nodes: b for b.1.2."""
    return terminal.partition(".")[0].lower()


def _series_buses(terminals: list[str]) -> tuple[str, ...]:
    """The buses that an element joins. Node 0 is earth, whatever its bus is called."""
    buses: dict[str, None] = {}
    for terminal in terminals:
        bus, _, nodes = terminal.lower().partition(".")
        if not nodes or nodes.strip(".0"):
            buses[bus] = None
    return tuple(buses)


def _values(dss: Any, name: str) -> list[str]:
    """The items of a property of the active element, which OpenDSS gives like "[a, b]"."""
    return dss.Properties.Value(name).strip("[]").replace(",", " ").split()


def _is_jumper(script: Script, line: str, length: float) -> bool:
    return length <= _JUMPER_LENGTH or "length" not in script.stated("line", line)


def _fill_from_code(line: Branch, length: float, rate: float, hours: float, unit: str) -> None:
    """Give a line what it does not state itself. The code's rate is for each of its own units."""
    if line.length_km >= 0 and unit != "none":
        length = line.length_km / KM[unit]
    if math.isnan(line.failure_rate):
        line.failure_rate = rate * length
    if math.isnan(line.repair_h):
        line.repair_h = hours


def _cable_names(dss: Any) -> set[str]:
    """The conductors that are cables, and the geometries that hold one."""
    wires = {wire.Name() for kind in (dss.CNData, dss.TSData) for wire in kind}
    return wires | {g.Name() for g in dss.LineGeometries if wires.intersection(g.Conductors())}


def _mean_of_shape(script: Script, shape: str) -> tuple[float, bool]:
    """Give OpenDSS a shape's values. Returns their mean over time, and whether it is in kW."""
    dss = script.engine
    for title, value, folder in script.properties("loadshape", shape):
        file = _FILE_IN_A_LIST.search(value)
        if title in _SHAPE_FILES:
            value = str(_shape_file(shape, folder, value))
        elif title == "action" and value.lower().startswith("n"):
            value = "normalize"
        elif title not in _SHAPE_VALUES:
            continue
        elif file:
            found = _shape_file(shape, folder, file[2].strip("\"'"))
            value = value.replace(file[0], f'{file[1]}"{found}"')
        dss.Text.Command(f'Edit "LoadShape.{shape}" {title}={{{value}}}')
    dss.LoadShape.Name(shape)
    if not dss.LoadShape.Npts():
        raise InputError(f"LoadShape.{shape} has no points, and loads follow it")
    is_in_kw = is_yes(script.stated("loadshape", shape).get("useactual", ""))
    values, hours = np.array(dss.LoadShape.PMult()), np.array(dss.LoadShape.TimeArray())
    if dss.LoadShape.HrInterval() or len(hours) != len(values) or not np.ptp(hours):
        return float(values.mean()), is_in_kw
    return float(np.average((values[1:] + values[:-1]) / 2, weights=np.diff(hours))), is_in_kw


def _shape_file(shape: str, folder: Path, name: str) -> Path:
    file = find(folder, name)
    if not file:
        raise InputError(f"LoadShape.{shape} sets the kW of loads, and there is no file {name}")
    return file
