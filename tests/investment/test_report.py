"""Report 07: what it promises is what the saved plan gives."""

import nbformat
import pandas as pd
import pytest

import reliab
from reliab._base import RESULTS_VARIABLE, ROOT
from reliab.page import EXAMPLES

UTILITY = EXAMPLES / "utility"


def report(folder, monkeypatch, **parameters):
    """Run the report's cells in this process, and return its variables."""
    monkeypatch.setenv(RESULTS_VARIABLE, str(folder))
    names = {}
    for cell in nbformat.read(ROOT / "notebooks" / "07_what_to_build.ipynb", 4).cells:
        if cell.cell_type == "code":
            exec(cell.source, names)
        if "parameters" in cell.metadata.get("tags", ()):
            names.update(parameters)
    return names


@pytest.mark.parametrize(
    "goal",
    [{"budget": 12000}, {"limits": "SAIDI[Coast]=-90%"}, {"energy_price": 4}, {"count": 2}],
    ids=["budget", "limits out of reach", "price", "reclosers"],
)
def test_the_promise_is_what_the_saved_changes_give(goal, tmp_path, monkeypatch):
    """The rates are not those for which the options were written, as after a calibration."""
    network = reliab.read_network(UTILITY / "network")
    network = network.with_parameters(failure_rate=2 * network.components["failure_rate"])
    network.save(tmp_path / "network")
    options = None if "count" in goal else UTILITY / "options.csv"
    found = report(tmp_path, monkeypatch, network=tmp_path / "network", options=options, **goal)

    promised = pd.read_csv(tmp_path / "tables" / "07_indices.csv", index_col=0)["with the plan"]
    built = network.with_changes(tmp_path / "tables" / "07_changes.csv")
    assert promised.tolist() == pytest.approx(
        reliab.evaluate(built).system[promised.index].tolist()
    )
    assert found["plan"].proved and bool(found["verdicts"]) == ("limits" in goal)


def test_with_no_money_nothing_is_built(tmp_path, monkeypatch):
    assert report(tmp_path, monkeypatch, budget=0)["plan"].chosen == []
    assert not (tmp_path / "tables" / "07_changes.csv").exists()
