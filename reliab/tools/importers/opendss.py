"""An OpenDSS circuit as a network."""

import os
from pathlib import Path

import pandas as pd

from reliab.errors import InputError
from reliab.network import Network
from reliab.tables import Source

from .conversion import to_network
from .dss_process import read_script
from .rates import read_rates

_NO_FUSES = pd.DataFrame({"kind": ["transformer"], "protection": ["none"]})  # as in RelCalc


def from_opendss(
    path: str | os.PathLike[str],
    rates: Source | None = None,
    *,
    switching_h: float | str | None = None,
    encoding: str | None = None,
    open_loops: bool = False,
) -> Network:
    """Import the circuit that an OpenDSS script defines.

    Only the statements that describe the network are run: nothing is solved or written.
    OpenDSS runs in a second Python process, so a script that crashes it gives an `InputError`.
    One warning says what was assumed and left out. Needs `pip install opendssdirect.py`.

    Parameters
    ----------
    path : path
        The master script, whatever its extension.
    rates : path, DataFrame or "opendss", optional
        A row for each `kind` (line, cable, transformer), with `failure_rate` (a year) or
        `failure_rate_per_km` (a km and year), and `repair_h` (h). A row may also have
        `temporary_rate` or `temporary_rate_per_km`, `temporary_h` (h), and `protection`: a fuse,
        recloser or breaker for each element of the kind that has none, or the word none.
        Kinds with no row keep the `faultrate` and `repair` that the script states, and else get
        the RBTS's. "opendss" takes the circuit as OpenDSS's RelCalc does, placeholders and all.
    switching_h : float or "never", optional
        The hours that it takes to operate any switch, protective device or tie. By default 1.
    encoding : str, optional
        The scripts' code page, such as "cp1251".
    open_loops : bool
        Whether to make one branch of each closed loop a tie, at a switch if the loop has one.
        The warning names them. Otherwise a loop is refused.

    Returns
    -------
    Network
        Its components are named like `Line.l1`, and its nodes after the buses.

    References
    ----------
    The circuits on which the import was tried, among them the IEEE test feeders, are in
    https://github.com/dss-extensions/electricdss-tst.

    Examples
    --------
    >>> import pathlib, warnings
    >>> _ = pathlib.Path("Master.dss").write_text('''
    ... New Circuit.village bus1=station
    ... New Line.main bus1=station bus2=farm length=4 units=km faultrate=0.5 pctperm=20 repair=3
    ... New Load.farm bus1=farm kW=50 NumCust=5
    ... ''')
    >>> with warnings.catch_warnings(action="ignore"):
    ...     network = from_opendss("Master.dss")
    >>> network.components["failure_rate"].to_dict()
    {'Line.main': 0.4}
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be that of the master script, not {type(path).__name__}")
    as_relcalc = isinstance(rates, str) and rates.lower() == "opendss"
    given = read_rates(_NO_FUSES if as_relcalc else rates)
    model = read_script(Path(path).expanduser().absolute(), encoding, as_relcalc)
    return to_network(model, given, switching_h, open_loops)
