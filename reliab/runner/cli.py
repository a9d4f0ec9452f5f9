"""The command line. It imports the rest late, so that Ctrl-C is caught from the start."""

import argparse
import io
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from reliab import __version__

_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit with 0 on success, 1 if a run fails, 2 for a wrong command and 130 on Ctrl-C."""
    with _leaving_at_once():
        for stream in sys.stdout, sys.stderr:
            if isinstance(stream, io.TextIOWrapper):  # a console may lack a name's letters
                stream.reconfigure(errors="backslashreplace")
        parser = _parser()
        given = parser.parse_args(arguments)
        if any(len(words) < 2 for words in getattr(given, "parameter", ())):
            parser.error("-p takes a name and a value")
        if arguments is None:  # the process is ours alone
            # JupyterLab installs this, and nbformat's validator then spends seconds on loading a
            # grammar of web addresses that no notebook uses. Without it, the validator goes on.
            sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
        from reliab._writing import WriteError
        from reliab.errors import InputError

        from . import commands
        from .sweep import run_sweep

    try:
        if given.command == "example":
            return commands.example(given.folder)
        if given.command == "notebooks":
            return commands.notebooks(given.folder)
        if given.command == "sweep":
            return run_sweep(given.paper, given.parameter, given.out)
        return commands.run(given.notebooks, given.parameter, given.out, given.figures)
    except (InputError, OSError) as error:
        print(f"reliab: {error}", file=sys.stderr)
        return 1 if isinstance(error, WriteError) else 2
    except KeyboardInterrupt:
        print("reliab: interrupted", file=sys.stderr)
        return _INTERRUPTED


@contextmanager
def _leaving_at_once() -> Iterator[None]:
    """Ctrl-C ends the process: an import may swallow a KeyboardInterrupt, or mangle it."""

    def leave(*_: object) -> None:
        print("reliab: interrupted", file=sys.stderr, flush=True)
        os._exit(_INTERRUPTED)

    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, leave)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


def _folder(text: str) -> Path:
    return Path(text).expanduser()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "reliab", description="Reliability of power distribution systems."
    )
    parser.add_argument("--version", action="version", version=f"reliab {__version__}")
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
        help="a number such as 02, checks/02, a part of a name, or a path; none means all",
    )
    run.add_argument(
        "-p",
        "--parameter",
        nargs="+",
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter of the notebook. A log may be several files. A table's path may end "
        "in #sheet=NAME, #encoding=NAME, #file=NAME or #header=ROW",
    )
    run.add_argument(
        "--out", type=_folder, metavar="DIR", help="the folder for results (default: reliab-output)"
    )
    run.add_argument(
        "--figures",
        nargs="+",
        choices=["pdf", "svg"],
        default=[],
        help="save each figure in these formats too, beside its PNG",
    )
    sweep = commands.add_parser("sweep", help="run a paper's experiment over a grid of settings")
    sweep.add_argument("paper", type=int, choices=[1, 2, 3], help="01, 02 or 03")
    sweep.add_argument(
        "-p",
        "--parameter",
        nargs="+",
        action="append",
        required=True,
        metavar=("NAME", "VALUE"),
        help="a setting, with several values to sweep or one for all points. "
        "-p n_jobs -1 uses every core",
    )
    sweep.add_argument(
        "--out",
        type=_folder,
        default="reliab-output",
        metavar="DIR",
        help="the folder for results (default: reliab-output)",
    )
    example = commands.add_parser("example", help="write the example inputs, to edit as templates")
    example.add_argument("folder", type=_folder, metavar="DIR")
    copies = commands.add_parser("notebooks", help="write copies of the notebooks, to edit")
    copies.add_argument("folder", type=_folder, metavar="DIR")
    return parser
