"""Execute notebooks with papermill, side by side, into a form that is the same on every run."""

import logging
import sys
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from threading import Event
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbconvert.preprocessors import CoalesceStreamsPreprocessor

from reliab._base import FORMATS_VARIABLE, RESULTS_VARIABLE, cores, progress

from .jobs import Job


class _Kernels:
    """Kernels of the running interpreter, whatever others the user has installed."""

    def __init__(self, scratch: Path, results: Path | None, formats: list[str]) -> None:
        self._environment = {
            RESULTS_VARIABLE: str(results or ""),
            FORMATS_VARIABLE: " ".join(formats),
            "IPYTHONDIR": str(scratch),
            "OPENBLAS_NUM_THREADS": "1",
            "PYDEVD_DISABLE_FILE_VALIDATION": "1",  # or an old ipykernel warns of its debugger
        }
        self._started: list[Any] = []
        self._stopped = Event()

    def manager(self, job: Job) -> type:
        """The class that starts the kernel of a job."""
        # -P and ignore_cwd: a user's own numbers.py or reliab/ must not shadow ours.
        argv = [sys.executable, "-P", "-m", "ipykernel", "-f", "{connection_file}"]
        argv += ["--InteractiveShellApp.ignore_cwd=True", "--log-level=ERROR"]
        # Imports and figures make many lasting objects, which the collector need not keep scanning.
        first = "import gc, sys; gc.set_threshold(50_000)"
        if job.is_own:  # their notebook may import the modules beside it
            first += f"; sys.path.append({str(job.path.parent)!a})"
        argv.append(f"--InteractiveShellApp.exec_lines={first}")
        spec = KernelSpec(argv=argv, language="python", env=self._environment)
        kernels = self

        class Manager(AsyncKernelManager):
            @property
            def kernel_spec(self) -> KernelSpec:
                return spec

            async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
                await super().start_kernel(**options)
                kernels._started.append(self.provisioner)
                if kernels._stopped.is_set():
                    kernels.stop()

        return Manager

    def stop(self) -> None:
        """Kill the kernels, and any that is still to start."""
        self._stopped.set()
        for kernel in self._started:
            if process := kernel.process:
                process.kill()


def execute_all(
    jobs: list[Job], scratch: Path, results: Path | None, formats: list[str]
) -> list[str]:
    """Execute every job, and return what failed.

    The notebooks save their files in `results`, and their figures also in `formats`, such as pdf.
    """
    if results:
        results.mkdir()
    kernels = _Kernels(scratch, results, formats)
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    cells = sum(cell.cell_type == "code" for job in jobs for cell in job.notebook.cells)
    failures, count = [], 0
    # No more workers than cores, or the longest notebook would be slowed, and then end alone.
    with progress(cells, "cells") as bar, ThreadPoolExecutor(cores()) as pool:
        try:
            print(f"Running {', '.join(job.name for job in jobs)}", flush=True)
            running = {pool.submit(_execute, job, kernels.manager(job), bar) for job in jobs}
            while running:
                finished, running = wait(running, 0.1)  # on Windows, an endless wait ignores Ctrl-C
                for done in finished:
                    line, failure = done.result()
                    count += 1
                    bar.write(f"[{count}/{len(jobs)}] {line}")
                    sys.stdout.flush()
                    if failure:
                        failures.append(failure)
        except KeyboardInterrupt:
            pool.shutdown(wait=False, cancel_futures=True)
            kernels.stop()
            raise
    return sorted(failures)


def _execute(job: Job, kernel: type, bar: Any) -> tuple[str, str]:
    start = time.monotonic()
    try:
        notebook = papermill.execute_notebook(
            job.notebook,
            None,
            kernel_name="python3",
            language="python",
            progress_bar=False,
            shutdown_kernel="immediate",
            kernel_manager_class=kernel,
            on_cell_executed=lambda **_: bar.update(),
        )
    except papermill.PapermillExecutionError as error:
        if error.ename in ("InputError", "MissingExtraError"):
            return f"{job.name} stopped", f"{job.name}: {error.evalue}"
        source = "".join(f"\n    {line}" for line in error.source.splitlines())
        return (
            f"{job.name} failed",
            f"{job.name}, cell In [{error.exec_count}]: {error.ename}: {error.evalue}{source}",
        )
    except DeadKernelError:
        return f"{job.name} failed", f"{job.name}: the kernel died, perhaps for lack of memory"
    job.notebook = _settled(notebook)
    return f"{job.name} done in {time.monotonic() - start:.0f} s", ""


def _settled(notebook: Any) -> Any:
    """Drop what differs between two runs: timings, paths and versions."""
    notebook.metadata.pop("papermill", None)
    notebook.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    for cell in notebook.cells:
        cell.metadata = {"tags": cell.metadata["tags"]} if cell.metadata.get("tags") else {}
    return CoalesceStreamsPreprocessor().preprocess(notebook, {})[0]
