"""Open a network in whichever form it is kept."""

import os
import re
from pathlib import Path

from reliab import network
from reliab.errors import InputError, yes_or_no
from reliab.tables import Source, split_options

# The start of a line that only an OpenDSS script has.
_STATEMENT = re.compile(
    rb"""^[^\w!,\n]*(new\s+(object\s*=\s*)?["']?\w+\.\w|(redirect|compile)[ \t]+\S)""",
    re.IGNORECASE | re.MULTILINE,
)


def read_network(
    path: Source,
    nodes: Source | None = None,
    *,
    encoding: str | None = None,
    rates: Source | None = None,
    switching_h: float | str | None = None,
    open_loops: bool = False,
) -> network.Network:
    """Read a network from tables, from an OpenDSS script or from a pandapower file.

    Parameters
    ----------
    path : path or DataFrame
        A folder with `components.csv` and `nodes.csv` or a `.zip` of them, a workbook with those
        two sheets, an OpenDSS script such as `Master.dss` or `Master.txt`, or a pandapower `.json`
        file. With `nodes`, the components table.
    nodes : path or DataFrame, optional
        The table of sources and load points.
    encoding : str, optional
        The code page of the tables or scripts, such as "cp1251".
    rates : path, DataFrame or "opendss", optional
        For a `.dss` or `.json` file: failure rates and repair times by kind. See `from_opendss`.
    switching_h : float or "never", optional
        For a `.dss` or `.json` file: the hours that it takes to operate a switch, breaker or tie.
        By default 1.
    open_loops : bool
        Whether to make one branch of each closed loop a tie, at a switch if the loop has one.
        A warning names them. Otherwise a loop is refused.

    Returns
    -------
    Network

    Raises
    ------
    InputError
        With the file, row and cause of each problem.

    References
    ----------
    R. N. Allan, R. Billinton, I. Sjarief, L. Goel and K. S. So, "A reliability test system for
    educational purposes: basic distribution system data and results", IEEE Transactions on Power
    Systems 6(2), 813–820, 1991. It describes its networks by the same data as the two tables.

    Examples
    --------
    >>> network = read_network("study/network")
    >>> len(network.load_points)
    6
    """
    open_loops = yes_or_no("open_loops", open_loops)
    if nodes is None and isinstance(path, str | os.PathLike):
        file, options = split_options(path)
        suffix = "" if file.is_dir() else file.suffix.lower()
        if suffix == ".dss" or (suffix != ".json" and _is_script(file)):
            from reliab.tools.importers.opendss import from_opendss

            encoding = options.get("encoding", encoding)
            return from_opendss(
                file, rates, switching_h=switching_h, encoding=encoding, open_loops=open_loops
            )
        if suffix == ".json":
            from reliab.tools.importers.pandapower import from_pandapower

            return from_pandapower(file, rates, switching_h=switching_h, open_loops=open_loops)
    if rates is not None or switching_h is not None:
        raise InputError(
            "rates and switching_h are for a .dss or .json file; a network of tables has its own "
            "in the columns of components"
        )
    return network.read_network(path, nodes, encoding=encoding, open_loops=open_loops)


def _is_script(file: Path) -> bool:
    """Whether a file holds OpenDSS's statements. OpenDSS takes a script under any name."""
    try:
        with file.open("rb") as stream:
            start = stream.read(100_000)
    except OSError:  # a folder, or a fault that the reader of tables will name
        return False
    is_workbook = start.startswith((b"PK\x03\x04", b"\xd0\xcf"))
    return not is_workbook and bool(_STATEMENT.search(start.replace(b"\0", b"")))  # UTF-16 too
