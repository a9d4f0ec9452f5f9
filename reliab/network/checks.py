"""What makes a network valid. Files, changes, imports and edits in place all meet these rules."""

from collections.abc import Container, Iterator
from typing import NamedTuple

import numpy as np

from reliab._base import Mask
from reliab.errors import MOST_PROBLEMS, listed
from reliab.tables import Table

from .own_columns import misplaced_facts
from .schema import NetworkTables
from .tree import Tree, grow, stranded

_OPEN_IT = "make one of them a tie (normally_open = yes), or set open_loops to True"
_AS_ONE_ROW = (
    "so write the two as one row. If a fault on either takes out both, add their failure rates. If "
    "either carries the load alone, use failure_rate λ1 λ2 (r1 + r2) / 8760 and repair_h "
    "r1 r2 / (r1 + r2). Only a spare that stands open is a tie"
)


class Problem(NamedTuple):
    """Some rows of "components" or "nodes" that break a rule, or None for the whole table."""

    of: str
    rows: Mask | None
    cause: str
    missing: str = ""  # the column, if the cause is that it has no value


def problems(network: NetworkTables) -> Iterator[Problem]:
    """Each rule that the typed tables break, other than those of topology."""
    found = [*_component_problems(network), *_node_problems(network)]
    if not network._as_saved:
        found += [Problem(*fact) for fact in misplaced_facts(network)]
    return (problem for problem in found if problem.rows is None or problem.rows.any())


def _component_problems(network: NetworkTables) -> Iterator[Problem]:
    is_tie, protection = network.column("normally_open"), network.column("protection")
    is_operated = is_tie | (network.column("switch") != "")
    has_no_time = np.isnan(network.components["switching_h"].to_numpy(float))
    cause = "switching_h is missing; a switch or a tie needs a time, or the word never"
    yield Problem("components", is_operated & has_no_time, cause, missing="switching_h")

    may_fail = network.column("protection_success") < 1
    cause = "protection_success is given, but no protection"
    yield Problem("components", may_fail & (protection == ""), cause)

    has_capacity = np.isfinite(network.column("capacity_kw"))
    cause = "capacity_kw is given, but only a tie (normally_open) has one. A line carries any load"
    yield Problem("components", has_capacity & ~is_tie, cause)
    if has_capacity.any() and network.nodes["average_kw"].isna().all():
        cause = "capacity_kw limits the average_kw that a tie takes, and no node has average_kw"
        yield Problem("components", has_capacity, cause)

    cause = "fuse_saving is given, but protection is not recloser. Mark the one that opens first"
    yield Problem("components", network.column("fuse_saving") & (protection != "recloser"), cause)


def _node_problems(network: NetworkTables) -> Iterator[Problem]:
    is_source = network.nodes["source"].to_numpy(bool)
    if not is_source.any():
        yield Problem("nodes", None, "no source; write yes under source for each supply point")
    is_load = network.is_load_point & ~is_source
    blanks = {name: network.nodes[name].isna().to_numpy() for name in ("customers", "average_kw")}
    if all(is_blank.all() for is_blank in blanks.values()):
        yield Problem("nodes", None, "no load point has customers or average_kw")
    for name, is_blank in blanks.items():
        # A column may be left out, but a gap in one would silently lower the indices.
        if not is_blank[is_load].all():
            yield Problem("nodes", is_load & is_blank, f"{name} is missing", missing=name)


def note_problems(
    network: NetworkTables, component_table: Table, node_table: Table, rewired: Container[str] = ()
) -> Tree:
    """Note every problem with the table that holds it, and return the supply tree.

    A loop is reported at a component that a change has `rewired`, if it runs through one.
    """
    for of, rows, cause, missing in problems(network):
        table = component_table if of == "components" else node_table
        if rows is not None and missing:  # a cell that could not be read has had its complaint
            rows = rows & ~table.given(missing)
        table.complain(rows, cause)

    tree, names = grow(network), network.components.index
    is_blank = np.asarray(tree.names == "")
    is_unknown = (tree.mentions() == 0) & ~is_blank
    node_table.complain(is_unknown[tree.rows], "unknown node: no component starts or ends there")
    if not len(tree) or is_blank[tree.ends].any():
        return tree  # every component beyond the gap would be reported as an island
    for k in np.flatnonzero(tree.closes_loop())[:MOST_PROBLEMS].tolist():
        path, top_a, top_b = tree.path(*tree.ends[:, k])
        row = next((int(member) for member in path if names[member] in rewired), k)
        members = listed(names[[k, *path]])
        if top_a == top_b and len(path) == 1:
            cause = f"is parallel to {names[path[0] if row == k else k]}, {_AS_ONE_ROW}"
        elif top_a == top_b:
            cause = f"closes a loop at {tree.names[top_a]} through {members}; {_OPEN_IT}"
        else:
            sources = f"{tree.names[top_a]} and {tree.names[top_b]}"
            cause = f"joins the sources {sources} through {members}; {_OPEN_IT}"
        component_table.complain(row, cause)

    is_lost = stranded(network, tree)
    dead = np.flatnonzero(is_lost[tree.ends].any(axis=0))
    if dead.size:
        lost = f"{listed(tree.names[is_lost], 10)} (components {listed(names[dead], 10)})"
        cause = f"an island: with the ties open, no source reaches {lost}"
        component_table.complain(int(dead[0]), cause)
    return tree


LOOSE_TIE = (
    "this tie supplies nothing, for no other row names one of its ends. Correct that name, list "
    "it among the nodes as a source, or write never under switching_h"
)


def loose_ties(network: NetworkTables, tree: Tree) -> Mask:
    """Which ties that can be closed end at a name that no other row has, as by a slip."""
    is_bare = tree.mentions() == 1
    is_bare[: len(tree)] = False
    is_bare[tree.rows] = False
    can_close = tree.is_tie & np.isfinite(network.column("switching_h"))
    return can_close & is_bare[tree.ends].any(axis=0)
