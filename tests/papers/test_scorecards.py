from reliab.papers.scorecard import ARITHMETIC, EXPERIMENTS, NO_VERDICT, Scorecard


def test_a_printed_number_may_be_off_by_its_last_digit_and_no_more():
    card = Scorecard()
    card.equals("", "cut short", "13.5", 13.573)
    card.equals("", "too far", "13.50", 13.573)
    card.equals("", "assumed", "1.94", 1.94, "a model")
    card.equals("", "to be exact", "13.5", 13.573, tolerance=0)
    verdicts = ["reproduced", "differs", "reproduced, assuming a model", "differs"]
    assert card.table["verdict"].tolist() == verdicts


def test_with_other_settings_only_the_papers_arithmetic_is_judged():
    card = Scorecard(is_judged=False)
    card.adds_up("Table 1", "the sum", "3", "4", "rounding", False)
    card.equals("Table 2", "the same", "1.94", 1.94)
    card.equals("Table 2", "not the same", "1.94", 3)
    assert card.table["verdict"].tolist() == ["does not hold", NO_VERDICT, NO_VERDICT]


def test_the_papers_arithmetic_stands_apart_from_its_experiments():
    card = Scorecard()
    card.holds("Fig. 1", "it converges", "yes", "no", "half of the runs", False, "our inputs")
    card.adds_up("Table 1", "the sum", "3", "4", "rounding", False)
    card.depends("Fig. 2", "it wins", "yes", "in 1 of 2", "p < 0.05", "the scheme")
    card.adds_up("Table 2", "the ratio", "2", "2", "rounding", True)
    card.out_of_reach("Table 3", "the optimum", "7", "no inputs are printed")
    arithmetic, experiments = card.parts.values()
    assert arithmetic["verdict"].to_dict() == {
        "the sum (Table 1)": "does not hold",
        "the ratio (Table 2)": "holds",
    }
    assert len(experiments) == 3
    assert card.tally == (
        f"{ARITHMETIC}: 1 consistent, 1 inconsistent. {EXPERIMENTS}: 1 depending on an unstated "
        "choice, 1 different, 1 that cannot be checked."
    )
