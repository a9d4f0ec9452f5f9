"""A pandapower net as a network."""

import math
import re
from collections import defaultdict
from functools import cache
from numbers import Real
from typing import Any

import numpy as np

from reliab.errors import InputError
from reliab.network import Network
from reliab.network.schema import PROTECTION, yearly_rate
from reliab.tables import Source, key

from .conversion import to_network
from .model import LINES, Branch, PowerFlowModel
from .net_tables import RATE_COLUMNS, NetTables, Row, protective_device
from .rates import kinds_with, read_rates
from .topology import closed_branches, trace

# By table: the kind, the columns of its buses, and the `et` of its switches.
_SERIES = {
    "line": ("line", ("from_bus", "to_bus"), "l"),
    "trafo": ("transformer", ("hv_bus", "lv_bus"), "t"),
    "trafo3w": ("transformer", ("hv_bus", "mv_bus", "lv_bus"), "t3"),
    "impedance": ("reactor", ("from_bus", "to_bus"), None),
    "tcsc": ("capacitor", ("from_bus", "to_bus"), None),
    "switch": ("switch", ("bus", "element"), None),  # only those between two buses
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
_USED = ("bus", "ext_grid", "protection", *_POWERS, *_SERIES)
_RELIABILITY_DATA = re.compile(
    "failure|failrate|faultrate|faultsper|outage(rate|freq|dur|time|h)|repair(h|time|dur|rate|$)"
    "|mtt[rf]|mtbf|lambda|temporary|switching(h|time)|^(n|no|nr|num|number)(of)?cust"
    "|^customers?(count|num)"
)
_DISCONNECTORS = ("", "ls", "lbs", "ds", "disconnector", "switch")


def from_pandapower(
    net_or_json_path: Any,
    rates: Source | None = None,
    *,
    switching_h: float | str | None = None,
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
        `failure_rate_per_km` (a km and year), and `repair_h` (h). Kinds with no row keep the net's
        own columns of those names, and else get the values of the RBTS: 0.065 a km and 5 h, 0.04 a
        km and 30 h, and 0.015 and 200 h.
        A row may also have `temporary_rate` or `temporary_rate_per_km`, `temporary_h` (h), and
        `protection`: a fuse, recloser or breaker for each element of the kind that has none.
    switching_h : float or "never", optional
        The hours that it takes to operate any switch, breaker or tie. By default 1.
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
    given = read_rates(rates)
    reader = _NetReader(NetTables(net_or_json_path, (*_USED, *_LEFT_OUT, "bus_geodata")))
    reader.read_loads()
    reader.read_elements(rated_kinds=set(kinds_with(given, "failure_rate")))
    reader.read_sources()
    return to_network(reader.model, given, switching_h, open_loops)


class _NetReader:
    def __init__(self, net: NetTables) -> None:
        self.net, self.model = net, PowerFlowModel(net.label)
        self.names, self.live_buses = _names(net.rows["bus"], "", set()), net.in_service("bus")
        for table in "bus", "ext_grid", *_POWERS:
            for row in net.in_service(table).values():
                _refuse_unread_data(row)
        for index, row in self.live_buses.items():
            self.model.kv[self.names[index]] = row.number("vn_kv") if "vn_kv" in row else math.nan
        self.model.coordinates = {self.names.get(i, ""): xy for i, xy in net.coordinates().items()}
        unused = {table: len(net.rows[table]) - len(net.in_service(table)) for table in _USED}
        self.model.note("Out of service, and so left out and no ties", _counted(unused), most=10)

    def _buses_of(self, row: Row, *columns: str) -> list[str]:
        """The names of an element's buses that are in service."""
        buses = [row.number(column) for column in columns]
        for bus in buses:
            if bus not in self.names:
                raise InputError(f"{row.where}: there is no bus {bus:.0f}")
        return [self.names[bus] for bus in buses if bus in self.live_buses]

    def read_loads(self) -> None:
        """A motor's power is the electrical one that it draws."""
        model, uncounted = self.model, 0
        for table, powers in _POWERS.items():
            for row in self.net.in_service(table).values():
                kw = 1000 * sum(map(row.number, powers)) * row.number("scaling", 1)
                if table == "motor":
                    efficiency = row.number("efficiency_percent", 100, above=0)
                    kw *= row.number("loading_percent", 100) / efficiency
                for bus in self._buses_of(row, "bus"):
                    model.loads.append((bus, row.number("customers", 1), kw))
                    uncounted += "customers" not in row
        if uncounted:
            model.doubts.append(f"{uncounted:,} of the loads have no customers, and count as one.")

    def read_sources(self) -> None:
        """A slack generator is the source of what no `ext_grid` reaches. Others supply nobody."""
        model, others = self.model, {table: len(self.net.in_service(table)) for table in _LEFT_OUT}
        for row in self.net.in_service("ext_grid").values():
            model.sources += self._buses_of(row, "bus")
        for row in self.net.in_service("gen").values():
            for bus in self._buses_of(row, "bus") if row.flag("slack", False) else []:
                if bus not in trace(model.sources, closed_branches(model)):
                    model.sources.append(bus)
                    others["gen"] -= 1
        model.note("These neither take nor give supply here", _counted(others), most=10)

    def _read_switches(self) -> dict[tuple[str, float], list[Row]]:
        """The switches by the table and index of their element. Each gets its `device`, or ""."""
        switches = self.net.rows["switch"]
        for row in self.net.in_service("protection").values():
            name, index = protective_device(row)
            if index not in switches:
                raise InputError(f"{row.where}: there is no switch {index}")
            switches[index]["device"] = _device(name.lower()) or "breaker"  # a relay trips one
        on_element = defaultdict(list)
        for switch in switches.values():
            word = key(switch.get("type", ""))
            if not switch.setdefault("device", _device(word)) and word not in _DISCONNECTORS:
                raise InputError(
                    f"{switch.where}: the type {switch['type']!r} does not say whether it clears "
                    "faults; write CB, fuse or recloser if it does, and else LBS, LS or DS"
                )
            if switch["et"] != "b":
                _refuse_unread_data(switch)
                on_element[self._table_of(switch), switch["element"]].append(switch)
        return on_element

    def _table_of(self, switch: Row) -> str:
        """The table of a switch's element, which must exist and end at its bus."""
        for table, (_, columns, et) in _SERIES.items():
            element: dict = self.net.rows[table].get(switch.number("element"), {})
            if et == switch["et"] and switch.number("bus") in map(element.get, columns):
                return table
        raise InputError(
            f"{switch.where}: its et, element and bus name no end of a line or transformer. "
            "Correct them, or drop the switch"
        )

    def read_elements(self, rated_kinds: set[str]) -> None:
        """Read what joins buses, with its switches. The user has rates for `rated_kinds`."""
        taken: set[str] = set()
        on_element, untyped = self._read_switches(), []
        for table, (kind, columns, _) in _SERIES.items():
            rows = self.net.in_service(table)
            if table == "switch":
                rows = {index: row for index, row in rows.items() if row["et"] == "b"}
            for index, name in _names(rows, f"{table} ", taken).items():
                row = rows[index]
                buses = self._buses_of(row, *columns)
                if table == "line" and len(buses) == 1:  # pandapower keeps it live from that end
                    buses.append(f"{name} end")
                if len(buses) < 2 or (table == "switch" and buses[0] == buses[1]):
                    continue
                branch = Branch(name, tuple(buses), kind)
                self._read_element(branch, row, columns)
                if branch.kind == "line" and key(row.get("type")) != "ol":
                    untyped.append(name)
                if branch.kind not in rated_kinds:
                    _read_own_rates(branch, row)
                self._add(branch, on_element[table, index])
        self.model.doubt("Lines whose type is not ol or cs are taken as overhead", untyped)

    def _read_element(self, branch: Branch, row: Row, columns: tuple[str, ...]) -> None:
        branch.units = math.ceil(row.number("parallel", 1, above=0))
        if branch.kind == "line":
            branch.length_km = row.number("length_km")
            if key(row.get("type")) in ("cs", "cable"):
                branch.kind = "cable"
        elif branch.kind == "switch":
            branch.switches, branch.protection = frozenset(branch.ends), row["device"]
            branch.is_tie = not row.flag("closed")
        elif branch.kind == "transformer":
            branch.can_stand_in = True
            for column in columns:
                rating = f"vn_{column.removesuffix('_bus')}_kv"
                if rating in row:
                    self.model.kv[self.names[row[column]]] = row.number(rating)

    def _add(self, branch: Branch, switches: list[Row]) -> None:
        for switch in switches:
            for bus in self._buses_of(switch, "bus"):
                branch.switches |= {bus}
                if not switch.flag("closed"):
                    branch.open_at |= {bus}
                elif switch["device"]:
                    branch.devices[bus] = switch["device"]
        self.model.add(branch)


def _read_own_rates(branch: Branch, row: Row) -> None:
    """Take the rate and the repair time from the columns that a user has added to the net."""
    _refuse_unread_data(row, read=RATE_COLUMNS)
    if "failure_rate_per_km" in row and ("failure_rate" in row or branch.kind not in LINES):
        raise InputError(f"{row.where}: give failure_rate, or a line's failure_rate_per_km")
    rate, per_km, hours = (row.number(name) if name in row else math.nan for name in RATE_COLUMNS)
    branch.failure_rate = float(yearly_rate(*np.array([rate, per_km, branch.length_km])))
    branch.repair_h = hours


def _refuse_unread_data(row: Row, read: tuple[str, ...] = ()) -> None:
    """Refuse a number that looks meant for the indices, in a column that is not `read`."""
    for title in filter(_names_reliability_data, row):
        if title not in read and isinstance(row[title], Real) and row[title]:
            raise InputError(
                f"{row.where}: the column {title} is not understood. Rename it or drop it: what "
                "joins two buses may have failure_rate (a year) or failure_rate_per_km, and "
                "repair_h; a load may have customers"
            )


@cache
def _names_reliability_data(title: object) -> bool:
    return bool(_RELIABILITY_DATA.search(key(title)))


def _device(word: str) -> str:
    """The protective device that a switch's type or a class names, such as cb_dtoc; or ""."""
    if word.startswith("cb"):
        return "breaker"
    return next((device for device in PROTECTION if device in word), "")


def _counted(counts: dict[str, int]) -> list[str]:
    return [f"{count} {table}" for table, count in counts.items() if count]


def _names(rows: dict[Any, Row], prefix: str, taken: set[str]) -> dict[Any, str]:
    """The rows' own names if each has one that is unique and not yet taken, or else indices."""
    names = {index: str(row.get("name", "")).strip() for index, row in rows.items()}
    if len(set(names.values()) - taken - {""}) < len(names):
        names = {index: f"{prefix}{index}" for index in rows}
    taken.update(names.values())
    return names
