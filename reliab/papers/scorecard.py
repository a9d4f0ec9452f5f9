"""A paper's printed values, and the table that judges its claims."""

from decimal import Decimal

import pandas as pd

from reliab._base import DATA

ARITHMETIC, EXPERIMENTS = "The paper's own arithmetic", "Its experiments, repeated here"
NO_VERDICT = "no verdict: these are not the paper's settings"
_TALLIED = {  # how a verdict starts, and how it is counted
    "holds": "consistent",
    "does not hold": "inconsistent",
    "reproduced$": "reproduced",
    "reproduced,": "reproduced under a stated assumption",
    "depends": "depending on an unstated choice",
    "differs": "different",
    "cannot": "that cannot be checked",
    "no verdict": "with no verdict, since the settings are not the paper's",
}


def printed(paper: int, table: str, as_text: bool = False) -> pd.DataFrame:
    """A table of a paper, indexed by its first column. As text, it keeps the digits as printed."""
    return pd.read_csv(
        DATA / f"paper{paper}" / f"{table}.csv", index_col=0, dtype=str if as_text else None
    )


def last_digit(text: str) -> float:
    """The worth of a printed number's last digit."""
    return 10.0 ** int(Decimal(text).as_tuple().exponent)


class Scorecard:
    """A paper's claims, each with a computed verdict.

    A row is a claim of the paper that could have failed. Claims that follow from one inference
    share a row, and tests of our own code have none. `adds_up` judges the paper by its printed
    numbers alone. The other methods judge its experiments by ours.

    Every row has `where` the paper makes the `claim`, what the `paper` prints, and what is `ours`.
    Experiments with other settings than the paper's say nothing about it: with `is_judged` false,
    they get no verdict.

    Examples
    --------
    >>> card = Scorecard()
    >>> card.adds_up("Table 3", "CAIDI is SAIDI / SAIFI", "12.2", "16.8", "rounding", False)
    >>> card.equals("Table 3", "SAIFI", "1.94", 1.943, assuming="the series model")
    >>> card.table["verdict"].tolist()
    ['does not hold', 'reproduced, assuming the series model']
    """

    def __init__(self, is_judged: bool = True) -> None:
        self._rows: list[tuple[str, ...]] = []
        self._is_judged = is_judged
        self._section = ""

    def under(self, heading: str) -> None:
        """Name the heading of the notebook's section that shows the claims added from now on."""
        self._section = heading

    def _add(self, part: str, *cells: str, verdict: str) -> None:
        if part == EXPERIMENTS and not self._is_judged:
            verdict = NO_VERDICT
        self._rows.append((part, *cells, verdict, self._section))

    def adds_up(
        self, where: str, claim: str, paper: str, ours: str, tolerance: str, true: object
    ) -> None:
        """A claim that the paper's printed numbers bear out or not, with no assumption of ours."""
        verdict = "holds" if true else "does not hold"
        self._add(ARITHMETIC, where, claim, paper, ours, tolerance, verdict=verdict)

    def holds(
        self,
        where: str,
        claim: str,
        paper: str,
        ours: str,
        tolerance: str,
        true: object,
        assuming: str = "",
    ) -> None:
        """A result that is `true` in our experiment or not, by the rule in `tolerance`."""
        verdict = "reproduced" if true else "differs"
        if assuming:
            verdict += f", assuming {assuming}"
        self._add(EXPERIMENTS, where, claim, paper, ours, tolerance, verdict=verdict)

    def equals(
        self,
        where: str,
        claim: str,
        paper: str,
        ours: float,
        assuming: str = "",
        tolerance: float | None = None,
    ) -> None:
        """A printed result, by default within one unit of its last digit: papers cut or round."""
        if tolerance is None:
            tolerance = last_digit(paper)
        decimals = min(len(paper.partition(".")[2]) + 1, 6)
        true = abs(ours - float(paper)) <= tolerance * (1 + 1e-9)
        shown = f"{float(f'{ours:.12g}'):z.{decimals}f}"  # the last bits tip no digit
        self.holds(where, claim, paper, shown, f"±{tolerance:.2g}", true, assuming)

    def depends(
        self, where: str, claim: str, paper: str, ours: str, tolerance: str, on: str
    ) -> None:
        """A result that we get under some readings of the paper, and not under others."""
        self._add(EXPERIMENTS, where, claim, paper, ours, tolerance, verdict=f"depends on {on}")

    def out_of_reach(self, where: str, claim: str, paper: str, why: str, ours: str = "") -> None:
        """A result that cannot be checked, perhaps with what we get in its place."""
        self._add(EXPERIMENTS, where, claim, paper, ours, "", verdict=f"cannot be checked: {why}")

    @property
    def table(self) -> pd.DataFrame:
        """A row a claim, the paper's arithmetic first."""
        rows = sorted(self._rows, key=lambda row: row[0] != ARITHMETIC)
        columns = ["part", "where", "claim", "paper", "ours", "tolerance", "verdict", "section"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def parts(self) -> dict[str, pd.DataFrame]:
        """A short table to show for each part, by its heading. `table` adds the tolerances."""
        table = self.table
        table.index = pd.Index(table["claim"] + " (" + table["where"] + ")", name="claim")
        by_part = table.groupby("part", sort=False)
        return {f"{part}.": rows[["verdict", "paper", "ours"]] for part, rows in by_part}

    @property
    def tally(self) -> str:
        """The verdicts of each part, counted in a sentence."""
        sentences = []
        for part, verdicts in self.table.groupby("part", sort=False)["verdict"]:
            counts = {words: verdicts.str.match(start).sum() for start, words in _TALLIED.items()}
            counted = ", ".join(f"{count} {words}" for words, count in counts.items() if count)
            sentences.append(f"{part}: {counted}.")
        return " ".join(sentences)

    def show(self, name: str) -> None:
        """Put the scorecard on a notebook's page, and keep it as tables/`name`.csv."""
        from reliab import page  # only a notebook pays for loading it

        page.say(self.tally, metadata={"scorecard": self.table.to_dict("records")})
        for heading, table in self.parts.items():
            page.say("", heading)
            page.show(table)
        page.save(self.table, name)
