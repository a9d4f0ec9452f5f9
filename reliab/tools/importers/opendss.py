"""An OpenDSS circuit as a network."""

import os

from reliab.errors import InputError, yes_or_no
from reliab.network import Network
from reliab.tables import Source

from .branches import Branch
from .conversion import make_radial, to_network
from .dss_circuit import DEFAULT_RATE
from .dss_process import read_script
from .dss_script import KM
from .model import Model
from .rates import apply_protection, apply_rates, note_absent_kinds, read_rates


def from_opendss(
    path: str | os.PathLike[str],
    rates: Source | None = None,
    *,
    switching_h: float | None = None,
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
    rates : path or DataFrame, optional
        A row for each `kind` (line, cable, transformer), with `failure_rate` (a year) or
        `failure_rate_per_km` (a km and year), and `repair_h` (h). Kinds with no row keep OpenDSS's
        values: `faultrate` × `pctperm` / 100, times a line's length in its own unit, and `repair`.
        A row may also have `temporary_rate` or `temporary_rate_per_km`, `temporary_h` (h), and
        `protection`: a fuse, recloser or breaker for each element of the kind that has none.
    switching_h : float, optional
        The hours that it takes to operate any switch, protective device or tie. Without it
        they are kept but never operated, which is the model of OpenDSS's RelCalc.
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
    given, open_loops = read_rates(rates), yes_or_no("open_loops", open_loops)
    model = read_script(path, encoding)
    note_absent_kinds(model, given)
    _describe_rates(model, apply_rates(model, given))
    model.merge_parallel()
    if open_loops:
        make_radial(model, at_one_end=False)
    _note_far_devices(model)
    apply_protection(model, given)
    return to_network(model, switching_h)


def _note_far_devices(model: Model) -> None:
    """Name the elements whose device is at the load's end, and is moved to the source's."""
    supply = model.supply() if any(branch.devices for branch in model.branches) else {}
    model.note(
        "The devices of these are at the far terminal. As in RelCalc, they are taken to be at the "
        "source's end, and so clear faults on the element itself too",
        [branch.name for bus, branch in supply.items() if branch and set(branch.devices) == {bus}],
    )


def _describe_rates(model: Model, own: list[Branch]) -> None:
    """Note which elements have OpenDSS's values, and where those are likely to be meaningless."""
    kinds = dict.fromkeys(branch.kind for branch in own if branch.kind != "winding")
    model.note("These kinds have OpenDSS's rates and repair times", kinds)
    if defaults := [branch for branch in own if branch.default_rate_per]:
        unit = max(defaults, key=lambda branch: branch.failure_rate).default_rate_per
        per_km = DEFAULT_RATE / KM[unit]
        meaning = "" if unit == "none" else f" (the worst is in {unit}, that is {per_km:.3g} a km)"
        model.doubts.append(
            f"OpenDSS's default rate stands on {len(defaults):,} of the lines: 0.02 a year for "
            f"each unit of length, whatever the unit{meaning}. Pass rates for realistic indices; "
            "a LineCode's rates do not reach its lines."
        )
    never = [b.name for b in own if b.kind == "transformer" and not b.failure_rate]
    model.note("Transformers whose pctperm is 0, the default, never fail", never, most=2)
