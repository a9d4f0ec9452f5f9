"""The project as a whole: its environments, layers, docs and committed results."""

import base64
import doctest
import inspect
import io
import os
import re
import runpy
import shlex
import subprocess
import sys
import tomllib

import examples
import nbformat
import pandas as pd
import papermill
import pytest
import yaml
from packaging.requirements import Requirement
from packaging.version import Version

import reliab
from reliab._base import DATA, ROOT
from reliab.papers.scorecard import NO_VERDICT
from reliab.runner import cli, jobs

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
EXTRAS = PROJECT["optional-dependencies"]
NEEDS = PROJECT["dependencies"] + EXTRAS["test"]
TOOLS = [need for need in EXTRAS["dev"] + EXTRAS["docs"] if not need.startswith("reliab")]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", DATA / "README.md"]
PAGES += sorted(ROOT.glob("docs/*.md"))
NOTEBOOKS = {path: nbformat.read(path, 4) for path in jobs.shipped(ROOT / "notebooks")}
FUNCTIONS = [name for name in reliab.__all__ if name.islower()]
README = PAGES[0].read_text("utf-8")


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def test_conda_gets_the_same_environment():
    *packages, pip, local = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert (pip, local) == ("pip", {"pip": ["-e .[browser,cma,opendss]"]})
    assert {name.replace("_", "-") for name in packages} == {
        f"python{PROJECT['requires-python']}",
        *NEEDS,
        *TOOLS,
    }


def pinned(file, need):
    name = need.name.replace(".", "-")
    return re.findall(rf"(?m)^{name}==(\S+)", (ROOT / file).read_text())


def test_the_pins_meet_every_requirement():
    for need in map(Requirement, NEEDS + TOOLS + EXTRAS["opendss"] + EXTRAS["cma"]):
        versions = pinned("requirements.txt", need)
        assert versions and all(version in need.specifier for version in versions), need


def test_every_floor_is_the_version_that_is_tested():
    for need in map(Requirement, NEEDS + EXTRAS["opendss"] + EXTRAS["pandapower"] + EXTRAS["cma"]):
        [floor] = [limit for limit in need.specifier if limit.operator == ">="]
        [tested] = pinned("requirements-floor.txt", need)
        assert Version(tested) == Version(floor.version), need


def test_the_citation_has_the_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text("utf-8"))
    assert citation["version"] == reliab.__version__


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_public_function_documents_each_parameter_and_has_an_example(name):
    function = getattr(reliab, name)
    parameters, _, rest = inspect.getdoc(function).partition("\nReturns\n---")
    lines = re.findall(r"(?m)^(\w+(?:, \w+)*)(?: :.*)?$", parameters.partition("Parameters")[2])
    assert set(", ".join(lines).split(", ")) == set(inspect.signature(function).parameters)
    assert "\nExamples\n---" in rest and ">>>" in rest


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text("utf-8")], ids=lambda page: page.stem
)
def test_the_python_examples_give_what_they_show(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    cli.main(["example", "study"])
    result = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert result.attempted and not result.failed


def test_the_readmes_commands_lead_from_a_log_to_a_plan_and_a_forecast(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for command in re.findall(r"(?m)^reliab (.*)", README.partition("## Your own data")[2]):
        assert cli.main(shlex.split(command, comments=True)) == 0
    assert len(list(tmp_path.glob("report/*.html"))) == 4
    tables = {path.stem: pd.read_csv(path) for path in tmp_path.glob("report/tables/*.csv")}
    assert len(tables["04_plan"]) == len(pd.read_csv("study/utility/costs.csv"))
    forecasts = tables["05_forecasts"]
    assert set(forecasts["district"]) == set(tables["06_history"]["district"])
    assert (forecasts["year"] == 2026).all() and (forecasts["forecast"] > 0).all()
    for name, table in tables.items():  # each has row labels, or columns that tell its rows apart
        assert not table.columns.str.startswith("Unnamed").any(), name
    assert "SAIDI" in set(tables["04_system"].iloc[:, 0])


@pytest.fixture
def activated(monkeypatch):
    """The kernel "python3" starts whichever Python is first on the PATH."""
    monkeypatch.setenv("PATH", os.path.dirname(sys.executable), prepend=os.pathsep)


def test_the_readmes_papermill_command_runs_a_paper_from_any_folder(tmp_path, activated):
    [command] = re.findall(r"(?m)^papermill (.*)", README)
    source, target, *settings = shlex.split(command)
    words = [sys.executable, "-m", "papermill", ROOT / source, target, *settings]
    subprocess.run(words, cwd=tmp_path, check=True, capture_output=True)
    shown = outputs(nbformat.read(tmp_path / target, 4))
    assert "<th>scale</th>" in shown[1].data["text/html"].replace(' style="text-align: left"', "")
    verdicts = {row["verdict"] for o in shown for row in o.metadata.get("scorecard", ())}
    assert NO_VERDICT in verdicts and verdicts <= {NO_VERDICT, "holds", "does not hold"}


def test_a_misspelt_setting_stops_a_paper_under_papermill(tmp_path, activated):
    with pytest.raises(papermill.PapermillExecutionError, match="c_2"):
        source = ROOT / "notebooks/01_pso_calibration.ipynb"
        papermill.execute_notebook(source, tmp_path / "out.ipynb", {"c_2": 0}, progress_bar=False)


@pytest.mark.parametrize("number", [1, 2, 3])
def test_the_readmes_findings_quote_the_notebooks(number):
    finding = re.search(rf"(?m)^{number}\. (.*(\n .*)*)", README)[1]
    names = f"0{number}_checks", re.search(r"notebooks/(\w+)", finding)[1]
    own = [notebook for path, notebook in NOTEBOOKS.items() if path.stem in names]
    shown = " ".join(o.data.get("text/html", "") for notebook in own for o in outputs(notebook))
    quoted = set(re.findall(r"[\d.]+%", finding))
    assert quoted and quoted <= set(re.findall(r"[\d.]+%", shown))


def test_the_page_of_verdicts_is_that_of_the_scorecards():
    page = runpy.run_path(str(ROOT / "docs/site/reproduced.py"))["page"]()
    assert (ROOT / "docs/reproduced.md").read_text("utf-8") == page


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_imports_nothing_private(path):
    code = "\n".join(cell.source for cell in NOTEBOOKS[path].cells if cell.cell_type == "code")
    used = re.findall(r"(?m)^\s*(?:from|import) (reliab.*)", code)
    assert used and not [line for line in used if re.search(r"[. ]_|\.runner|\.entry", line)]


def test_seaborn_loads_only_when_something_is_drawn():
    code = "from reliab import *; import reliab.page, sys; sys.exit('seaborn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_the_glossary_defines_each_term_once_and_every_index():
    terms = re.findall(r"(?m)^### (.*)", (ROOT / "docs/glossary.md").read_text("utf-8"))
    assert len(set(terms)) == len(terms)
    assert set(reliab.evaluate(reliab.rbts()).system.index) <= set(terms)


def test_every_link_leads_somewhere():
    texts = {page: page.read_text("utf-8") for page in PAGES} | {
        path: "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
        for path, notebook in NOTEBOOKS.items()
    }
    for path, text in texts.items():
        for target, heading in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", text):
            assert (path.parent / target).is_file(), (path, target)
            if heading:
                linked = texts[(path.parent / target).resolve()].lower()
                titles = re.findall(r"(?m)^#+ (.*)", linked)
                anchors = [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
                assert heading in anchors, (path, heading)


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_committed_executed_and_clean(path):
    """nbval compares nothing in a cell that was never executed."""
    code = [cell for cell in NOTEBOOKS[path].cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert [cell.metadata.get("tags") for cell in code] == [["parameters"]] + [None] * len(code[1:])
    kinds = {output.get("name", output.output_type) for output in outputs(NOTEBOOKS[path])}
    assert kinds and kinds <= {"display_data", "stdout"}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_papermill_parses_every_parameter(path):
    assert list(papermill.inspect_notebook(str(path))) == list(jobs.Job(path, False).declared)


def test_the_figures_are_those_of_the_notebooks():
    drawn = {
        f"{output.metadata['figure']}.png": base64.b64decode(output.data["image/png"])
        for notebook in NOTEBOOKS.values()
        for output in outputs(notebook)
        if "figure" in output.metadata
    }
    assert drawn == {path.name: path.read_bytes() for path in ROOT.glob("figures/*.png")}


def test_every_data_file_has_its_source_listed():
    listed = set(re.findall(r"`([\w/]+\.csv)`", (DATA / "README.md").read_text("utf-8")))
    assert listed == {path.relative_to(DATA).as_posix() for path in DATA.rglob("*.csv")}


def test_the_examples_follow_their_recipe():
    for name, table in examples.tables().items():
        made = io.StringIO(table.to_csv(index=False, float_format="%.12g"))
        shipped = pd.read_csv(DATA / "examples" / f"{name}.csv")
        pd.testing.assert_frame_equal(shipped, pd.read_csv(made), check_dtype=False)
