"""Execute notebooks with papermill, side by side, into a form that is the same on every run."""

import logging
import sys
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError
from nbconvert.preprocessors import CoalesceStreamsPreprocessor

from .._base import RESULTS_VARIABLE, cores, progress
from .jobs import Job


def execute_all(jobs: list[Job], scratch: Path) -> list[str]:
    """Execute every job, and return what failed. Result files go to `scratch`/results."""
    (scratch / "results").mkdir()
    kernels: list[Any] = []
    spec = KernelSpec(
        # -P and ignore_cwd: a user's own numbers.py or reliab/ must not shadow ours.
        argv=[
            sys.executable,
            "-P",
            "-m",
            "ipykernel_launcher",
            "-f",
            "{connection_file}",
            "--InteractiveShellApp.ignore_cwd=True",
            "--log-level=ERROR",
        ],
        language="python",
        env={
            RESULTS_VARIABLE: str(scratch / "results"),
            "IPYTHONDIR": str(scratch),
            "OPENBLAS_NUM_THREADS": "1",
        },
    )

    class OwnKernel(AsyncKernelManager):
        """The running interpreter, whatever kernels the user has installed."""

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

        async def _async_post_start_kernel(self, **options: Any) -> None:
            kernels.append(self.provisioner)
            await super()._async_post_start_kernel(**options)

    logging.getLogger("papermill").setLevel(logging.ERROR)
    print(f"Running {', '.join(job.name for job in jobs)}", flush=True)
    cells = sum(cell.cell_type == "code" for job in jobs for cell in job.notebook.cells)
    failures = []
    # One worker more than cores, so that the longest notebook does not start late and end alone.
    with progress(cells, "cells") as bar, ThreadPoolExecutor(cores() + 1) as pool:
        try:
            running = [pool.submit(_execute, job, OwnKernel, bar) for job in jobs]
            for count, done in enumerate(as_completed(running), 1):
                line, failure = done.result()
                bar.write(f"[{count}/{len(jobs)}] {line}")
                sys.stdout.flush()
                failures += [failure] * bool(failure)
        except KeyboardInterrupt:
            pool.shutdown(wait=False, cancel_futures=True)
            for kernel in kernels:
                if kernel.process:
                    kernel.process.kill()
            raise
    return sorted(failures)


def _execute(job: Job, kernel: type, bar: Any) -> tuple[str, str]:
    start = time.monotonic()
    try:
        notebook = papermill.execute_notebook(
            job.notebook,
            None,
            job.parameters,
            kernel_name="python3",
            progress_bar=False,
            shutdown_kernel="immediate",
            kernel_manager_class=kernel,
            on_cell_executed=lambda **_: bar.update(),
        )
    except papermill.PapermillExecutionError as error:
        if error.ename == "InputError":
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
        if "injected-parameters" in cell.metadata.get("tags", ()):
            cell.id = "injected-parameters"
    return CoalesceStreamsPreprocessor().preprocess(notebook, {})[0]
