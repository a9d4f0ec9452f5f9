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
        (lambda: read_table(STUDY), "examples: .*file"),
        (lambda: read_table("t.xlsx#page=2"), "#sheet="),
        (lambda: read_table([1, 2]), "DataFrame.*list"),
        (lambda: read_table(COSTS, encoding="klingon"), "costs.csv.*klingon"),
        (lambda: read_network("lost"), "lost: .*relative path"),
        (lambda: read_network(COSTS), "costs.csv.*folder"),
        (lambda: read_network(STUDY), "examples: .*components.csv"),
        (lambda: read_network("t.xlsx#sheet=Lines"), "t.xlsx: .*sheet"),
        (lambda: read_network(NETWORK.components), "path is a DataFrame"),
        (lambda: read_network(HISTORY, NETWORK.nodes), "no column component, from_node"),
        (lambda: without(["customers", "average_kw"]), "nodes.*customers"),
        (lambda: read_network(STUDY / "network", rates={}), "rates.*dss"),
        (lambda: changed(to_node=""), r"row 1 \(Town\): to_node is missing"),
        (lambda: changed(repair_h="5%"), "row 1 .*repair_h is '5%'"),
        (lambda: evaluate("study/network"), "network is a str"),
        (lambda: reliab.fault_effects(NETWORK).one_fault("ghost"), "no component 'ghost'"),
        (lambda: costed(**{"1h": 2, "60min": 2}), "60min"),
        (lambda: costed(**{"1h": 2, "long": 3}), "'long'"),
        (lambda: costed(), "column.*duration"),
        (lambda: costed(sector=["farm", "Farm"], **{"1h": 2}), "damage_functions, row 2"),
        (lambda: calibrate(NETWORK, OBSERVED, weights={"SAIFI": 2}), "weights"),
        (lambda: calibrate(NETWORK, OBSERVED, settings={"c1": 2}), "settings"),
        (lambda: calibrate(changed(kind=""), OBSERVED, kind_correlation=0.5), "a kind for Town"),
        (lambda: calibrate(without("customers"), OBSERVED), "SAIFI.*customers"),
        (lambda: optimize(without("customers"), COSTS, "SAIDI=1"), "SAIDI.*customers"),
        (lambda: optimize(without("average_kw"), COSTS, "ENS=9"), "ENS.*average_kw"),
        (lambda: optimize(without("average_kw"), COSTS), "costs.*average_kw"),
        (lambda: read_outages(LOG.drop(columns="duration_min"), 9), "no column end"),
        (lambda: read_outages(LOG, 9, ["start"]), "^columns"),
        (lambda: read_outages(LOG, "all"), "all.*customers served"),
        (lambda: read_outages(LOG, 9, period="24..25"), "period.*24..25"),
        (lambda: read_outages(LOG, 9, dayfirst="often"), "dayfirst.*often"),
        (lambda: forecast(HISTORY[::8], "TCOH", district="district", year="year"), "only one year"),
        (lambda: forecast(HISTORY.assign(n="x"), "TCOH", customers="n"), "row 1 .*n is 'x'"),
        (lambda: forecast(HISTORY, ""), "target"),
        (lambda: forecast(HISTORY[["TCOH"]], "TCOH"), "column.*numbers"),
        (lambda: forecast(HISTORY.assign(part_year=1), "TCOH"), "part"),
        (lambda: forecast(HISTORY[:8].drop(columns="year"), "TCOH"), "history: .*district"),
        (lambda: forecast(HISTORY, "TCOH", customers="homes"), "no column 'homes'"),
        (lambda: forecast(HISTORY, "TCOH", models=Ridge()), "models.*model\\b"),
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
