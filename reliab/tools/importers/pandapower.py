"""A pandapower net as a network."""

import math
import re
from collections import defaultdict
from typing import Any

import scipy

from reliab.errors import InputError, listed, yes_or_no
from reliab.network import HOURS_A_YEAR, Network
from reliab.network.reading import PROTECTION
from reliab.tables import Source

from .branches import HIGH_VOLTAGE_KV, Branch, trace
from .conversion import make_radial, to_network
from .model import Model
from .net_tables import NetTables, Row, protective_device
from .rates import Rate, apply_protection, apply_rates, note_absent_kinds, read_rates

# Allan et al. (1991), 11 kV: the values of `rbts`, with transformers that are repaired.
RBTS_RATES = {
    "line": Rate(0.065, True, 5.0),
    "cable": Rate(0.04, True, 30.0),
    "transformer": Rate(0.015, False, 200.0),
}
# By table: the kind, the columns of its buses, and the `et` of its switches.
_SERIES = {
    "line": ("line", ("from_bus", "to_bus"), "l"),
    "trafo": ("transformer", ("hv_bus", "lv_bus"), "t"),
    "trafo3w": ("transformer", ("hv_bus", "mv_bus", "lv_bus"), "t3"),
    "impedance": ("reactor", ("from_bus", "to_bus"), None),
    "tcsc": ("capacitor", ("from_bus", "to_bus"), None),
}
# By table: the columns whose sum is a load's power.
_POWERS = {
    "load": ("p_mw",),
    "asymmetric_load": ("p_a_mw", "p_b_mw", "p_c_mw"),
    "motor": ("pn_mech_mw",),
    "ward": ("ps_mw", "pz_mw"),
    "xward": ("ps_mw", "pz_mw"),
}
_LEFT_OUT = ("sgen", "asymmetric_sgen", "gen", "storage", "dcline", "vsc", "line_dc", "load_dc")
_RELIABILITY_DATA = re.compile("failure|fault_?rate|outage|repair|mtt[rf]|lambda", re.IGNORECASE)
_DISCONNECTORS = ("", "ls", "lbs", "ds")


def from_pandapower(
    net_or_json_path: Any,
    rates: Source | None = None,
    *,
    switching_h: float | None = None,
    open_loops: bool = False,
) -> Network:
    """Import a pandapower net, which is left as it is.

    Each `ext_grid` or slack generator is a source, and an open switch is a tie. A closed switch is
    a breaker or a fuse if its `type` or the table `protection` says so, and else a disconnector.
    A load's average is `p_mw` × `scaling`, and it has the `customers` of that column, or else one.
    One warning says what was assumed and left out.

    Parameters
    ----------
    net_or_json_path : pandapowerNet or path
        A net, or the file that `pandapower.to_json` made of it. A file needs no pandapower.
    rates : path or DataFrame, optional
        A row for each `kind` (line, cable, transformer), with `failure_rate` (a year) or
        `failure_rate_per_km` (a km and year), and `repair_h` (h). Kinds with no row get the values
        of the RBTS: 0.065 a km and 5 h, 0.04 a km and 30 h, and 0.015 and 200 h.
        A row may also have `temporary_rate` or `temporary_rate_per_km`, `temporary_h` (h), and
        `protection`: a fuse, recloser or breaker for each element of the kind that has none.
    switching_h : float, optional
        The hours that it takes to operate any switch, breaker or tie. Without it they are kept,
        but never operated.
    open_loops : bool
        Whether to make one branch of each closed loop a tie, at a switch if the loop has one.
        The warning names them. Otherwise a loop is refused.

    Returns
    -------
    Network
        Buses and elements keep their names if these are unique, and else go by their index.

    References
    ----------
    The default rates: R. N. Allan, R. Billinton, I. Sjarief, L. Goel and K. S. So, "A reliability
    test system for educational purposes: basic distribution system data and results", IEEE
    Transactions on Power Systems 6(2), 813–820, 1991.

    Examples
    --------
    A net is a dict of tables, so this stands for one that pandapower has built:

    >>> import warnings
    >>> from pandas import DataFrame
    >>> net = {
    ...     "bus": DataFrame({"name": ["station", "farm"]}),
    ...     "ext_grid": DataFrame({"bus": [0]}),
    ...     "line": DataFrame({"from_bus": [0], "to_bus": [1], "length_km": [2], "type": ["ol"]}),
    ...     "load": DataFrame({"bus": [1], "p_mw": [0.05], "customers": [5]}),
    ... }
    >>> with warnings.catch_warnings(action="ignore"):
    ...     network = from_pandapower(net)
    >>> network.components["failure_rate"].to_dict()
    {'line 0': 0.13}
    """
    given, open_loops = read_rates(rates), yes_or_no("open_loops", open_loops)
    reader = _Reader(NetTables(net_or_json_path))
    model = reader.model
    reader.read_buses()
    reader.read_elements()
    reader.read_generators()
    kinds = {branch.kind for branch in model.branches} - set(given.permanent)
    if assumed := [f"{kind} {rate}" for kind, rate in RBTS_RATES.items() if kind in kinds]:
        model.notes.insert(0, f"The rates are the RBTS's ({'; '.join(assumed)}). Pass your rates.")
    model.note("These kinds never fail", sorted(kinds & {"reactor", "capacitor"}))
    note_absent_kinds(model, given)
    apply_rates(model, given._replace(permanent=RBTS_RATES | given.permanent))
    reader.merge_parallel()
    if open_loops:
        make_radial(model, at_one_end=True)
    reader.locate_devices()
    apply_protection(model, given)
    return to_network(model, switching_h)


class _Reader:
    def __init__(self, net: NetTables) -> None:
        self.net, self.model = net, Model(net.label)
        self.all_buses = net.rows("bus")
        names = _names(self.all_buses, "", set())
        self.buses = {index: names[index] for index in net.in_service("bus")}
        self.units: dict[Branch, int] = {}  # pandapower's `parallel`
        self.untyped: list[str] = []

    def _buses_of(self, row: Row, *columns: str) -> list[str]:
        """The names of an element's buses, or none if any is out of service."""
        buses = [row.index(column) for column in columns]
        if unknown := [bus for bus in buses if bus not in self.all_buses]:
            raise InputError(f"{row.where}: there is no bus {unknown[0]}")
        return [self.buses[bus] for bus in buses] if set(buses) <= self.buses.keys() else []

    def read_buses(self) -> None:
        """Read the sources, the loads and the coordinates."""
        net, model = self.net, self.model
        for row in net.in_service("ext_grid").values():
            model.sources += self._buses_of(row, "bus")
        uncounted = 0
        for table, powers in _POWERS.items():
            for row in net.in_service(table).values():
                kw = 1000 * sum(map(row.number, powers)) * row.number("scaling", 1)
                if table == "motor":
                    kw *= _input_over_rating(row)
                for bus in self._buses_of(row, "bus"):
                    model.loads.append((bus, row.number("customers", 1), kw))
                    if "customers" not in row:
                        uncounted += 1
        model.coordinates = {
            self.buses[i]: xy for i, xy in net.coordinates().items() if i in self.buses
        }
        model.notes.append("Each load's p_mw × scaling is taken as its average.")
        if uncounted:
            model.notes.append(
                f"{uncounted:,} of the loads have no `customers`, and count as one each."
            )
        others = {table: len(net.in_service(table)) for table in ("motor", "ward", "xward")}
        model.note("These are loads too, with the power that they draw", _counted(others))
        tables = ("bus", "ext_grid", "protection", *_POWERS, *_SERIES)
        out_of_service = {
            table: len(net.rows(table)) - len(net.in_service(table)) for table in tables
        }
        model.note("Out of service, and left out", _counted(out_of_service), most=10)
        if out_of_service["line"]:
            model.notes.append(
                "A line that is out of service is no tie. To make it one, put it in service and "
                "give it an open switch."
            )

    def read_generators(self) -> None:
        """A slack generator is the source of what no `ext_grid` reaches. Others supply nobody."""
        model, slacks = self.model, []
        closed = [branch for branch in model.branches if not branch.is_tie]
        for index, row in self.net.in_service("gen").items():
            for bus in self._buses_of(row, "bus") if row.flag("slack", False) else []:
                if bus not in trace(model.sources, closed):
                    model.sources.append(bus)
                    slacks.append(f"gen {index}")
        model.note("These slack generators are sources", slacks)
        others = {table: len(self.net.in_service(table)) for table in _LEFT_OUT}
        others["gen"] -= len(slacks)
        model.note("These neither take nor give supply here", _counted(others), most=10)

    def _read_switches(self) -> dict[Any, Row]:
        """The switches, each with its protective `device`, which is "" for a disconnector."""
        switches, unknown = self.net.rows("switch"), dict[Any, None]()
        for switch in switches.values():
            switch["closed"] = switch.flag("closed")
            word = str(switch.get("type", "")).strip().lower()
            switch["device"] = _device(word)
            if not switch["device"] and word not in _DISCONNECTORS:
                unknown[switch["type"]] = None
        self.model.note("Switches of these types are taken as disconnectors", unknown)
        for row in self.net.in_service("protection").values():
            name, index = protective_device(row)
            if index not in switches:
                self.model.doubts.append(
                    f"{row.where} is on no switch of the net, and is left out."
                )
            else:
                switches[index]["device"] = _device(name.lower()) or "breaker"  # a relay trips one
        return switches

    def read_elements(self) -> None:
        """Read what joins buses, with the switches at its ends."""
        taken: set[str] = set()
        switches = self._read_switches()
        on_element = defaultdict(list)
        for switch in switches.values():
            on_element[switch.index("et"), switch.index("element")].append(switch)
        self._note_stray_switches(switches)
        for table, (kind, columns, et) in _SERIES.items():
            rows = self.net.in_service(table)
            titles = {str(title) for row in rows.values() for title in row}
            if unused := sorted(filter(_RELIABILITY_DATA.search, titles)):
                self.model.doubts.append(
                    f"The net's own {listed(unused)} in its table {table} is not used. Pass rates "
                    "by kind, or give each element's with the network's with_changes."
                )
            for index, name in _names(rows, f"{table} ", taken).items():
                if buses := self._buses_of(rows[index], *columns):
                    branch = Branch(name, (buses[0], buses[1]), kind)
                    self._read_element(branch, rows[index], buses, on_element[et, index])
        couplers = {index: switch for index, switch in switches.items() if switch["et"] == "b"}
        for index, name in _names(couplers, "switch ", taken).items():
            if len(set(buses := self._buses_of(couplers[index], "bus", "element"))) == 2:
                branch = Branch(name, (buses[0], buses[1]), "switch", switches=frozenset(buses))
                branch.protection = couplers[index]["device"]
                branch.is_tie = not couplers[index]["closed"]
                self.model.branches.append(branch)
        self.model.note("Lines whose type is not ol or cs are taken as overhead", self.untyped)

    def _note_stray_switches(self, switches: dict[Any, Row]) -> None:
        """Name the switches whose element does not exist, or does not end at their bus."""
        terminals = {
            (et, index, row.index(column))
            for table, (_, columns, et) in _SERIES.items()
            for index, row in self.net.rows(table).items()
            for column in columns
            if column in row
        }
        stray = [
            index
            for index, s in switches.items()
            if s["et"] != "b" and (s["et"], s["element"], s.index("bus")) not in terminals
        ]
        if stray:
            self.model.doubts.append(
                "These switches are left out, since their et, element and bus name no end of a "
                f"line or transformer: {listed(stray, 5)}."
            )

    def _read_element(
        self, branch: Branch, row: Row, buses: list[str], switches: list[Row]
    ) -> None:
        self.units[branch] = int(row.number("parallel", 1))
        if self.units[branch] < 1:
            raise InputError(f"{row.where}: parallel is {row['parallel']}; it must be at least 1")
        branch.in_substation = row.number("vn_hv_kv", 0) > HIGH_VOLTAGE_KV
        if branch.kind == "line":
            branch.length_km = row.number("length_km")
            construction = str(row.get("type")).strip().lower()
            if construction in ("cs", "cable"):
                branch.kind = "cable"
            elif construction != "ol":
                self.untyped.append(branch.name)
        windings = []
        if len(buses) > 2:  # units that are closed on the same buses share a star point, and merge
            is_closed = all(switch["closed"] for switch in switches)
            star = "+".join(sorted(buses)) if is_closed else f"{branch.name} star"
            windings = branch.windings(star, buses[1:])
        for part in branch, *windings:
            self._add(part, switches)

    def _add(self, branch: Branch, switches: list[Row]) -> None:
        """Add an element. Open at one end, it is live up to there, and a tie follows."""
        opened = set()
        for switch in switches:
            bus = self.buses.get(switch["bus"])
            if bus in branch.ends:
                branch.switches |= {bus}
                if not switch["closed"]:
                    opened.add(bus)
                elif switch["device"]:
                    branch.devices[bus] = switch["device"]
        self.model.branches.append(branch)
        branch.is_tie = len(opened) == 2
        if len(opened) == 1:
            self.model.insert_switch(branch, opened.pop(), "tie").is_tie = True

    def merge_parallel(self) -> None:
        """Merge transformers between two busbars, which closed switches may join; then lines."""
        model = self.model
        busbars = scipy.cluster.hierarchy.DisjointSet(bus for b in model.branches for bus in b.ends)
        closed = [branch for branch in model.branches if not branch.is_tie]
        rings, banks = [], defaultdict(list)
        for branch in sorted(closed, key=lambda b: b.protection):  # a bypass defeats a breaker
            if branch.kind == "switch" and not busbars.merge(*branch.ends):
                branch.is_tie = True
                rings.append(branch.name)
        model.note("These close a ring of switches, and are taken as open", rings)
        for branch in closed:
            units = self.units.get(branch, 1)
            if branch.kind == "transformer":
                banks[frozenset(busbars[bus] for bus in branch.ends)].extend([branch] * units)
            else:
                branch.failure_rate *= units
                branch.temporary_rate *= units
        parallel = [bank for bank in banks.values() if len(bank) > 1]
        for bank in parallel:
            bank[0].failure_rate, bank[0].repair_h = _overlapping_outage(bank)
            bank[0].temporary_rate = 0.0  # the others carry the load meanwhile
        model.note(
            "Parallel transformers are merged into one that is out only when all are, as if any "
            "could carry the load",
            [bank[0].name for bank in parallel],
        )
        spare = {branch for bank in parallel for branch in bank if branch is not bank[0]}
        model.branches = [branch for branch in model.branches if branch not in spare]
        model.merge_parallel()

    def locate_devices(self) -> None:
        """A device at the far end of an element protects what lies beyond, but not the element."""
        supply = self.model.supply()
        for bus, branch in supply.items():
            if branch and branch.other_end(bus) in branch.devices:
                branch.protection = branch.devices[branch.other_end(bus)]
            if branch and (device := branch.devices.get(bus)):
                self.model.insert_switch(branch, bus, device).protection = device


def _device(word: str) -> str:
    """The protective device that a switch's type or a class names, such as cb_dtoc; or ""."""
    if word.startswith("cb"):
        return "breaker"
    return next((device for device in PROTECTION if device in word), "")


def _input_over_rating(motor: Row) -> float:
    """A motor's electrical power, over its rated mechanical power."""
    efficiency = motor.number("efficiency_percent", 100)
    if efficiency <= 0:
        raise InputError(f"{motor.where}: efficiency_percent is {efficiency:g}; it must be above 0")
    return motor.number("loading_percent", 100) / efficiency


def _counted(counts: dict[str, int]) -> list[str]:
    return [f"{count} {table}" for table, count in counts.items() if count]


def _names(rows: dict[Any, Row], prefix: str, taken: set[str]) -> dict[Any, str]:
    """The rows' own names if each has one that is unique and not yet taken, or else indices."""
    names = {index: str(row.get("name", "")).strip() for index, row in rows.items()}
    if len(set(names.values()) - taken - {""}) < len(names):
        names = {index: f"{prefix}{index}" for index in rows}
    taken.update(names.values())
    return names


def _overlapping_outage(units: list[Branch]) -> tuple[float, float]:
    """The rate (a year) and duration (h) of outages that overlap on all units, if independent."""
    if not all(unit.repair_h for unit in units):
        return 0.0, 0.0
    unavailability = math.prod(unit.failure_rate * unit.repair_h / HOURS_A_YEAR for unit in units)
    hours = 1 / sum(1 / unit.repair_h for unit in units)
    return unavailability * HOURS_A_YEAR / hours, hours
