"""Plain mistakes in a call, each of which must get its own clear error."""

import shutil

import pandas as pd
import pytest
from sklearn.linear_model import Ridge

import reliab
from reliab import calibrate, evaluate, forecast, optimize, read_network, read_outages, read_table
from reliab._base import DATA

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STUDY = DATA / "examples"
NETWORK, HISTORY = read_network(STUDY / "network"), read_table(STUDY / "history.csv")
OBSERVED, COSTS = STUDY / "observed.csv", STUDY / "costs.csv"
LOG = pd.DataFrame({"start": ["2024-03-01 08:00"], "duration_min": 60, "customers": 5, "all": ""})


def without(column):
    return read_network(NETWORK.components, NETWORK.nodes.drop(columns=column))


def changed(**columns):
    return read_network(NETWORK.components.assign(**columns), NETWORK.nodes)


def costed(**columns):
    return evaluate(reliab.rbts(), damage_functions=pd.DataFrame({"sector": ["farm"]} | columns))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: read_table("lost.csv"), "lost.csv: no such file"),
        (lambda: read_table(STUDY), "this is not a file"),
        (lambda: read_table("t.xlsx#page=2"), "#sheet="),
        (lambda: read_table([1, 2]), "must be a path or a DataFrame, not list"),
        (lambda: read_table(COSTS, encoding="klingon"), "cannot be read as klingon"),
        (lambda: read_network("lost"), "lost: no such folder"),
        (lambda: read_network(COSTS), "not a folder"),
        (lambda: read_network(STUDY), "components.csv: no such file"),
        (lambda: read_network("t.xlsx#sheet=Lines"), "t.xlsx: .*sheet"),
        (lambda: read_network(NETWORK.components), "path is a DataFrame"),
        (lambda: read_network(HISTORY, NETWORK.nodes), "no column component, from_node"),
        (lambda: without(["customers", "average_kw"]), "no load point has customers"),
        (lambda: read_network(STUDY / "network", rates={}), "are for a .dss or .json file"),
        (lambda: changed(to_node=""), r"row 1 \(Town\): to_node is missing"),
        (lambda: changed(repair_h="5%"), "repair_h is '5%', which is not a plain number"),
        (lambda: evaluate("study/network"), "network is a str"),
        (lambda: reliab.fault_effects(NETWORK).one_fault("ghost"), "no component 'ghost'"),
        (lambda: costed(**{"1h": 2, "60min": 2}), "60min is zero or given twice"),
        (lambda: costed(**{"1h": 2, "long": 3}), "'long' is not a duration"),
        (lambda: costed(), "no column is headed by a duration"),
        (lambda: costed(sector=["farm", "Farm"], **{"1h": 2}), "the same name but for spelling"),
        (lambda: calibrate(NETWORK, OBSERVED, weights={"SAIFI": 2}), "belong to method"),
        (lambda: calibrate(NETWORK, OBSERVED, settings={"c1": 2}), "belong to method"),
        (lambda: calibrate(changed(kind=""), OBSERVED, kind_correlation=0.5), "a kind for Town"),
        (lambda: calibrate(without("customers"), OBSERVED), "SAIFI needs customers"),
        (lambda: optimize(without("customers"), COSTS, "SAIDI=1"), "SAIDI needs customers"),
        (lambda: optimize(without("average_kw"), COSTS, "ENS=9"), "ENS needs average_kw"),
        (lambda: optimize(without("average_kw"), COSTS), "priced by energy"),
        (lambda: read_outages(LOG.drop(columns="duration_min"), 9), "no column end"),
        (lambda: read_outages(LOG, 9, ["start"]), "columns must map names"),
        (lambda: read_outages(LOG, "all"), "holds no count of customers served"),
        (lambda: read_outages(LOG, 9, period="24..25"), "give its first and last day"),
        (lambda: read_outages(LOG, 9, dayfirst="often"), "it must be yes or no"),
        (lambda: forecast(HISTORY[::8], "TCOH", district="district", year="year"), "only one year"),
        (lambda: forecast(HISTORY.assign(n="x"), "TCOH", customers="n"), "row 1 .*n is 'x'"),
        (lambda: forecast(HISTORY, ""), "name the target"),
        (lambda: forecast(HISTORY[["TCOH"]], "TCOH"), "no column of numbers"),
        (lambda: forecast(HISTORY.assign(part_year=1), "TCOH"), "every row is a part"),
        (lambda: forecast(HISTORY[:8].drop(columns="year"), "TCOH"), "history: .*district"),
        (lambda: forecast(HISTORY, "TCOH", customers="homes"), "no column 'homes'"),
        (lambda: forecast(HISTORY, "TCOH", models=Ridge()), "give a regressor as model"),
        (lambda: forecast(HISTORY, "TCOH", factors=[], model=Ridge()), "Ridge needs factors"),
    ],
)
def test_a_mistake_is_named(call, message):
    with pytest.raises(reliab.InputError, match=message):
        call()


def test_a_folder_with_two_tables_of_one_name_is_refused(tmp_path):
    shutil.copytree(STUDY / "network", tmp_path, dirs_exist_ok=True)
    shutil.copy(tmp_path / "nodes.csv", tmp_path / "nodes.txt")
    with pytest.raises(reliab.InputError, match="both nodes.csv and nodes.txt"):
        read_network(tmp_path)


def test_a_warning_points_at_the_callers_line():
    with pytest.warns(UserWarning) as caught:
        read_outages(LOG.assign(duration_min=6000), 9)
        forecast(HISTORY.assign(TCOH=HISTORY["TCOH"][1:]), "TCOH", models="mean")
    assert {warning.filename for warning in caught if warning.category is UserWarning} == {__file__}
