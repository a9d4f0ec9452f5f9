"""Long work in pieces, on joblib, so that Ctrl-C or a failing piece loses no finished one."""

import multiprocessing
import signal
import threading
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any

from reliab._base import progress
from reliab.errors import InputError

INTERRUPTED = "interrupted"


def run_each(
    work: Callable[..., Any], tasks: Sequence[tuple[Any, ...]], n_jobs: int, label: str
) -> tuple[dict[int, Any], dict[int, str]]:
    """Call ``work(*task)`` for each task, with a progress bar named `label`.

    `n_jobs` is joblib's: the number of processes, or -1 for one a core. Lambdas and a notebook's
    functions can be sent to them.

    Returns
    -------
    finished : dict
        What each finished task returned, by its position and in that order.
    missing : dict
        For each of the others, its exception in words, or `INTERRUPTED` after Ctrl-C.
    """
    from joblib import Parallel, delayed  # only long work pays for loading it

    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise InputError(f"n_jobs is {n_jobs!r}; give a number of processes, or -1 for all cores")
    finished = {}
    missing = dict.fromkeys(range(len(tasks)), INTERRUPTED)
    calls = (delayed(_attempt)(place, work, task) for place, task in enumerate(tasks))
    try:
        with progress(len(tasks), label) as bar:
            for place, answer, failure in Parallel(n_jobs, return_as="generator_unordered")(calls):
                if failure:
                    missing[place] = failure
                else:
                    finished[place] = answer
                    del missing[place]
                bar.update()
    except KeyboardInterrupt:
        pass
    return dict(sorted(finished.items())), missing


def _attempt(place: int, work: Callable[..., Any], task: tuple[Any, ...]) -> tuple[int, Any, str]:
    is_joblibs = multiprocessing.current_process().name.startswith("Loky")
    if is_joblibs and threading.current_thread() is threading.main_thread():
        # Ctrl-C is for the caller, who then ends this process. Here it would print a traceback.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        return place, work(*task), ""
    except InputError as error:
        return place, None, str(error)
    except Exception as error:  # it may be a user's own function that raises
        return place, None, f"{type(error).__name__}: {error}"
