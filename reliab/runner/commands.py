"""What each command does. Each returns its exit code."""

import sys
import tempfile
from pathlib import Path

from reliab._base import DATA, ROOT
from reliab._writing import write_all
from reliab.errors import InputError, listed

from . import deliver, jobs
from .execute import execute_all

_TO_TRY = (
    "04 -p network network -p observed observed.csv -p costs costs.csv -p limits limits.csv",
    "05 -p history history.csv -p target TCOH -p district district -p year year -p plan plan.csv"
    " -p past_projects past_projects.csv -p planned_projects planned_projects.csv",
    "06 -p log utility/outages.csv -p customers utility/customers.csv -p period 2018..2025"
    " -p network utility/network",
    "07 -p network utility/network -p options utility/options.csv -p budget 20000",
)


def run(names: list[str], parameters: list[list[str]], out: Path | None, formats: list[str]) -> int:
    """Execute notebooks. Then refresh the checkout, or write the results to `out`."""
    checkout = deliver.find_checkout()
    chosen = jobs.choose((checkout or ROOT) / "notebooks", names, parameters)
    is_plain = not (out or parameters or formats) and not any(job.is_own for job in chosen)
    out = out or Path("reliab-output")
    refreshed = checkout if is_plain else None
    if not refreshed:
        deliver.check_folder(out, checkout)
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        results = Path(scratch, "results")
        # A refreshed notebook saves nothing, and so reads as it does under nbval.
        failures = execute_all(chosen, Path(scratch), None if refreshed else results, formats)
        if failures:
            print(*failures, "Nothing was written.", sep="\n", file=sys.stderr)
            return 1
        if refreshed:
            deliver.refresh(chosen, refreshed)
            print("Refreshed notebooks/ and figures/.")
        else:
            print(*deliver.report(chosen, results, out), sep="\n")
    return 0


def example(folder: Path) -> int:
    """Copy the example inputs."""
    _copy(DATA / "examples", sorted(DATA.glob("examples/**/*.csv")), folder)
    print("Their numbers are assumed or simulated. In that folder, try:")
    for command in _TO_TRY:
        print(f"  reliab run {command}")
    return 0


def notebooks(folder: Path) -> int:
    """Copy the notebooks, with their checks and exercises."""
    _copy(ROOT / "notebooks", jobs.shipped(ROOT / "notebooks"), folder)
    print("Edit them in `jupyter lab`. To get a page and its tables, pass a path to `reliab run`.")
    return 0


def _copy(source: Path, paths: list[Path], folder: Path) -> None:
    files = [path.relative_to(source) for path in paths]
    if taken := [folder / f for f in files if (folder / f).exists() or (folder / f).is_symlink()]:
        raise InputError(f"nothing was written, because these exist: {listed(taken)}")
    write_all(folder, {file: (source / file).read_bytes() for file in files})
    print(f"Wrote {listed(files)} in {folder.resolve()}.")
