"""Open a network from a folder, a workbook or two tables, also as an earlier release stored it."""

import csv
import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from reliab.errors import InputError, listed, warn, where_paths_start
from reliab.tables import Source, Table, read_bytes, split_options

from .checks import LOOSE_TIE, loose_ties, note_problems, problems
from .model import Network
from .own_columns import PROTECTION_LABELS, says, warn_of_unused
from .reading import WORKBOOKS, NetworkTable, find_table, typed_tables
from .schema import COMPONENTS, SCHEMA
from .tree import grow

_Place = tuple[Source, str | None]  # a table, and its sheet
_Opener = Callable[..., tuple[Table, Table]]
# How components.csv begins in formats 1 to 3. Its optional columns come next, then normally_open,
# and then the user's own. Format 4 has normally_open before switching_h.
_STORED_START = (
    "\ufeffcomponent,from_node,to_node,kind,length_km,failure_rate,repair_h,protection,"
    "protection_success,switch,switching_h,"
)


def read_network(
    path: Source,
    nodes: Source | None = None,
    *,
    encoding: str | None = None,
    open_loops: bool = False,
) -> Network:
    """Read a folder with `components.csv` and `nodes.csv`, or a workbook with those two sheets.

    With `nodes`, `path` is the components table, and either may be a DataFrame.
    `reliab.read_network` has the full description, and opens other tools' models too.
    """
    places: list[_Place]
    if nodes is not None:
        places = [(path, None), (nodes, None)]
    elif isinstance(path, str | os.PathLike):
        place, options = split_options(path)
        others = options.keys() - {"encoding"}
        if others:
            raise InputError(
                f"{place}: the option {listed(sorted(others))} belongs to one table. Give both "
                'tables, as in read_network("book.xlsx#sheet=Lines", "book.xlsx#sheet=Buses")'
            )
        encoding = options.get("encoding", encoding)
        places = [_locate(place, name) for name in SCHEMA]
    else:
        raise InputError(
            f"path is a {type(path).__name__}; a network is a folder, a file, or two tables: "
            "read_network(components, nodes)"
        )

    def open_tables(own: tuple[str, ...] = (), named: Sequence[str] = ()) -> tuple[Table, Table]:
        components, nodes = (
            NetworkTable(source, of, own, sheet=sheet, encoding=encoding, named=named)
            for of, (source, sheet) in zip(SCHEMA, places, strict=True)
        )
        return components, nodes

    titles = _stored_titles(places[0][0])
    if titles is not None:
        return migrated(open_tables, titles, open_loops)
    component_table, node_table = open_tables()
    network = Network(*typed_tables(component_table, node_table))
    _take_protection_from_kind(network.components, component_table)
    return _finished(network, component_table, node_table, open_loops)


def _stored_titles(source: Source) -> list[str] | None:
    """The headers after normally_open, if the file was saved in one of formats 1 to 3."""
    if not isinstance(source, str | os.PathLike):
        return None
    try:
        start = read_bytes(*split_options(source))[:10_000]
    except InputError:  # reading the table reports it
        return None
    header = re.split(r"[\r\n]", start.decode(errors="replace"))[0]
    titles = next(csv.reader([header])) if header.startswith(_STORED_START) else []
    return titles[titles.index("normally_open") + 1 :] if "normally_open" in titles else None


def migrated(open_tables: _Opener, titles: list[str], open_loops: bool) -> Network:
    """A network that was saved in one of formats 1 to 3, with the meaning that it had then.

    Those formats let a user's own columns and labels say anything, and wrote such columns last,
    under `titles`. So none of them is refused. One with the name of an optional column is used if
    it is valid as such, and is otherwise the user's own.
    """
    optional = tuple(name for name, column in COMPONENTS.items() if column.optional)
    errors = []
    for own in (), optional[:1], optional[1:], optional:  # feeder_head is older than the others
        if own and not titles:
            break
        try:
            tables = open_tables(own, named=[title for title in titles if title not in optional])
            components, nodes = typed_tables(*tables, own)
            own = tuple(name for name in own if name in titles)
            network = _finished(Network(components, nodes, own, True), *tables, open_loops)
        except InputError as error:
            errors.append(error)
            continue
        strict = replace(network, _as_saved=False)
        doubts = [f"the column {name} is not used" for name in own]
        doubts += [problem.cause for problem in problems(strict)]
        if loose_ties(network, grow(network)).any():
            doubts.append("a tie leads nowhere")
        if not doubts:
            return strict
        warn(f"{tables[0].label} is read as it was saved, though {'; '.join(doubts)}")
        return network
    raise errors[0]


def _finished(
    network: Network, component_table: Table, node_table: Table, open_loops: bool
) -> Network:
    """The network with its loops opened if that is asked for, and checked."""
    as_given = network
    if open_loops:
        from .loops import with_open_loops

        network = with_open_loops(network, component_table.label)
    tree = note_problems(network, component_table, node_table)
    component_table.check(node_table)
    component_table.complain(loose_ties(network, tree) & (not network._as_saved), LOOSE_TIE)
    component_table.check()
    warn_of_unused(as_given, component_table, node_table)
    return network


def _take_protection_from_kind(components: pd.DataFrame, table: Table) -> None:
    """Give a closed row whose kind is fuse, breaker or recloser that device, if it names none."""
    is_bare = ~table.given("protection") & ~components["normally_open"].to_numpy()
    for device, labels in PROTECTION_LABELS.items():
        components.loc[is_bare & says(components["kind"], labels), "protection"] = device


def _locate(place: Path, name: str) -> _Place:
    if place.suffix.lower() in WORKBOOKS and not place.is_dir():
        return place, name
    if place.suffix.lower() == ".zip" and place.is_file():
        return Path(f"{place}#file={name}.csv"), None
    file = find_table(place, name) if place.is_dir() else None
    if not file:
        scripts = listed((script.name for script in place.glob("*.[dD][sS][sS]")), 10)
        hint = f". To import an OpenDSS model, name its master script among {scripts}"
        raise InputError(
            f"{place.absolute()}: no folder with {name}.csv; a network is a folder with "
            f"components.csv and nodes.csv, or one workbook{hint if scripts else ''}"
            f"{where_paths_start(place)}"
        )
    return file, None
