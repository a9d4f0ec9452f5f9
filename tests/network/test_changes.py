import numpy as np
import openpyxl
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import reliab
from reliab import InputError
from reliab._base import DATA


@pytest.fixture
def feeder():
    """G, a, A, b, B. Both lines fail 0.5 times a year, for 4 h; A has 30 customers and B 10."""
    components = pd.DataFrame({
        "component": ["a", "b"], "from_node": ["G", "A"], "to_node": ["A", "B"], "length_km": 2,
        "failure_rate": 0.5, "repair_h": 4, "protection": ["breaker", ""], "Owner": "us",
    })  # fmt: skip
    nodes = pd.DataFrame({"node": list("GAB"), "source": [1, 0, 0], "customers": [0, 30, 10]})
    return reliab.read_network(components, nodes)


def rows(*dicts):
    return pd.DataFrame(list(dicts))


def saved(tmp_path, text, name="changes.csv"):
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


def indices(network):
    return reliab.evaluate(network).system[["SAIFI", "SAIDI"]].tolist()


def test_a_blank_changes_nothing_and_the_original_stays():
    bus2, untouched = reliab.rbts(), reliab.rbts()
    same = bus2.with_changes(rows({"component": "S4", "protection": None, "repair_h": "-"}))
    variant = bus2.with_changes(rows({"component": "S4", "protection": "recloser"}))
    variant.nodes.iloc[1, 1] = 7
    for network in bus2, same, bus2.with_changes(pd.DataFrame()):
        assert_frame_equal(network.components, untouched.components)
        assert_frame_equal(network.nodes, untouched.nodes)


def test_removing_devices_gives_the_published_case():
    table = reliab.rbts().components
    fuses = pd.DataFrame({"protection": "none"}, table.index[table["protection"] == "fuse"])
    assert indices(reliab.rbts().with_changes(fuses)) == indices(reliab.rbts(case="D"))


def test_a_device_takes_its_settings_with_it(feeder):
    fused = feeder.with_changes(
        rows({"component": "b", "protection": "Fuse", "protection_success": "80%"})
    )
    assert indices(fused)[0] == pytest.approx(0.5 + 0.5 * (0.8 * 0.25 + 0.2))
    assert indices(fused.with_changes(rows({"component": "b", "protection": "NONE"}))) == [1, 4]


def test_a_new_source_behind_a_new_tie_from_a_folder(feeder, tmp_path):
    header = "component;from_node;to_node;normally_open;switch;switching_h"
    saved(tmp_path, f"{header}\nlink;B;H;yes;;0,5\nb;;;;from;0,5\n", "components.csv")
    saved(tmp_path, "node,source\nH,yes\n", "nodes.csv")
    # After either fault, one load point is back in half an hour.
    saidi = 0.5 * (30 * 4 + 10 * 0.5) / 40 + 0.5 * (30 * 0.5 + 10 * 4) / 40
    assert indices(feeder.with_changes(tmp_path)) == pytest.approx([1, saidi])


def test_rates_by_length_loads_and_own_columns(feeder):
    changes = rows(
        {"component": "b", "failure_rate_per_km": 0.1}, {"component": "b", "owner": "them"}
    )
    variant = feeder.with_changes(changes, rows({"node": "B", "customers": 70}))
    assert variant.components["failure_rate"].tolist() == [0.5, 0.2]
    assert variant.components["Owner"].tolist() == ["us", "them"]
    assert variant.nodes["customers"].sum() == 100


def test_none_lifts_a_limit_and_never_stops_a_switch():
    limited = reliab.rbts().with_changes(rows({"component": "S4", "switching_h": "never"}))
    assert limited.components.loc["S4", "switching_h"] == np.inf
    bare = limited.with_changes(rows({"component": "S4", "switch": "none", "switching_h": "none"}))
    assert bare.components.loc["S4", "switch"] == ""
    assert np.isnan(bare.components.loc["S4", "switching_h"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "component,protection\na,\nbb,fuse",
            r"row 3 \(bb\): .* b\?",
        ),
        ("component,protection\nb,relay", r"row 2 \(b\): protection.*relay"),
        ("component,repair_h\nb,-1", r"row 2 \(b\): repair_h.*-1"),
        ("component,repair_h\nb,1\nb,2", r"row 3 \(b\): .*repair_h"),
        ("component,switch\na,\nb,from", r"row 3 \(b\): switching_h"),
        ("component,failure_rate\nb,none", r"row 2 \(b\): failure_rate"),
        ("component,from_node,to_node,failure_rate\nc,B,G,0", r"row 2 \(c\): .*loop"),
        ("component,failure_rate\nb,60%", r"row 2 \(b\): failure_rate"),
        ("component,repair_h\nb,-140%", r"row 2 \(b\): repair_h"),
        ("component,switching_h\nb,-50%", r"row 2 \(b\): switching_h"),
        ("component,protection_success\na,+5%", r"row 2 \(a\): protection_success"),
        ("component,kind\nb,recloser", r"row 2 \(b\): kind"),
        ("component,in_service\nb,no", r"row 2 \(b\): .*in_service"),
        ("component,from_node,to_node,normally_open,switching_h\nt,B,g,yes,1", r"row 2 \(t\)"),
        ("component,protektion\nb,fuse", "protektion"),
    ],
)
@pytest.mark.filterwarnings("ignore:.*in_service")
def test_a_mistake_is_named_at_its_row(feeder, tmp_path, text, message):
    with pytest.raises(InputError, match=message) as raised:
        feeder.with_changes(saved(tmp_path, text))
    assert "changes.csv" in str(raised.value)


def test_a_row_that_changes_nothing_gets_a_warning(feeder):
    with pytest.warns(UserWarning, match="row 1 .*crew"):
        assert indices(feeder.with_changes(rows({"component": "b", "crew": "north"}))) == [1, 4]
    both = rows({"component": "b", "crew": "north", "repair_h": 4})
    assert indices(feeder.with_changes(both)) == [1, 4]


@pytest.mark.parametrize(
    ("column", "cell", "rate", "repair_h"),
    [
        ("failure_rate", "-40%", 0.3, 4),
        ("failure_rate", "−12,5 %", 0.4375, 4),
        ("failure_rate", "'-100%", 0, 4),
        ("failure_rate_per_km", "+20%", 0.6, 4),
        ("repair_h", "+50%", 0.5, 6),
        ("length_km", "-50%", 0.25, 4),
        ("length_km", "6", 1.5, 4),
    ],
)
def test_a_change_may_be_relative_and_faults_go_with_length(
    feeder, tmp_path, column, cell, rate, repair_h
):
    table = feeder.with_changes(saved(tmp_path, f"component;{column}\nb;{cell}\n")).components
    assert table["failure_rate"].tolist() == pytest.approx([0.5, rate])
    assert table["repair_h"].tolist() == [4, repair_h]


def test_relative_cells_in_a_workbook_and_for_loads(feeder, tmp_path):
    book = openpyxl.Workbook()
    for row in ["component", "failure_rate", "protection_success"], ["a", 0.2, 0.9], ["b", -0.4]:
        book.active.append(row)
    book.active["B3"].number_format = book.active["C2"].number_format = "0%"
    book.save(tmp_path / "changes.xlsx")
    growth = rows({"node": "A", "customers": "+10%"})
    variant = feeder.with_changes(tmp_path / "changes.xlsx", growth)
    assert variant.components["failure_rate"].tolist() == pytest.approx([0.2, 0.3])
    assert variant.components["protection_success"].tolist() == [0.9, 1]
    assert variant.nodes.loc["A", "customers"] == pytest.approx(33)


def test_a_new_length_scales_temporary_faults_and_yields_to_a_stated_rate(feeder):
    feeder.components["temporary_rate"] = 2.0
    variant = feeder.with_changes(rows({"component": "b", "length_km": 1, "failure_rate": 0.4}))
    assert variant.components.loc["b", ["failure_rate", "temporary_rate"]].tolist() == [0.4, 1]
    feeder.components["length_km"] = np.nan
    with pytest.raises(InputError, match=r"\(b\): length_km"):
        feeder.with_changes(rows({"component": "b", "length_km": 1}))


def test_the_example_trimming_stays_a_share_of_any_rate():
    utility = DATA / "examples" / "utility"
    network = reliab.read_network(utility / "network").with_parameters(failure_rate=2)
    options = pd.read_csv(utility / "options.csv", dtype=str)
    trimming = options[options["option"].str.startswith("Trim")]
    with pytest.warns(UserWarning, match="Centre-Harbour"):  # the ties have got a rate too
        rates = network.with_changes(trimming).components["failure_rate"]
    assert rates[trimming["component"]].tolist() == [1.2] * 12


def test_compare_says_who_gains_and_who_loses(feeder):
    fuse = feeder.with_changes(rows({"component": "b", "protection": "fuse"}))
    spur = rows(
        {"component": "c", "from_node": "B", "to_node": "C", "failure_rate": 1, "repair_h": 1}
    )
    longer = fuse.with_changes(spur, rows({"node": "C", "customers": 10}))
    study = reliab.compare({"today": feeder, "fuse": fuse, "$longer$": longer})
    assert study.system["SAIFI"].tolist() == pytest.approx([1, 0.625, (15 + 20 * 2) / 50])
    assert study.change.loc["fuse", "SAIDI"] == pytest.approx(-1.5)
    assert study.feeders.loc[("fuse", "a"), "SAIFI_change"] == pytest.approx(-0.375)
    hours = study.load_points.loc["$longer$", "unavailability_h_change"]
    assert hours.tolist() == pytest.approx([-2, 1, np.nan], nan_ok=True)
    assert study.outcomes.to_numpy().tolist() == [[0, 0, 0, 0], [1, 0, 30, 0], [1, 1, 30, 10]]
    panels = reliab.plot(study).axes
    assert [panel.get_title() for panel in panels] == ["SAIFI", "SAIDI"]
    assert [bar.get_width() for bar in panels[0].patches] == study.system["SAIFI"].tolist()


def test_compare_names_the_variant_that_is_no_network(feeder):
    with pytest.raises(InputError, match="variant b"):
        reliab.compare({"a": feeder, "b": "folder"})
    with pytest.raises(InputError, match="networks"):
        reliab.compare([feeder])


def test_remarks_stay_out_of_the_network(feeder):
    change = rows({"component": "b", "repair_h": 2, "Note": "a spare", "option": "x", "cost": 5})
    feeder.components["cost"] = 700.0
    assert feeder.with_changes(change).components["cost"].tolist() == [700, 700]
    assert list(feeder.with_changes(change).components) == list(feeder.components)


def test_capacities_and_fuse_saving_are_set_and_removed():
    table = reliab.rbts().components
    tie = table.index[table["normally_open"]][0]
    saving = {"component": "S4", "protection": "recloser", "fuse_saving": "yes"}
    variant = reliab.rbts().with_changes(rows({"component": tie, "capacity_kw": 900}, saving))
    assert variant.components["capacity_kw"].dropna().to_dict() == {tie: 900}
    assert variant.components.query("fuse_saving").index.tolist() == ["S4"]
    undo = rows(
        {"component": tie, "capacity_kw": "none"}, {"component": "S4", "protection": "none"}
    )
    assert indices(variant.with_changes(undo)) == indices(reliab.rbts())
    with pytest.raises(InputError, match=r"changes, row 1 \(S7\): capacity_kw"):
        variant.with_changes(rows({"component": "S7", "capacity_kw": 900}))


@pytest.mark.parametrize(
    ("ends", "message"), [(("G", "B"), ".*loop"), (("A", "B"), ".*parallel.* b,")]
)
def test_a_loop_is_reported_at_the_change_that_closes_it(feeder, ends, message):
    name = "north, and east"
    tie = {"component": name, "from_node": ends[0], "to_node": ends[1], "switching_h": 1}
    network = feeder.with_changes(rows(tie | {"normally_open": "yes"}))
    network = reliab.read_network(network.components[::-1], network.nodes)  # the tie comes first
    changes = rows({"component": "b", "repair_h": 2}, {"component": name, "normally_open": "no"})
    with pytest.raises(InputError, match=rf"^changes, row 2 \({name}\): {message}"):
        network.with_changes(changes)


def test_a_folder_of_changes_may_hold_a_workbook(feeder, tmp_path):
    changes = rows({"component": "b", "protection": "fuse"})
    changes.to_excel(tmp_path / "Components.xlsx", index=False)
    assert indices(feeder.with_changes(tmp_path)) == pytest.approx([0.625, 2.5])


def test_a_relative_rate_applies_at_the_new_length(feeder):
    trim = {"component": "b", "failure_rate": "-40%"}
    move = {"component": "b", "length_km": "+100%"}
    together = feeder.with_changes(pd.DataFrame([trim, move]))
    assert together.components.loc["b", "failure_rate"] == pytest.approx(0.5 * 0.6 * 2)
