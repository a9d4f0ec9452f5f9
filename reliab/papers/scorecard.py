"""A paper's printed values, and the table that judges its claims."""

from decimal import Decimal

import pandas as pd

from .._base import DATA


def printed(paper: int, table: str, as_text: bool = False) -> pd.DataFrame:
    """A table of a paper, indexed by its first column. As text, it keeps the digits as printed."""
    return pd.read_csv(
        DATA / f"paper{paper}" / f"{table}.csv", index_col=0, dtype=str if as_text else None
    )


def last_digit(text: str) -> float:
    """The worth of a printed number's last digit."""
    return 10.0 ** int(Decimal(text).as_tuple().exponent)


class Scorecard:
    """Claims with computed verdicts. An `assuming` note marks one that needs our assumption."""

    def __init__(self) -> None:
        self._rows: list[tuple[str, ...]] = []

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
        """A claim that is `true` or not, by the rule in `tolerance`."""
        verdict = "reproduced" if true else "differs"
        self._rows.append(
            (
                where,
                claim,
                paper,
                ours,
                tolerance,
                verdict + f", assuming {assuming}" * bool(assuming),
            )
        )

    def equals(
        self,
        where: str,
        claim: str,
        paper: str,
        ours: float,
        assuming: str = "",
        tolerance: float | None = None,
    ) -> None:
        """A printed number, by default within one unit of its last digit: papers cut or round."""
        tolerance = tolerance or last_digit(paper)
        decimals = min(len(paper.partition(".")[2]) + 1, 6)
        true = abs(ours - float(paper)) <= tolerance * (1 + 1e-9)
        self.holds(
            where,
            claim,
            paper,
            f"{float(f'{ours:.12g}'):z.{decimals}f}",
            f"±{tolerance:.2g}",
            true,
            assuming,
        )

    def out_of_reach(self, where: str, claim: str, paper: str, why: str, ours: str = "") -> None:
        """A claim that cannot be checked, perhaps with what we get in its place."""
        self._rows.append((where, claim, paper, ours, "", f"cannot be checked: {why}"))

    @property
    def table(self) -> pd.DataFrame:
        """A row a claim."""
        return pd.DataFrame(
            self._rows, columns=["where", "claim", "paper", "ours", "tolerance", "verdict"]
        )

    @property
    def tally(self) -> str:
        """The verdicts, counted in a sentence."""
        verdict = self.table["verdict"]
        plain, assumed, differs, unknown = (
            verdict.str.match(start).sum()
            for start in ("reproduced$", "reproduced,", "differs", "cannot")
        )
        return (
            f"Of {len(verdict)} claims: {plain} reproduced, {assumed} reproduced under a stated "
            f"assumption, {differs} different, and {unknown} that cannot be checked."
        )
