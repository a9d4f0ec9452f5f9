"""`sweep`, in Python and from the command, against `reproduce` at each point."""

import hashlib
import json
import os
import signal
import subprocess
import sys
import time

import joblib
import numpy as np
import pandas as pd
import pytest
from distributed import Client

import reliab
from reliab.papers.scorecard import printed
from reliab.runner.cli import main

GRID = {"scale": [0.4, 0.8], "crossover": [0.3, 0.5, 0.7]}
QUICK = {"generations": 8, "runs": 3}


@pytest.fixture(scope="module")
def study():
    return reliab.sweep(2, GRID, **QUICK)


def guess(problem, rng):
    problem.evaluate(rng.uniform(problem.lower, problem.upper))


def broken(problem, rng):
    raise ZeroDivisionError


def interrupted(problem, rng):
    raise KeyboardInterrupt


def test_each_point_is_what_reproduce_gives(study):
    assert len(study.summary) == 6 and study.missing.empty
    for (scale, crossover), runs in study.runs.groupby(list(GRID)):
        alone = reliab.reproduce(2, scale=scale, crossover=crossover, **QUICK)
        assert list(runs) == [*GRID, *alone.runs]
        pd.testing.assert_frame_equal(runs[list(alone.runs)].reset_index(drop=True), alone.runs)
        row = study.summary.set_index(list(GRID)).loc[scale, crossover]
        assert row.to_dict() == pytest.approx(alone.summary.to_dict(), nan_ok=True)


def test_processes_change_no_result(study):
    shared = reliab.sweep(2, GRID, n_jobs=2, **QUICK)
    pd.testing.assert_frame_equal(shared.runs, study.runs)


@pytest.mark.filterwarnings("ignore::UserWarning:distributed", "ignore::ResourceWarning")
def test_a_dask_cluster_does_the_work_and_changes_no_result(study):
    cluster = Client(n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1")
    with cluster, joblib.parallel_config(backend="dask"):
        shared = reliab.sweep(2, GRID, n_jobs=-1, **QUICK)
        done = cluster.run(lambda dask_worker: dask_worker.state.executed_count)
    assert sum(done.values()) > 0
    pd.testing.assert_frame_equal(shared.runs, study.runs)


def test_a_failing_point_loses_no_other():
    with pytest.warns(UserWarning, match="ZeroDivisionError"):
        study = reliab.sweep(1, {"method": ["pso", broken, guess]}, iterations=3, runs=2)
    assert study.summary["method"].tolist() == ["pso", "guess"]
    assert study.missing["method"].tolist() == ["broken"]
    assert reliab.plot(study).axes


def test_ctrl_c_keeps_the_finished_points():
    with pytest.warns(UserWarning, match="interrupted"):
        study = reliab.sweep(1, {"method": ["pso", interrupted, "de"]}, iterations=3, runs=2)
    assert set(study.runs["method"]) == {"pso"}
    assert study.missing["method"].tolist() == ["interrupted", "de"]


@pytest.mark.parametrize(
    ("grid", "named"),
    [
        ({"c1": [1, -1]}, "c1"),
        ({"c1": [1, 1]}, "c1"),
        ({"c1": []}, "c1"),
        ({"c1": 1}, "c1"),
        ({"c3": [1]}, "c3"),
        ({"runs": [1, 2]}, "runs"),
        ({"c1": range(10**9)}, "10,000"),
        ([1, 2], "grid"),
    ],
)
def test_a_bad_grid_is_refused_before_anything_runs(grid, named):
    calls = []
    with pytest.raises(reliab.InputError, match=named):
        reliab.sweep(1, grid, method=lambda problem, rng: calls.append(1), runs=1)
    assert not calls


def test_two_settings_give_a_map_of_the_medians(study):
    panels = reliab.plot(study, "cost").axes[:2]
    for axes, (_, runs) in zip(panels, study.runs.groupby("method", sort=False), strict=True):
        medians = runs.pivot_table("cost", "crossover", "scale", "median")
        assert np.ravel(axes.collections[0].get_array()).tolist() == medians.stack().tolist()


def test_one_setting_gives_a_line_of_the_medians():
    study = reliab.sweep(1, {"c2": [1.0, 0.0, 0.5]}, iterations=5, runs=3)
    [line] = reliab.plot(study, "misfit").axes[0].lines
    assert dict(line.get_xydata()) == study.runs.groupby("c2")["misfit"].median().to_dict()


def test_a_saved_sweep_names_its_inputs_without_their_folders(tmp_path):
    table = tmp_path / "private" / "districts.csv"
    table.parent.mkdir()
    printed(3, "table1").to_csv(table)
    study = reliab.sweep(3, {"neurons": [2, 3]}, table=table, target="I0", epochs=5, runs=2)
    study.save(tmp_path / "out")
    record = json.loads((tmp_path / "out/provenance.json").read_text())
    assert list(record["inputs"].values()) == [hashlib.sha256(table.read_bytes()).hexdigest()]
    assert record["settings"]["neurons"] == [2, 3] and record["numpy"] == np.__version__
    assert not [path for path in tmp_path.glob("out/*") if b"private" in path.read_bytes()]


@pytest.mark.parametrize(
    ("paper", "settings"),
    [
        (1, {"weights": {"SAIDI": 2}, "iterations": 5}),
        (1, {"weights": '{"SAIDI": 2}', "iterations": np.int64(5)}),
        (2, {"generations": 5, "bounds": "redraw"}),
        (3, {"factors": ["F1", "F3"], "epochs": 5}),
    ],
)
def test_saved_settings_give_the_same_runs_again(tmp_path, paper, settings):
    first = reliab.reproduce(paper, runs=2, **settings)
    first.save(tmp_path)
    saved = json.loads((tmp_path / "provenance.json").read_text())["settings"]
    pd.testing.assert_frame_equal(reliab.reproduce(paper, **saved).runs, first.runs)


def test_the_command_saves_what_python_gives(study, tmp_path):
    words = "sweep 02 -p scale 0.4 0.8 -p crossover 0.3 0.5 0.7 -p generations 8 -p runs 3 --out"
    assert main([*words.split(), str(tmp_path)]) == 0
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "runs.csv"), study.runs, check_dtype=False)
    assert b"/Type3" not in (tmp_path / "sweep.pdf").read_bytes()


if os.name == "posix":

    def test_ctrl_c_in_the_command_saves_the_finished_points(tmp_path):
        # The command tells us when its first point is done. The second would take minutes.
        code = """if True:
            import signal, sys, tqdm
            signal.signal(signal.SIGINT, signal.default_int_handler)  # ignored in the background
            from reliab.runner.cli import main
            tqdm.tqdm.update = lambda *_: print("done", flush=True)
            sys.exit(main("sweep 02 -p generations 2 1000000 -p runs 2 -p n_jobs 2".split()))"""
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        words = [sys.executable, "-c", code]
        with subprocess.Popen(words, cwd=tmp_path, start_new_session=True, **pipes) as command:
            assert command.stdout.readline() == "done\n"
            time.sleep(0.1)
            os.killpg(command.pid, signal.SIGINT)  # as a terminal does
            command.communicate(timeout=120)
        assert command.returncode == 130
        assert set(pd.read_csv(tmp_path / "reliab-output/runs.csv")["generations"]) == {2}
