"""Ask OpenDSS for the elements of the circuit that a script has defined."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from reliab.errors import InputError

from .dss_script import KM, Script, find, is_yes, km_in
from .model import LINES, Branch, PowerFlowModel

_OTHER_BRANCHES = ("transformer", "autotrans", "reactor", "capacitor")
_CABLE_CONDUCTORS = {"cncable", "cncables", "tscable", "tscables"}
_RATE = ("faultrate", "pctperm", "repair")
_PLACEHOLDERS = (0.1, 20.0, 3.0)  # a line's
_NO_CODE: tuple = {}, math.nan, math.nan, math.nan
_JUMPER_LENGTH = 0.001  # OpenDSS's for a switch: under 2 m in any unit
_VARIABLE, _FIXED = 0, 1  # codes of a load's status; the third is exempt from LoadMult
_CAN_BE_DISABLED = ("Fuse", "Recloser", "Relay", "SwtControl", "Vsource", "Load")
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
    reader.read_sources_and_loads()
    for branch in branches:
        has_no_length = branch.kind in LINES and math.isnan(branch.length_km)
        if branch.open_at and (as_relcalc or has_no_length):
            branch.is_tie = True
        model.add(branch)

    model.doubts += [_SAVED] * script.was_saved + [_AS_RELCALC] * as_relcalc
    model.doubt("These are open on only some phases, and are taken as closed", reader.partly_open)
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
        element = self.dss.CktElement
        objects = (element for kind in _CAN_BE_DISABLED for _ in self._each(kind))
        self.left_out = [element.Name() for element in objects if not element.Enabled()]

    def _each(self, kind: str) -> Iterator[str]:
        """Make each object of a class the active one in turn, enabled or not, and give its name."""
        self.dss.Circuit.SetActiveClass(kind)
        more = self.dss.ActiveClass.First()
        while more:
            yield self.dss.ActiveClass.Name()
            more = self.dss.ActiveClass.Next()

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

    def _own_rate(self, stated: dict[str, str], is_suspect: bool = False) -> tuple[float, float]:
        """Permanent faults a year (for each unit of a line) and hours; NaN if not `stated`.

        Converters write the placeholders out. Where that `is_suspect`, they count as not stated.
        """
        if not (self.as_relcalc or stated.keys() & _RATE):
            return math.nan, math.nan
        faults, percent, hours = (float(self.dss.Properties.Value(title)) for title in _RATE)
        if self.as_relcalc:
            return faults * percent / 100, hours
        if is_suspect and (faults, percent) == _PLACEHOLDERS[:2]:
            return math.nan, hours if hours != _PLACEHOLDERS[2] else math.nan
        if not percent and "pctperm" not in stated:  # a transformer's placeholder
            percent = 100
        rate = faults * percent / 100 if "faultrate" in stated or not percent else math.nan
        return rate, hours if "repair" in stated else math.nan

    def read_lines(self) -> list[Branch]:
        """The lines, cables and switches. A disabled one is a tie."""
        script, line = self.script, self.dss.Lines
        codes = {}  # OpenDSS passes no rate of a line code on to its lines
        for name in self._each("linecode"):
            stated = script.stated["linecode"].get(name, {})
            codes[name] = stated, km_in(stated.get("units", "")), *self._own_rate(stated, True)

        branches, jumpers = [], []
        for index in range(1, line.Count() + 1):  # by index, so as to meet the disabled ones too
            line.Idx(index)
            ends = _series_buses([line.Bus1(), line.Bus2()])
            if len(ends) < 2:
                continue  # a jumper between phases, or to earth
            name, length = line.Name(), line.Length()
            stated = script.stated["line"].get(name, {})
            code, code_km, code_rate, code_h = codes.get(stated.get("linecode", ""), _NO_CODE)
            geometry = script.stated["linegeometry"].get(stated.get("geometry", ""), {})
            branch = Branch(f"Line.{name}", ends, _kind_of_line(code | geometry | stated))
            branch.is_tie, branch.open_at = not self.dss.CktElement.Enabled(), self._open_buses()

            unit_km = _or_else(km_in(stated.get("units", "")), code_km)
            if branch.kind == "switch":
                branch.switches = frozenset(ends)
            else:
                branch.length_km = length * unit_km
                if math.isnan(unit_km) and (length <= _JUMPER_LENGTH or "length" not in stated):
                    jumpers.append(branch)
            # Nobody means 0.1 faults for each foot or metre. A code's rate is for its own unit.
            rate, hours = self._own_rate(stated, is_suspect=unit_km <= KM["m"])
            from_code = code_rate * _or_else(branch.length_km / code_km, length)
            branch.failure_rate = _or_else(rate * length, from_code)
            branch.repair_h = _or_else(hours, code_h)
            branches.append(branch)
        if 2 * len(jumpers) <= sum(branch.kind in LINES for branch in branches):  # the exception
            for jumper in jumpers:
                jumper.length_km = 0.0
            self.model.doubt("These have no length, as a jumper", [b.name for b in jumpers])
        return branches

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
                branch.failure_rate, branch.repair_h = self._own_rate(
                    self.script.stated[class_name].get(name, {})
                )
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

    def _connected(self, elements: Any) -> Iterator[tuple[str, Any]]:
        """Each source or load that is enabled and closed, after its bus."""
        for element in elements:
            if self._open_buses():
                self.left_out.append(self.dss.CktElement.Name())
            else:
                yield _bus(self.dss.CktElement.BusNames()[0]), element

    def read_sources_and_loads(self) -> None:
        """Add them. A load has its mean kW in a simulation over its shape."""
        model, multiplier = self.model, self.dss.Solution.LoadMult()
        model.sources += [bus for bus, _ in self._connected(self.dss.Vsources)]
        loads = []
        for bus, load in self._connected(self.dss.Loads):
            status = load.Status()
            shape = "" if status == _FIXED else load.Yearly() or load.Daily() or load.Duty()
            factor = multiplier if status == _VARIABLE else 1
            loads.append((bus, load.NumCust(), load.kW(), factor, shape))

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


def _kind_of_line(stated: dict[str, str]) -> str:
    """A cable is underground by its LineType, or by what it is made of."""
    if is_yes(stated.get("switch", "")):
        return "switch"
    is_cable = stated.get("linetype", "").startswith("ug") or _CABLE_CONDUCTORS & stated.keys()
    return "cable" if is_cable else "line"


def _or_else(value: float, other: float) -> float:
    return other if math.isnan(value) else value


def _mean_of_shape(script: Script, shape: str) -> tuple[float, bool]:
    """Give OpenDSS a shape's values. Returns their mean over time, and whether it is in kW."""
    dss = script.engine
    for title, value, folder in script.shapes[shape]:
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
    is_in_kw = is_yes(script.stated["loadshape"].get(shape, {}).get("useactual", ""))
    values, hours = np.array(dss.LoadShape.PMult()), np.array(dss.LoadShape.TimeArray())
    if dss.LoadShape.HrInterval() or len(hours) != len(values) or not np.ptp(hours):
        return float(values.mean()), is_in_kw
    return float(np.average((values[1:] + values[:-1]) / 2, weights=np.diff(hours))), is_in_kw


def _shape_file(shape: str, folder: Path, name: str) -> Path:
    file = find(folder, name)
    if not file:
        raise InputError(f"LoadShape.{shape} sets the kW of loads, and there is no file {name}")
    return file
