"""The customers served: totals among them, and counts by year."""

import numpy as np
import pandas as pd
import pytest

from reliab import InputError, read_outages
from reliab.page import EXAMPLES

pytestmark = pytest.mark.filterwarnings("error")

LOG = pd.DataFrame({
    "start": ["2023-03-01 08:00", "2024-07-19 14:00"], "duration_min": 60, "customers": 100,
    "district": ["N", "S"],
})  # fmt: skip


def served(customers, log=LOG):
    return list(read_outages(log, customers).system["customers"])


@pytest.mark.parametrize(("name", "count"), [("All districts", 1000), ("Company total", 1003)])
def test_a_total_that_says_so_is_not_counted(name, count):
    assert served({name: count, "N": 600, "S": 400}) == [1000, 1000]
    assert served({"N": 600, "S": 400, "North total": 1000, "E": 70, "W": 50}) == [1120, 1120]


@pytest.mark.parametrize(
    ("name", "count"), [("Total", 1700), ("Acme Power", 1000), ("Hele landet", 995)]
)
def test_what_may_be_a_total_is_refused(name, count):
    with pytest.raises(InputError, match="customers, row 1"):
        served({name: count, "N": 600, "S": 400})


@pytest.mark.parametrize("order", ["NABSCD", "ABNCDS", "ACBDNS"])
def test_subtotals_are_refused_wherever_they_stand(order):
    counts = {"N": 1000, "A": 400, "B": 600, "S": 750, "C": 700, "D": 50}
    log = pd.concat([LOG, LOG]).assign(district=[*"ABCD"], customers=10)
    with pytest.raises(InputError, match=f"row {order.index('N') + 1}"):
        served({name: counts[name] for name in order}, log)


def test_a_row_with_no_customers_shows_that_a_district_is_one():
    log = pd.concat([LOG, LOG[:1].assign(district="W", customers=0)])
    assert served({"N": 600, "S": 400, "W": 1000}, log) == [2000, 2000]
    assert served({"N": 600, "S": 400, "W": 950}) == [1950, 1950]


def test_a_total_is_refused_though_the_log_names_it():
    log = pd.concat([LOG, LOG.assign(district="All")])
    with pytest.raises(InputError, match="row 3"):
        served({"N": 600, "S": 400, "All": 1000}, log)
    with pytest.raises(InputError, match="served.*'All'"):
        served("served", log.assign(start=LOG["start"][0], served=[600, 400, 1000, 1000]))


@pytest.mark.parametrize("name", ["FY{}", "{}-03-31", "March {}"])
def test_a_year_that_could_be_either_of_two_reporting_years_is_refused(name):
    counts = {name.format(year): 1000 for year in range(2022, 2026)}
    with pytest.raises(InputError, match="row 1: year"):
        read_outages(LOG, counts, year_start="10-01")


def test_rows_that_only_an_unused_column_tells_apart():
    with pytest.raises(InputError, match="Jahr"):
        served(pd.DataFrame({"Jahr": [2023, 2024], "customers": 1000}))


def test_a_number_may_have_thousands_separators():
    assert served("1,000") == served("1 000") == [1000, 1000]
    assert served({"Total": 1000}) == [1000, 1000]


def test_a_sum_is_refused_where_the_log_has_no_districts():
    log = LOG.drop(columns="district")
    assert served({"A": 100, "B": 200, "C": 300, "D": 400}, log) == [1000, 1000]
    with pytest.raises(InputError, match="row 4"):
        served({"A": 100, "B": 200, "C": 400, "D": 700}, log)


def test_a_large_district_with_no_outage_is_doubted_as_far_as_the_log_is_long():
    starts = pd.date_range("2024-01-01 08:00", periods=360)
    log = pd.DataFrame({"start": starts, "duration_min": 60, "customers": 1})
    log["district"] = [*"ABC"] * 120
    counts = {"A": 100, "B": 200, "North": 340, "C": 250, "tiny": 5}
    with pytest.raises(InputError, match="'North' in 2024"):
        served(counts, log)
    with pytest.warns(UserWarning, match="'North' in 2024"):
        served(counts, log[:90])
    assert served(counts, log[:60]) == [895]  # it may be a town on cables


@pytest.mark.parametrize("year", range(2018, 2026))
def test_each_year_of_the_example_stands_alone_though_its_towns_seldom_fail(year):
    log = pd.read_csv(EXAMPLES / "utility" / "outages.csv")
    log = log[log["start"].str.startswith(str(year))].dropna(subset="end")
    assert served(EXAMPLES / "utility" / "customers.csv", log) == [4440]


@pytest.mark.parametrize(
    "customers",
    [
        {2023: 1000, 2024: 1100},
        {"2023": 1000, "2024": 1100},
        pd.DataFrame({"Customers": [1000, 1100]}, [2023, 2024]),
        pd.Series([1000, 1100], pd.Index([2023.0, 2024.0], name="Jahr")),
        pd.Series([1000, 1100], pd.period_range("2023", periods=2, freq="Y")),
        {("N", 2023): 1000, ("N", 2024): 600, ("S", 2024): 500},
        {(2023, "N"): 1000, (2024, "N"): 600, (2024, "S"): 500},
    ],
)
def test_years_are_not_districts(customers):
    assert served(customers) == [1000, 1100]


def test_districts_may_be_numbered_like_years():
    assert served({2023: 600, 2024: 400}, LOG.assign(district=[2024, 2023])) == [1000, 1000]


def test_a_table_may_be_by_feeder():
    table = pd.DataFrame({"Feeder": ["N", "S"], "customers": [500, 200]})
    assert read_outages(LOG, table).districts["SAIFI"].tolist() == [0.2, 0, 0, 0.5]


@pytest.mark.parametrize("keys", [("FY23", "FY24"), ("2023-01", "2024-01"), ("2023Q4", "2024Q4")])
def test_other_times_are_not_added_up_either(keys):
    with pytest.raises(InputError, match="row 1: year"):
        served(dict.fromkeys(keys, 1000), LOG.drop(columns="district"))


def test_a_district_may_be_spelt_differently_in_the_log():
    log = LOG.assign(district=["FORE\u0302T", "forêt."])
    record = read_outages(log, {"Forêt": 500, "S": 200})
    assert record.districts["SAIFI"]["Forêt"].tolist() == [0.2, 0.2]
    with pytest.raises(InputError, match="'ab'.*row 2"):
        served({"N": 600, "Ab": 300, "AB": 200}, LOG.assign(district=["N", "ab"]))


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("feeder", [500, 510]),
        ("district", [1000, 1000]),
        ("district", [1000, 1004]),
        ("x", [5e2, 9e2]),
    ],
)
def test_a_column_that_may_count_the_system_or_its_parts_is_refused(name, counts):
    log = LOG.rename(columns={"district": name}).assign(start=LOG["start"][0], n=counts)
    with pytest.raises(InputError, match="log: n "):
        served("n", log)


def test_a_column_counts_a_district_once_however_it_is_spelt():
    log = pd.concat([LOG, LOG[:1]]).assign(district=["N", "S", "n"], n=[500, 510, 500])
    assert served("n", log.assign(duration_min=[60, 60, 90])) == [1010, 1010]


def test_a_busy_district_that_a_year_lacks_is_not_assumed_to_exist():
    log = pd.DataFrame({"start": pd.date_range("2023-01-01", "2024-12-31"), "customers": 5})
    is_new = (log["start"].dt.year == 2024) & (log.index % 2 == 0)
    log = log.assign(duration_min=60, district=is_new.map({True: "new", False: "old"}))
    with pytest.raises(InputError, match="'new' in 2023"):
        served("n", log.assign(n=1000 - 600 * is_new))


def test_numbered_feeders_are_not_taken_for_numbered_districts():
    log = LOG.assign(district=[1, 2], feeder=[2, 1])
    record = read_outages(log, pd.DataFrame({"feeder": [1, 2], "customers": [500, 200]}))
    assert record.customers == 700
    assert record.districts["SAIFI"].isna().all()


def test_a_district_whose_file_is_forgotten_in_one_year_is_not_perfect():
    log = pd.DataFrame({"start": pd.date_range("2023-01-01", "2024-12-31"), "customers": 5})
    log = log.assign(duration_min=60, district=np.resize([*"ABC"], len(log)))
    log = log[(log["district"] != "C") | (log["start"] < "2024")]
    counts = {"A": 100, "B": 200, "C": 400}
    with pytest.raises(InputError, match="'C' in 2024"):
        served(counts, log)
    quiet = log.tail(1).assign(district="C", customers=0)
    assert served(counts, pd.concat([log, quiet])) == [700, 700]


def test_subtotals_are_refused_beside_a_total_that_says_so():
    log = pd.concat([LOG, LOG]).assign(district=[*"ABCD"], customers=10)
    with pytest.raises(InputError, match="row 3"):
        served({"A": 400, "B": 600, "N": 1000, "C": 700, "D": 50, "S": 750, "Total": 1750}, log)


def test_the_steps_of_one_fault_do_not_make_a_district_busy():
    steps = pd.concat([LOG[:1]] * 30).assign(customers=1, duration_min=range(60, 90))
    log = pd.concat([steps, steps.assign(start="2024-07-19 14:00", district="S")])
    assert served({"N": 600, "S": 400}, log) == [1000, 1000]
