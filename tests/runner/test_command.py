"""The `reliab` command, in a made-up checkout of tiny notebooks and on the real reports."""

import json
import os
import re
import signal
import subprocess
import sys
import time
import zipfile

import nbformat
import pandas as pd
import pytest
from nbformat import v4

import reliab
from reliab._base import ROOT
from reliab.runner.cli import main
from reliab.runner.jobs import Job

DRAWS = """
import pandas as pd
from reliab import page, plots
page.draw(plots.bars(pd.Series({label: size}), "title", "unit"), "01_bars")
print(repr(label)); print(1 / size)
"""


def files(folder):
    return {
        p.relative_to(folder).as_posix(): p.read_bytes() for p in folder.rglob("*") if p.is_file()
    }


def add_notebook(checkout, name, code):
    parameters = v4.new_code_cell('size = 2\nlabel = "a"', metadata={"tags": ["parameters"]})
    cells = [v4.new_markdown_cell("# Title\nWith $r^2$."), parameters, v4.new_code_cell(code)]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    nbformat.write(
        v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}),
        checkout / "notebooks" / f"{name}.ipynb",
    )


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "pyproject.toml").write_text('name = "reliab"\n')
    add_notebook(tmp_path, "01_first", DRAWS)
    add_notebook(tmp_path, "02_second", "1 / (size - 2)")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_a_default_run_refreshes_the_checkout_and_a_second_changes_no_byte(checkout):
    (checkout / "numbers.py").write_text("raise SystemExit")  # must not shadow Python's own
    assert main(["run", "1"]) == 0
    first = files(checkout)
    assert first["figures/01_bars.png"].startswith(b"\x89PNG")
    assert b"0.5" in first["notebooks/01_first.ipynb"]
    assert main(["run", "first"]) == 0
    assert files(checkout) == first


def test_a_parameter_sends_results_elsewhere_and_text_stays_text(checkout):
    before = files(checkout)
    assert main(["run", "01", "-p", "label", "007", "-p", "size", "4"]) == 0
    written = files(checkout / "reliab-output")
    assert set(written) == {
        "01_first.ipynb",
        "01_first.html",
        "01_first.provenance.json",
        "figures/01_bars.png",
    }
    assert b"'007'\n0.25" in written["01_first.html"]
    assert b"<math" in written["01_first.html"]
    assert before.items() <= files(checkout).items()


def test_a_check_is_chosen_by_its_folder_and_refreshed_in_it(checkout):
    (checkout / "notebooks/checks").mkdir()
    add_notebook(checkout, "checks/01_checks", "print(size * 111)")
    before = files(checkout)
    assert main(["run", "checks/01"]) == 0
    changed = {name: text for name, text in files(checkout).items() if before.get(name) != text}
    assert list(changed) == ["notebooks/checks/01_checks.ipynb"]
    assert b"222" in changed["notebooks/checks/01_checks.ipynb"]


def test_results_carry_their_provenance_and_figures_have_real_fonts(checkout):
    (checkout / "Acme takeover").mkdir()
    (checkout / "Acme takeover/log.csv").write_bytes(b"abc")
    words = ["-p", "label", "./Acme takeover/log.csv", "--figures", "pdf", "svg", "--out", "out"]
    assert main(["run", "01", *words]) == 0
    written = files(checkout / "out")
    record = json.loads(written["01_first.provenance.json"])
    assert record["settings"] == {"size": 2, "label": "log.csv"}
    assert record["pandas"] == pd.__version__
    assert record["inputs"]["label: log.csv"].startswith("ba7816bf8f01cfea")  # FIPS 180's example
    page = re.sub(rb'alt="[^"]*"', b"", written["01_first.html"])
    assert b"ba7816bf8f01cfea" in page and b"Acme" not in page
    assert b"/TrueType" in written["figures/01_bars.pdf"].replace(b"CIDFontType2", b"TrueType")
    assert b"/Type3" not in written["figures/01_bars.pdf"]
    assert b">title</text>" in written["figures/01_bars.svg"]


@pytest.mark.parametrize(
    ("default", "given"),
    [("{2023: 1}", "{2024: 7}"), ("[(1, 2)]", "[(7, 8)]"), ("5", "None"), ("None", "None")],
)
def test_a_parameter_arrives_as_it_was_typed(tmp_path, default, given):
    cells = [v4.new_code_cell(f"value = {default}", metadata={"tags": ["parameters"]})]
    nbformat.write(v4.new_notebook(cells=cells), tmp_path / "own.ipynb")
    job = Job(tmp_path / "own.ipynb", True)
    job.set("value", [given])
    assert job.notebook.cells[1].source.splitlines()[-1] == f"value = {given}"


def test_a_failure_names_notebook_cell_and_error_and_writes_nothing(checkout, capsys):
    before = files(checkout)
    assert main(["run"]) == 1
    assert "02_second, cell In [2]: ZeroDivisionError" in capsys.readouterr().err
    assert files(checkout) == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("42", "no notebook '42'; choose from 01_first, 02_second"),
        ("s", "fits several"),
        ("mine/01_first.ipynb", "no such notebook file"),
        ("01 -p sise 3", "01_first: size, label"),
        ("01 -p size many", "whole number"),
        ("01 -p size 3 -p size 4", "size is given twice"),
        ("01 -p label pyproject.toml b.csv", "'b.csv' is no file"),
        ("01 --out .", "write over"),
        ("01 --out notebooks", "write over"),
        ("01 --out pyproject.toml", "not a folder"),
    ],
)
def test_a_wrong_command_is_refused(checkout, capsys, arguments, message):
    assert main(["run", *arguments.split()]) == 2
    assert message in capsys.readouterr().err


def test_a_figure_of_an_earlier_run_is_named_and_kept(checkout, capsys):
    (checkout / "out/figures").mkdir(parents=True)
    for name in "01_bars.png", "01_old.png", "02_other.png":
        (checkout / "out/figures" / name).write_text("old")
    assert main(["run", "01", "--out", "out"]) == 0
    assert re.search(r"not part of this one: out.figures.01_old.png\n", capsys.readouterr().out)
    assert (checkout / "out/figures/01_old.png").read_text() == "old"


def test_a_run_does_not_write_over_its_input(checkout, capsys):
    (checkout / "out").mkdir()
    (checkout / "out/01_first.html").write_text("mine")
    assert main(["run", "01", "-p", "label", "out/01_first.html", "--out", "out"]) == 2
    assert "is an input of this run" in capsys.readouterr().err
    assert files(checkout / "out") == {"01_first.html": b"mine"}


def edit(path, code):
    notebook = nbformat.read(path, 4)
    notebook.cells.append(v4.new_code_cell(code))
    nbformat.write(notebook, path)


def test_a_path_runs_that_file_and_no_run_overwrites_an_edit(checkout, capsys):
    out = checkout / "reliab-output"
    for size in "5", "4":  # an unedited result is replaced
        assert main(["run", "02", "-p", "size", size]) == 0
    assert set(files(out)) == {"02_second.ipynb", "02_second.html", "02_second.provenance.json"}
    (out / "own_module.py").write_text("FACTOR = 111")
    edit(out / "02_second.ipynb", "import own_module; print(label, own_module.FACTOR * size)")
    edited, shipped = (out / "02_second.ipynb").read_bytes(), files(checkout / "notebooks")

    assert main(["run", "reliab-output/02_second.ipynb"]) == 0
    assert "a 444" in (out / "02_second.html").read_text("utf-8")
    assert "a 444" in (out / "02_second.run1.ipynb").read_text("utf-8")
    assert main(["run", "reliab-output/02_second.ipynb", "-p", "label", "b"]) == 0
    assert "b 444" in (out / "02_second.run1.ipynb").read_text("utf-8")  # size is still 4

    edit(out / "02_second.run1.ipynb", "'another edit'")
    assert main(["run", "02", "-p", "size", "3"]) == 0
    assert "this run is reliab-output/02_second.run2" in capsys.readouterr().out.replace("\\", "/")
    assert "another edit" in (out / "02_second.run1.ipynb").read_text("utf-8")
    assert (out / "02_second.ipynb").read_bytes() == edited
    assert files(checkout / "notebooks") == shipped


def test_an_edit_saved_during_a_refresh_survives(checkout, capsys):
    add_notebook(checkout, "03_third", "open('notebooks/03_third.ipynb', 'w').write('my edit')")
    assert main(["run", "03"]) == 2
    assert "changed during the run" in capsys.readouterr().err
    assert (checkout / "notebooks/03_third.ipynb").read_text() == "my edit"


def test_a_notebook_from_elsewhere_needs_no_metadata(checkout):
    cells = [v4.new_code_cell("loud = True", metadata={"tags": ["parameters"]})]
    cells.append(v4.new_code_cell("print('loud is', loud)"))
    nbformat.write(v4.new_notebook(cells=cells), checkout / "bare.ipynb")
    assert main(["run", "bare.ipynb", "-p", "loud", "no"]) == 0
    page = (checkout / "reliab-output/bare.html").read_text("utf-8")
    assert "loud is False" in page and f"reliab {reliab.__version__}" in page


def heed_ctrl_c():
    """In the background of a script, SIGINT is ignored, and a child process inherits that."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGINT])


def command(*arguments, **environment):
    return subprocess.Popen(
        [sys.executable, *arguments],
        env=os.environ | environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="cp1252",
        preexec_fn=heed_ctrl_c if os.name == "posix" else None,
    )


def test_a_console_may_lack_the_letters_of_a_folder(checkout):
    process = command("-m", "reliab", "run", "01", "--out", "отчёт", PYTHONIOENCODING="cp1252")
    printed, errors = process.communicate()
    assert (process.returncode, errors) == (0, "")
    assert "01_first.html" in printed and (checkout / "отчёт/01_first.html").is_file()


INTERRUPTS_AN_IMPORT = """
import signal, sys
sys.addaudithook(
    lambda event, what: event == "import" and what[0] == "numpy" and signal.raise_signal(2)
)
from reliab.runner.cli import main
raise SystemExit(main(["run"]))
"""


def test_ctrl_c_during_the_imports_is_quiet(checkout):
    process = command("-c", INTERRUPTS_AN_IMPORT)
    assert process.communicate() == ("", "reliab: interrupted\n")
    assert process.returncode == 130


if os.name == "posix":  # elsewhere, one process cannot send another a Ctrl-C

    @pytest.mark.parametrize("moment", ["as the kernel starts", "in a cell"])
    def test_ctrl_c_stops_a_run(checkout, moment):
        add_notebook(checkout, "03_endless", "open('begun', 'w').close()\nwhile True: pass")
        process = command("-m", "reliab", "run", "03", "--out", "out")
        try:
            assert process.stdout.readline().startswith("Running")
            while moment == "in a cell" and not (checkout / "begun").exists():
                assert process.poll() is None
                time.sleep(0.05)
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=120)[1] == "reliab: interrupted\n"
        finally:
            process.kill()
        assert process.returncode == 130 and not (checkout / "out").exists()


def test_the_version(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"reliab {reliab.__version__}\n"


def test_copies_of_the_notebooks_overwrite_nothing(tmp_path):
    assert main(["notebooks", str(tmp_path)]) == 0
    assert files(tmp_path) == {
        n: b
        for n, b in files(ROOT / "notebooks").items()
        if n.endswith(".ipynb") and "/." not in f"/{n}"
    }
    (tmp_path / "00_reliability_primer.ipynb").write_text("mine")
    assert main(["notebooks", str(tmp_path)]) == 2
    assert (tmp_path / "00_reliability_primer.ipynb").read_text() == "mine"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["example", "."]) == 0
    return tmp_path


def test_example_overwrites_nothing(folder, capsys):
    (folder / "costs.csv").write_text("mine")
    (folder / "plan.csv").unlink()
    before = files(folder)
    assert main(["example", "."]) == 2
    assert "costs.csv" in capsys.readouterr().err
    assert files(folder) == before


def rename(folder, names):
    for path in folder.rglob("*.csv"):
        text = path.read_text()
        for old, new in names.items():
            text = text.replace(old, new)
        path.write_text(text)


def assert_safe_and_offline(page):
    assert "&lt;b&gt;x" in page and "<b>x" not in page
    assert "$x$" in page
    assert not re.search(r"<script|<link|src=\"(?!data:)", page)


def test_the_network_report_on_a_users_files(folder, capsys):
    rename(folder, {"Valley": "=1+1", "Farms": "<b>x", "Town": "$x$"})
    run = [
        "run",
        "04",
        "-p",
        "network",
        "network",
        "-p",
        "observed",
        "observed.csv",
        "-p",
        "costs",
        "costs.csv",
        "--out",
        "out",
    ]
    assert main([*run, "-p", "limits", "SAIDI=1.2"]) == 0
    out = folder / "out"
    assert_safe_and_offline((out / "04_your_network.html").read_text("utf-8"))
    assert "\n'=1+1," in (out / "tables/04_feeders.csv").read_text("utf-8")
    planned = reliab.evaluate(reliab.read_network(out / "04_optimised_network")).system
    assert planned["SAIDI"] == pytest.approx(1.2)

    before = files(out)
    assert main([*run[:4], "out/04_calibrated_network", *run[5:]]) == 2
    assert "is an input of this run" in capsys.readouterr().err
    assert files(out) == before

    marked = out.rename(folder / "run #2")
    network = "run #2/04_calibrated_network#encoding=utf-8"
    assert main([*run[:4], network, *run[5:-1], "run #2"]) == 2
    assert "is an input of this run" in capsys.readouterr().err
    assert (marked / "04_your_network.html").read_text("utf-8").count(reliab.__version__) == 1


def test_the_district_report_on_a_users_files(folder):
    rename(folder, {"Alder": "<b>x", "cable_pct": "$x$", "TCOH,": "tcoh,"})
    names = (
        "-p target tcoh -p district district -p year year -p history history.csv -p plan plan.csv"
    )
    assert main(["run", "05", *names.split(), "-p", "factors", "$x$, sections per feeder"]) == 0
    out = folder / "reliab-output"
    assert_safe_and_offline((out / "05_your_districts.html").read_text("utf-8"))
    forecasts, indices = (
        pd.read_csv(out / f"tables/05_{name}.csv") for name in ("forecasts", "indices")
    )
    customers = pd.read_csv(folder / "plan.csv")["customers"].sum()
    assert indices["SAIDI"].iloc[-1] == pytest.approx(forecasts["forecast"].sum() / customers)


def test_bad_input_gives_the_plain_message(folder, capfd):
    rename(folder, {"recloser": "reclosr"})
    assert main(["run", "04", "-p", "network", "network"]) == 1
    message = capfd.readouterr().err
    assert "components.csv, row 9 (Valley 2): protection is 'reclosr'" in message
    assert "Traceback" not in message
    assert not (folder / "reliab-output").exists()


def test_a_wheel_carries_its_notebooks_and_data(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path],
        cwd=ROOT,
        check=True,
    )
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    script = (
        "import reliab.runner.cli as c; print(c.__file__); raise SystemExit(c.main(['run', '04']))"
    )
    environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, text=True
    )
    assert printed.startswith(str(tmp_path / "site"))
    assert (tmp_path / "reliab-output/figures/04_diagram.png").is_file()
