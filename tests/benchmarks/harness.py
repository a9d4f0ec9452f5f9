"""What every row of the benchmark uses: a stopwatch, the row's layout, and the last release."""

import functools
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from io import BytesIO
from pathlib import Path

from reliab._base import ROOT

LAST_RELEASE = "feba077"
_SCRATCH = tempfile.TemporaryDirectory()


def timed(work, repeats=1):
    """The least of some timings in seconds, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def duration(seconds):
    scale, unit = next((s, u) for s, u in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= s)
    return f"{seconds / (scale or 1e-6):.3g} {unit}"


def row(work, ours, peer, theirs, check, *, faster=None, at_most=None, also=True):
    """Print a row. The target is to be `faster` times faster, `at_most` times slower, or none."""
    if faster:
        ratio = f"{theirs / ours:.1f} × faster"
        target, met = f"{faster} × faster", theirs / ours >= faster
    elif at_most:
        ratio = f"{ours / theirs:.2f} × the time"
        target, met = f"at most {at_most} ×", ours / theirs <= at_most
    else:
        ratio = f"{ours / theirs:.3g} × the time"
        target, met = "", None
    result = "" if met is None else "met" if met and also else "MISSED"
    cells = work, duration(ours), f"{peer}: {duration(theirs)}", ratio, target, result, check
    print("|", " | ".join(cells), "|", flush=True)


@functools.cache
def _last_release():
    archive = subprocess.check_output(["git", "archive", LAST_RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=BytesIO(archive)) as files:
        files.extractall(Path(_SCRATCH.name, LAST_RELEASE), filter="data")
    return Path(_SCRATCH.name, LAST_RELEASE)


def python(*arguments, released=False):
    """What a new interpreter prints. With `released`, its `reliab` is that of LAST_RELEASE."""
    root = _last_release() if released else ROOT
    return subprocess.check_output(
        [sys.executable, *arguments],
        cwd=_SCRATCH.name,
        env=os.environ | {"PYTHONPATH": str(root)},
        text=True,
    )
