"""Run OpenDSS in a second Python process, so that its crash does not end the user's.

OpenDSS is native code, and trusts its input: three wires on a pole for two overwrite its memory.
The process is started at the first import, serves the later ones, and ends with its parent.

The parent sends a request. The process answers with each place in a script that it reaches, if
asked to, and at last with the model or an exception.
"""

import atexit
import gc
import importlib.util
import os
import pickle
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import IO

from reliab.errors import InputError

from .dss_circuit import read_circuit
from .dss_script import Script
from .model import PowerFlowModel

_IN_USE = threading.Lock()
_processes: dict[int, subprocess.Popen] = {}  # by parent: a forked copy needs one of its own


class MissingExtraError(InputError, ImportError):
    """An optional package is needed, and is not installed."""


def read_script(file: Path, encoding: str | None, as_relcalc: bool) -> PowerFlowModel:
    """The model that a script defines. If OpenDSS crashes, an `InputError` names the line."""
    if not importlib.util.find_spec("opendssdirect"):
        raise MissingExtraError("reading a .dss file needs OpenDSS: pip install opendssdirect.py")
    request = file, encoding, as_relcalc
    with _IN_USE:
        answer = _ask(request, reports_lines=False)
        if isinstance(answer, str):
            # An earlier script may have done the damage. Try a new process, and follow its lines.
            answer = _ask(request, reports_lines=True)
    if answer == "":
        raise MissingExtraError("OpenDSS cannot be loaded: try python -c 'import opendssdirect'")
    if isinstance(answer, str):
        raise InputError(
            f"{answer}: OpenDSS crashed here, or after it. Check this statement and "
            "those before it, above all for a list longer than nconds, phases or windings allow"
        )
    if isinstance(answer, Exception):
        raise answer
    return answer


def _ask(request: tuple, reports_lines: bool) -> PowerFlowModel | Exception | str:
    """The process's answer or, if it dies, the last place in a script that it has reported."""
    if os.getpid() not in _processes:
        code = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
        command = [sys.executable, "-c", code, *map(os.path.abspath, sys.path)]
        pipe = subprocess.PIPE
        _processes[os.getpid()] = subprocess.Popen(command, stdin=pipe, stdout=pipe)
    process, answer = _processes[os.getpid()], ""
    assert process.stdin and process.stdout
    try:
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            _send(process.stdin, (*request, reports_lines))
            while isinstance(answer, str):
                answer = pickle.load(process.stdout)
    finally:
        # It is dead, or still at work after Ctrl-C, or OpenDSS has caught a crash of its own.
        is_damaged = isinstance(answer, Exception) and "access violation" in str(answer).lower()
        if isinstance(answer, str) or is_damaged:
            _stop()
    return answer


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


@atexit.register
def _stop() -> None:
    if process := _processes.pop(os.getpid(), None):
        with suppress(OSError), process:
            process.kill()


def serve() -> None:
    """Answer the parent's requests until it has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # what OpenDSS prints is no answer
    os.chdir(sys.prefix)  # Windows cannot delete a folder in which a process stands
    gc.disable()  # it would scan the growing circuit again and again, so it runs between requests
    sys.modules["pandas"] = None  # type: ignore[assignment]  # opendssdirect starts sooner without
    from opendssdirect import dss

    send = partial(_send, answers)
    while sys.stdin.buffer.peek():  # type: ignore[union-attr]
        file, encoding, as_relcalc, reports_lines = pickle.load(sys.stdin.buffer)
        try:
            dss.Basic.AllowChangeDir(False)
            script = Script(dss, encoding, send if reports_lines else None)
            script.run(file)
            send(read_circuit(script, file.name, as_relcalc))
        except dss.DSSException as error:
            send(InputError(f"{file.name}: OpenDSS cannot describe the circuit: {error.args[-1]}"))
        except Exception as error:  # the parent raises it
            send(error)
        dss.Text.Command("Clear")
        gc.collect(0)
