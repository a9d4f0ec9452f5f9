"""The verdicts that the committed notebooks show. nbval holds the notebooks to the code."""

import re

import nbformat
import pytest

from reliab._base import ROOT
from reliab.papers import paper1, paper2, paper3
from reliab.papers.scorecard import Scorecard

# Each paper's claims that differ, and its counts: reproduced, assumed, differing, out of reach.
VERDICTS = {
    "01": (
        [
            *(f"database {name}" for name in paper1.INDICES),
            "with fuses, SAIFI is in reach",
            "database CAIDI is SAIDI / SAIFI",
            "the same with the printed targets",
            "a converged fit has better parameters",
            "leaving out the tie matters little",
        ],
        [4, 14, 10, 4],
    ),
    "02": (
        [
            *(f"{name}: J is the sum of its terms" for name in ("FP", "DE")),
            *(f"{name}: CAIDI is SAIDI / SAIFI" for name in ("FP", "DE")),
            "the current indices are RBTS Bus 2's",
            "FP is cheaper than DE (clip)",
            "FP varies less than DE (clip)",
        ],
        [3, 5, 7, 7],
    ),
    "03": (
        [
            "the degrees' order, by Eq. 7 as printed",
            "F1 (usable ties, %) is part of F9 (ties, %)",
            "the step follows the gradient",
        ],
        [3, 2, 3, 6],
    ),
}


@pytest.mark.parametrize("number", VERDICTS)
def test_no_verdict_has_changed(number):
    notebook = nbformat.read(next(ROOT.glob(f"notebooks/{number}_*.ipynb")), 4)
    table, tally = next(c for c in notebook.cells if "card.tally" in c.source).outputs
    rows = [
        re.findall("<td.*?>(.*?)</td>", row) for row in table.data["text/html"].split("<tr>")[1:]
    ]
    differing, counts = VERDICTS[number]
    assert [row[1] for row in rows if row[-1].startswith("differs")] == differing
    assert list(map(int, re.findall(r"\d+", tally.data["text/plain"])))[1:] == counts


def test_a_printed_number_may_be_off_by_its_last_digit_and_no_more():
    card = Scorecard()
    card.equals("", "cut short", "13.5", 13.573)
    card.equals("", "too far", "13.50", 13.573)
    card.equals("", "assumed", "1.94", 1.94, "a model")
    assert card.table["verdict"].tolist() == [
        "reproduced",
        "differs",
        "reproduced, assuming a model",
    ]


def test_the_contest_counts_pairs_of_runs():
    share, p = paper2.contest([1, 2, 3, 6], [4, 5, 7, 8])
    assert (share, p) == pytest.approx((14 / 16, 8 / 70))


def test_table_2_gives_the_papers_six_factors():
    assert set(paper3.printed_key_factors()) == {"F1", "F3", "F5", "F9", "F11", "F12"}
