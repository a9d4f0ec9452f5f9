import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import reliab
from reliab.tools.forecasting import measures, totals

PAST = pd.DataFrame(
    {"type": ["line", "Line", "switch"], "investment": [10, 30, 5], "TCOH": [100, 140, 10]}
)


def test_planned_outages_and_indices_equal_a_calculation_by_hand():
    work = pd.DataFrame({"district": "A", "type": ["LINE", "switch"], "investment": [50, 100]})
    planned = reliab.planned_outages(PAST, work)
    assert planned.total["TCOH"] == 6 * 50 + 2 * 100
    predictions = pd.DataFrame({"district": ["A", "B"], "forecast": [60.0, 30]})
    indices = totals.forecast_indices(predictions, np.array([1000, 3000]), "SAIDI_min", planned)
    assert_allclose(indices["SAIDI"], [1.5, 0.5, 0.75])
    assert_allclose(indices["ASAI"], 1 - indices["SAIDI"] / 8760)


def test_a_type_without_a_past_is_refused():
    with pytest.raises(reliab.InputError, match=r"row 1 \(cable\)"):
        reliab.planned_outages(PAST, pd.DataFrame({"type": ["cable"], "investment": [1]}))


HISTORY = pd.DataFrame(
    {
        "district": [*"AAABBB"],
        "year": [2023, 2022, 2021] * 2,
        "Number of customers": [300, 200, 100, np.nan, 100, 50],
        "SAIDI_min": [60, 50, 40, 120, 110, 130],
    }
)


def last_years(history=HISTORY, plan=None, **options):
    return reliab.forecast(
        history, "SAIDI_min", plan, [], "district", "year", "last_year", models=[], **options
    )


@pytest.mark.filterwarnings("ignore:the intervals rest")
def test_a_forecast_adds_up_over_the_plans_customers_or_else_the_latest():
    result = last_years()
    assert result.measured_in() == "minutes per customer"
    assert result.system_indices()["SAIDI"].tolist() == [1, 2, (300 + 2 * 100) / 400]
    assert result.beside_the_past()[["latest", "usual"]].values.tolist() == [[60, 45], [120, 120]]
    plan = pd.DataFrame({"district": ["B", "A"], "homes": [700, 100]})
    assert last_years(plan=plan, customers="homes").customers.tolist() == [700, 100]
    plan = pd.DataFrame({"district": ["B", "A"], "customers": [700, "many"]})
    with pytest.raises(reliab.InputError, match="plan, row 2.*customers"):
        last_years(plan=plan)
    assert last_years(plan=plan.assign(customers=[700, None])).customers.tolist() == [700, 300]


@pytest.mark.filterwarnings("ignore:the intervals rest")
def test_system_indices_say_what_they_lack():
    with pytest.raises(reliab.InputError, match="customers"):
        last_years(HISTORY.drop(columns="Number of customers")).system_indices()
    with pytest.raises(reliab.InputError, match="^planned"):
        last_years().system_indices(PAST)
    with pytest.raises(reliab.InputError, match="plan.*year"):
        forecast_of("SAIFI", 2).system_indices()
    table = pd.DataFrame({"I0": [1, 2, 3, 4, 5], "customers": 10})
    with pytest.raises(reliab.InputError, match="I0.*measure"):
        reliab.forecast(table, "I0", table, []).system_indices()


def test_a_type_of_project_spelt_in_two_ways_is_one():
    past = pd.DataFrame({"type": ["line", "line."], "investment": 1, "TCOH": [2, 3]})
    assert reliab.planned_outages(past, past[:1]).total["TCOH"] == 2.5


def forecast_of(target, level):
    table = pd.DataFrame({target: level * np.linspace(0.8, 1.2, 5)})
    return reliab.forecast(table, target, factors=[])


@pytest.mark.parametrize(
    "name",
    ["saidi_min", "SAIDImin", "SaidiMinutes", "SAIDIMinutes", "SAIDI (mins/yr)", "minutesSAIDI",
     "saidi_m", "SAIDI minutos", "SAIDI, мин", "SAIDI With MED minutes per year",
     "saidi_unplanned_min", "unplannedSAIDImins", "SaidiUnplannedMin"],
)  # fmt: skip
def test_a_target_named_in_minutes_is_never_taken_for_hours(name):
    assert measures.measure_named(name) == "SAIDI_min"
    with pytest.raises(reliab.InputError, match="measure .*SAIDI_min"):
        forecast_of(name, 2).measured_in("SAIDI")


def test_other_names_keep_their_measure():
    names = ["SAIDI", "saidi_med", "saidi_admin_h", "TCOH", "tcoh_min", "SAIFI (> 5 min)", "I0"]
    expected = ["SAIDI", "SAIDI", "SAIDI", "TCOH", "TCOH_min", "SAIFI", None]
    assert list(map(measures.measure_named, names)) == expected


def test_a_saidi_with_no_unit_that_looks_like_minutes_is_not_guessed():
    assert forecast_of("SAIDI", 100).measured_in() is None
    assert forecast_of("SAIDI (h)", 100).measured_in() == "hours per customer"
    assert forecast_of("SAIDI", 2).measured_in() == "hours per customer"


@pytest.mark.filterwarnings("ignore:.*units")
def test_minutes_in_a_row_of_units_count_as_named(tmp_path):
    path = tmp_path / "history.csv"
    path.write_text(
        "name,length,SAIDI\n,km,min\n" + "".join(f"D{i},{i},{i}\n" for i in range(2, 9))
    )
    assert reliab.forecast(path, "SAIDI", models="mean").measured_in() == "minutes per customer"


def test_districts_without_customers_are_refused_unless_they_are_very_few():
    predictions = pd.DataFrame({"district": [f"D{i}" for i in range(200)], "forecast": 6000.0})
    customers = np.append(np.nan, np.full(199, 50))
    with pytest.raises(reliab.InputError, match="D0"):
        totals.forecast_indices(predictions[:2], customers[:2], "TCOH_min", None)
    with pytest.warns(UserWarning, match="D0"):
        indices = totals.forecast_indices(predictions, customers, "TCOH_min", None)
    assert indices["SAIDI"].tolist() == [2] * 200


def test_planned_work_that_cannot_be_counted_is_refused():
    predictions = pd.DataFrame({"district": ["A"], "forecast": [1.5]})
    planned = reliab.planned_outages(PAST, PAST[:1])
    with pytest.raises(reliab.InputError, match="past projects.*TCO"):
        totals.forecast_indices(predictions, np.array([50]), "SAIFI", planned)
