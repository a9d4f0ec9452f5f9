"""The Roy Billinton Test System (RBTS): the distribution networks at Bus 2, 4 and 6."""

from functools import cache

from reliab._base import DATA
from reliab.errors import check_choice

from .files import read_network
from .model import Network

# Disconnectors, fuses, ties, and hours to repair or replace a transformer.
CASES = {
    "A": (True, True, True, 200.0),
    "B": (False, False, False, 200.0),
    "C": (False, True, False, 200.0),
    "D": (True, False, True, 200.0),
    "E": (True, True, True, 10.0),
    "F": (True, False, False, 200.0),
}
_CABLE_RATE_PER_KM, _CABLE_REPAIR_H, _CABLE_SWITCHING_H = 0.04, 30.0, 3.0


def rbts(bus: int = 2, case: str = "A", construction: str = "lines") -> Network:
    """A distribution network of the Roy Billinton Test System.

    Parameters
    ----------
    bus : 2, 4 or 6
        Bus 2 and Bus 4 are urban. Bus 6 also has a long rural feeder with three sub-feeders. Its
        published results are for case A with lines: the other cases follow Bus 2's rules.
    case : "A" to "F"
        A has disconnectors, fuses and ties, and repairs a transformer in 200 h. B has none of the
        three, C only fuses, D no fuses, and F only disconnectors. E is A with a spare, in 10 h.
    construction : "lines" or "cables"

    Returns
    -------
    Network

    References
    ----------
    Bus 2 and 4: R. N. Allan, R. Billinton, I. Sjarief, L. Goel and K. S. So, "A reliability test
    system for educational purposes: basic distribution system data and results", IEEE Transactions
    on Power Systems 6(2), 813–820, 1991.

    Bus 6: R. Billinton and S. Jonnavithula, "A test system for teaching overall power system
    reliability assessment", IEEE Transactions on Power Systems 11(4), 1670–1676, 1996.

    Examples
    --------
    >>> import reliab
    >>> len(reliab.rbts(4, "E").load_points)
    38
    """
    check_choice("bus", bus, (2, 4, 6))
    check_choice("case", case, CASES)
    check_choice("construction", construction, ("lines", "cables"))
    table, nodes = _as_shipped(bus).components.copy(), _as_shipped(bus).nodes.copy()
    disconnectors, fuses, ties, transformer_h = CASES[case]
    table.loc[table["kind"] == "transformer", "repair_h"] = transformer_h
    if construction == "cables":
        line = table["kind"] == "line"
        table.loc[line, "failure_rate"] = _CABLE_RATE_PER_KM * table["length_km"]
        table.loc[line, ["kind", "repair_h"]] = "cable", _CABLE_REPAIR_H
        table.loc[table["switching_h"].notna(), "switching_h"] = _CABLE_SWITCHING_H
    if not disconnectors:
        table["switch"] = ""
    if not fuses:
        table.loc[table["protection"] == "fuse", "protection"] = ""
    return Network(table if ties else table[~table["normally_open"]], nodes)


@cache
def _as_shipped(bus: int) -> Network:
    return read_network(DATA / "rbts" / f"bus{bus}")
