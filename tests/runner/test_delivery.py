"""Nothing is lost: not a user's edit, and not the last report. No kernel runs here."""

import errno
import os
from pathlib import Path

import nbformat
import pytest
from nbformat import v4

from reliab import InputError
from reliab import _writing as writing
from reliab.runner import deliver, jobs


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def files(folder="out"):
    paths = [path for path in Path(folder).rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def choose(*sources, words=()):
    cells = [v4.new_code_cell(source, metadata={"tags": ["parameters"]}) for source in sources]
    nbformat.write(v4.new_notebook(cells=cells), "12_mine.ipynb")
    return jobs.choose(Path(), ["12"], [line.split(" ") for line in words])[0]


def run(version, *words):
    """Deliver results that differ from one version to the next."""
    for name in "12_network/components.csv", "12_network/nodes.csv", "tables/12_a.csv":
        Path("results", name).parent.mkdir(parents=True, exist_ok=True)
        Path("results", name).write_text(f"{name} {version}")
    job = choose("log = None\nversion = 0", words=[f"version {version}", *words])
    return "\n".join(deliver.report([job], Path("results"), Path("out")))


def test_unedited_results_are_simply_replaced():
    for version in 1, 2, 3:
        assert "kept" not in run(version)
    assert len(files()) == 6 and files()["tables/12_a.csv"].endswith(b"3")


@pytest.mark.parametrize("name", ["12_network/nodes.csv", "tables/12_a.csv", "12_mine.html"])
def test_every_edit_is_kept_and_named(name):
    run(1)
    for version in 1, 2:
        Path("out", name).write_text(f"edit {version}")
        said = run(version + 1).replace("\\", "/")
        assert f"out/kept-{version}" in said and name in said
    assert [files()[f"kept-{n}/{name}"] for n in (1, 2)] == [b"edit 1", b"edit 2"]
    assert b"edit" not in files()[name]
    assert "kept" not in run(4)


def test_an_edited_network_is_kept_whole():
    run(1)
    Path("out/12_network/nodes.csv").write_text("mine")
    run(2)
    assert files("out/kept-1/12_network") == {
        "components.csv": b"12_network/components.csv 1",
        "nodes.csv": b"mine",
    }


def test_a_file_that_no_run_wrote_is_kept():
    Path("out/tables").mkdir(parents=True)
    Path("out/tables/12_a.csv").write_text("mine")
    Path("out/other.ipynb").write_text("[]")
    run(1)
    assert files()["kept-1/tables/12_a.csv"] == b"mine"


@pytest.mark.parametrize("error", [OSError(errno.ENOSPC, "No space left"), KeyboardInterrupt()])
@pytest.mark.parametrize(("method", "calls"), [("fsync", 7), ("replace", 13)])
def test_a_failure_at_any_step_leaves_the_old_report(monkeypatch, error, method, calls):
    run(1)
    Path("out/tables/12_a.csv").write_text("mine")
    owner = os if method == "fsync" else Path
    before, real = files(), getattr(owner, method)
    for failing in range(calls):
        counter = iter(range(-failing, 99))

        def fail_once(*arguments, counter=counter):
            if next(counter) == 0:
                raise error
            return real(*arguments)

        with monkeypatch.context() as patch:
            patch.setattr(owner, method, fail_once)
            patch.setattr(deliver, "page", lambda job, record: "a page")
            with pytest.raises((writing.WriteError, KeyboardInterrupt)):
                run(2)
        assert files() == before and not Path("out/kept-1").exists()


@pytest.mark.parametrize(
    "words",
    [
        ["log a.csv out/tables/12_a.csv"],
        ["log out/tables/12_a.csv#encoding=cp1251", "log a.csv"],
        ["log out/tables/*.csv"],
    ],
)
def test_each_of_several_files_is_an_input(words):
    run(1)
    Path("a.csv").touch()
    before = files()
    with pytest.raises(InputError, match="12_a.csv is an input of this run"):
        run(2, *words)
    assert files() == before


def test_several_files_are_a_list_and_one_is_text():
    for name in "a.csv", "b.csv":
        Path(name).touch()
    assert choose("log = None", words=["log a.csv"]).parameters == {"log": "a.csv"}
    for words in ["log a.csv b.csv"], ["log a.csv", "log b.csv"]:
        assert choose("log = None", words=words).parameters == {"log": ["a.csv", "b.csv"]}
    (last,) = jobs.choose(Path(), [], [["log", "a.csv", "b.csv", "12"]])
    assert (last.name, last.parameters) == ("12_mine", {"log": ["a.csv", "b.csv"]})


@pytest.mark.parametrize(
    ("source", "text", "value"),
    [
        ("x: int = 5", "7", 7),
        ("x: float = 5", "0.5", 0.5),
        ("x: int | None = None", "7", 7),
        ("%precision 3\n!ls\nx = 5  # so that a = b", "7", 7),
        ("y = x = 5", "7", 7),
        ("y, x = 'a', 5", "7", 7),
        ("x = 2 * 10**3", "7", 7),
        ("x = Path('a')", "007", "007"),
        ("x = [1, 2]", "3,4", [3, 4]),
        ("x = {'a': 1}", "{'b':2}", {"b": 2}),
        ("x = None", "7", "7"),
    ],
)
def test_a_parameter_is_found_however_it_is_assigned(source, text, value):
    found = choose(source, words=[f"x {text}"]).parameters["x"]
    assert (found, type(found)) == (value, type(value))


def test_a_second_cell_of_parameters_does_not_set_one_back():
    values = {}
    exec(choose("a = 1", "b = 2", words=["b 7"]).notebook.cells[1].source, values)
    assert values["b"] == 7
