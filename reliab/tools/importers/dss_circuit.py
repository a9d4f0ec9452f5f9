"""Ask OpenDSS for the elements of the circuit that a script has defined."""

import math
from collections.abc import Iterator
from typing import Any

from reliab.errors import InputError, listed

from .branches import HIGH_VOLTAGE_KV, Branch
from .dss_loads import read_loads
from .dss_script import KM, Script, bus_of, is_yes
from .model import Model

_KINDS = {
    "Transformer": "transformer",
    "AutoTrans": "transformer",
    "Reactor": "reactor",
    "Capacitor": "capacitor",
}
DEFAULT_RATE = 0.02  # a line's: faultrate 0.1, of which 20% are permanent
_OPEN = 1  # the code of a SwtControl's action
_ALTERING_COMMANDS = ("Remove", "Reduce", "Reconductor", "Allocateloads", "Estimate")
_CAN_BE_DISABLED = ("Fuse", "Recloser", "Relay", "SwtControl", "Vsource")
_SAVED = (
    "OpenDSS's Save Circuit wrote this script. It leaves out disabled lines, closes those that "
    "Open has opened, and loses some units, so ties may be missing or closed: compare the original."
)


def read_circuit(script: Script, label: str) -> Model:
    """The circuit in the script's engine, with OpenDSS's own rates."""
    dss, model = script.engine, Model(label)
    if not dss.Basic.NumCircuits():
        raise InputError(f"{label} defines no circuit; give the master file, with New Circuit")
    _read_lines(script, model)
    _read_other_branches(script, model)
    _read_devices(dss, model)
    _read_sources(script, model)
    read_loads(script, model)
    kinds = [*_CAN_BE_DISABLED, *(["Load"] if len(model.loads) < dss.Loads.Count() else [])]
    element = dss.CktElement
    disabled = [element.Name() for kind in kinds for _ in _each(dss, kind) if not element.Enabled()]
    model.note("These are disabled, and left out", disabled, most=30)

    model.coordinates = script.coordinates
    if script.was_saved:
        model.doubts.append(_SAVED)
    if script.partly_open:
        model.doubts.append(
            "These are open on only some phases, and are taken as closed: "
            f"{listed(script.partly_open, 5)}."
        )
    if script.overwritten_units:
        model.doubts.append(
            "A BatchEdit gives another unit to lines that had one, and so changes their lengths: "
            f"{listed(script.overwritten_units, 5)}."
        )
    model.notes += dict.fromkeys(script.notes)
    model.note("A second New is taken as an Edit", script.redefined)
    model.note(
        "An Edit, Enable or Disable has no effect on these, which do not exist at that point",
        script.undefined,
    )
    altering = [command for command in _ALTERING_COMMANDS if command in script.skipped]
    model.note("The circuit is as it stands without these commands", altering)
    model.note("These commands and objects are skipped", script.skipped, most=30)
    return model


def _each(dss: Any, name: str) -> Iterator[None]:
    """Make each element of a class the active one in turn, enabled or not."""
    dss.Circuit.SetActiveClass(name)
    more = dss.ActiveClass.First()
    while more:
        yield
        more = dss.ActiveClass.Next()


def _buses(dss: Any) -> list[str]:
    """The buses of the active element, without their phases."""
    return [bus_of(name) for name in dss.CktElement.BusNames()]


def _values(dss: Any, name: str) -> list[str]:
    """The items of a property of the active element, which OpenDSS gives like "[a, b]"."""
    return dss.Properties.Value(name).strip("[]").replace(",", " ").split()


def _branch(script: Script, ends: tuple[str, str], kind: str) -> Branch:
    """The active element with OpenDSS's own rate, as a tie if it is disabled or open."""
    element, delivery = script.engine.CktElement, script.engine.PDElements
    rate = delivery.FaultRate() * delivery.PctPermanent() / 100
    branch = Branch(element.Name(), ends, kind, math.nan, rate, delivery.RepairTime())
    branch.is_tie = not element.Enabled() or script.is_open()
    return branch


def _read_lines(script: Script, model: Model) -> None:
    dss = script.engine
    line, units, cables = dss.Lines, list(KM), _cable_names(dss)
    for index in range(1, line.Count() + 1):  # by index, so as to meet the disabled ones too
        line.Idx(index)
        ends = bus_of(line.Bus1()), bus_of(line.Bus2())
        if ends[0] == ends[1]:
            continue  # a jumper between phases
        branch, length, unit = _branch(script, ends, "line"), line.Length(), units[line.Units()]
        name = branch.name.partition(".")[2]
        if line.IsSwitch():
            branch.kind = "switch"
        elif _is_cable(script, cables):
            branch.kind = "cable"
        elif name in script.copies:
            branch.kind = _kind_of_copy(script.stated("line", name), cables)
        if branch.kind == "switch":
            branch.switches = frozenset(ends)
        else:
            unit = script.unit_of_line(name) if unit == "none" else unit
            branch.length_km = length * KM[unit]
            if math.isclose(branch.failure_rate, DEFAULT_RATE):
                branch.default_rate_per = unit
        branch.failure_rate *= length
        model.branches.append(branch)


def _kind_of_copy(stated: dict[str, str], cables: set[str]) -> str:
    """OpenDSS's `like` does not copy what makes a line a switch or a cable."""
    if is_yes(stated.get("switch", "")):
        return "switch"
    is_cable = stated.get("linetype", "").startswith("ug") or stated.get("geometry") in cables
    return "cable" if is_cable or {"cncables", "tscables"} & set(stated) else "line"


def _cable_names(dss: Any) -> set[str]:
    """The conductors that are cables, and the geometries that hold one."""
    wires = {wire.Name() for kind in (dss.CNData, dss.TSData) for wire in kind}
    return wires | {g.Name() for g in dss.LineGeometries if wires.intersection(g.Conductors())}


def _is_cable(script: Script, cables: set[str]) -> bool:
    """Whether the active line is underground, by its LineType or by what it is made of."""
    dss = script.engine
    if script.has_line_types and dss.Properties.Value("LineType").startswith("ug"):
        return True
    if not cables:  # as in most circuits, which saves two questions a line
        return False
    return not cables.isdisjoint([dss.Lines.Geometry(), *_values(dss, "Wires")])


def _read_other_branches(script: Script, model: Model) -> None:
    dss, switched_off = script.engine, []
    for name, kind in _KINDS.items():
        for _ in _each(dss, name):
            buses = list(dict.fromkeys(_buses(dss)))
            if len(buses) == 1:
                continue  # a shunt
            branch = _branch(script, (buses[0], buses[1]), kind)
            if branch.is_tie:
                switched_off.append(branch.name)
                continue
            if kind == "transformer" and dss.CktElement.NumPhases() > 1:  # not one on a pole
                branch.in_substation = max(map(float, _values(dss, "kVs"))) > HIGH_VOLTAGE_KV
            model.branches.append(branch)
            if len(buses) > 2:  # the units of a bank get the same star point, and so are merged
                model.branches += branch.windings("+".join(sorted(buses)), buses[1:])
    model.note("Disabled or open, and left out", switched_off)


def _read_sources(script: Script, model: Model) -> None:
    dss, opened = script.engine, []
    for _ in dss.Vsources:  # the enabled ones
        if script.is_open():
            opened.append(dss.CktElement.Name())
        else:
            model.sources.append(_buses(dss)[0])
    model.note("These sources are open, and left out", opened)


def _read_devices(dss: Any, model: Model) -> None:
    branches = {branch.name.lower(): branch for branch in model.branches}
    unused, locked = [], []
    for devices, protection in (
        (dss.Fuses, "fuse"),
        (dss.Reclosers, "recloser"),
        (dss.Relays, "breaker"),
        (dss.SwtControls, ""),
    ):
        for device in devices:  # the enabled ones
            branch = branches.get(device.SwitchedObj().lower())
            if branch is None:
                unused.append(dss.CktElement.Name())
            elif protection:
                branch.protection = protection
                branch.devices[_end(branch, device.SwitchedTerm())] = protection
                phases = dss.CktElement.NumPhases()
                branch.is_tie |= set(_values(dss, "Normal")[:phases]) == {"open"}
            else:
                branch.switches |= {_end(branch, device.SwitchedTerm())}
                if device.IsLocked():
                    locked.append(dss.CktElement.Name())
                elif device.Action() != device.State():  # it would act at the next solution
                    branch.is_tie = device.Action() == _OPEN or not _is_enabled(dss, branch.name)
    model.note("Devices on no series element are left out", unused)
    model.note(
        "These are locked, so their State holds whatever their Action or Normal, and a crew can "
        "still operate them",
        locked,
    )


def _end(branch: Branch, terminal: int) -> str:
    return branch.ends[min(terminal, 2) - 1]


def _is_enabled(dss: Any, name: str) -> bool:
    dss.Circuit.SetActiveElement(name)
    return dss.CktElement.Enabled()
