"""The command line."""

import argparse
import shutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from .._base import DATA, ROOT
from ..tables import InputError, listed
from . import deliver, jobs
from .execute import execute_all


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a notebook fails, and 2 for a wrong command."""
    parser = argparse.ArgumentParser(
        "reliab", description="Reliability of power distribution systems."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    run = commands.add_parser(
        "run",
        help="execute notebooks",
        description="In a checkout, a run with default parameters refreshes notebooks/ and "
        "figures/. Any other run writes the notebook, an HTML page, figures and tables to --out.",
    )
    run.add_argument(
        "notebooks",
        nargs="*",
        metavar="NOTEBOOK",
        help="a number such as 02, or a part of a name; none means all",
    )
    run.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter of the notebook",
    )
    run.add_argument(
        "--out", type=Path, metavar="DIR", help="the folder for results (default: reliab-output)"
    )
    example = commands.add_parser("example", help="write the example inputs, to edit as templates")
    example.add_argument("folder", type=Path, metavar="DIR")
    given = parser.parse_args(arguments)
    try:
        if given.command == "example":
            return _example(given.folder.expanduser())
        return _run(given.notebooks, given.parameter, given.out and given.out.expanduser())
    except (InputError, OSError) as error:
        print(f"reliab: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("reliab: interrupted", file=sys.stderr)
        return 130


def _run(names: list[str], parameters: list[list[str]], out: Path | None) -> int:
    checkout = deliver.find_checkout()
    chosen = jobs.choose((checkout or ROOT) / "notebooks", names, parameters)
    refresh = checkout if out is None and not parameters else None
    out = refresh or out or Path("reliab-output")
    if not refresh:
        deliver.check_folder(out, checkout)
    with tempfile.TemporaryDirectory() as scratch:
        failures = execute_all(chosen, Path(scratch))
        if failures:
            print(*failures, "Nothing was written.", sep="\n", file=sys.stderr)
            return 1
        if refresh:
            deliver.refresh(chosen, refresh)
            print("Refreshed notebooks/ and figures/.")
        else:
            print(*deliver.report(chosen, Path(scratch), out), sep="\n")
    return 0


def _example(folder: Path) -> int:
    examples = DATA / "examples"
    files = [path.relative_to(examples) for path in sorted(examples.rglob("*.csv"))]
    if taken := [folder / f for f in files if (folder / f).exists() or (folder / f).is_symlink()]:
        raise InputError(f"nothing was written, because these exist: {listed(taken)}")
    for file in files:
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
    for file in files:
        shutil.copyfile(examples / file, folder / file)
    print(
        f"Wrote {listed(files)} in {folder.resolve()}.",
        "Their numbers are assumed or simulated. In that folder, try:",
        "  reliab run 04 -p network network -p observed observed.csv -p costs costs.csv"
        " -p limits limits.csv",
        "  reliab run 05 -p history history.csv -p target TCOH -p district district -p year year"
        " -p plan plan.csv -p past_projects past_projects.csv"
        " -p planned_projects planned_projects.csv",
        sep="\n",
    )
    return 0
