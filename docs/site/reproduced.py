"""Write docs/reproduced.md from the scorecards that the committed notebooks show."""

import json
import re
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
PAPERS = {
    "01": "Paper 1: calibration by particle swarm",
    "02": "Paper 2: flower pollination against differential evolution",
    "03": "Paper 3: grey relational analysis and a neural network",
}
INTRODUCTION = """\
# What was reproduced

Each printed table, figure and claim of the three papers, with a link to where we check it. The
column "Paper" is printed in the paper, and "Ours" is computed here. A result is *reproduced*, or
*differs*, or *cannot be checked*. Where the paper's own numbers are set against each other, a claim
*holds* or *does not hold*. `make reproduce` writes this page from the notebooks' scorecards.
"""


def page() -> str:
    lines = [INTRODUCTION]
    for number, title in PAPERS.items():
        lines += [f"## {title}", "", "| Claim | Verdict | Paper | Ours |", "|---" * 4 + "|"]
        notebooks = [*ROOT.glob(f"notebooks/{number}_*.ipynb")]
        notebooks += ROOT.glob(f"notebooks/checks/{number}_*.ipynb")
        rows = [(row, path) for path in notebooks for row in _scorecard(path)]
        for row, path in sorted(rows, key=lambda pair: _in_order(pair[0]["where"])):
            anchor = re.sub(r"[^\w -]", "", row["section"].lower()).replace(" ", "-")
            address = f"../{path.relative_to(ROOT).as_posix()}#{anchor}".removesuffix("#")
            claim = f"[{_text(row['where'])}]({address}): {_text(row['claim'])}"
            cells = [claim, *(_text(row[name]) for name in ("verdict", "paper", "ours"))]
            lines.append(f"| {' | '.join(cells)} |")
        lines.append("")
    return "\n".join(lines)


def _scorecard(path: Path) -> list[dict[str, Any]]:
    cells = json.loads(path.read_text("utf-8"))["cells"]
    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    return [row for output in outputs for row in output["metadata"].get("scorecard", ())]


def _in_order(where: str) -> list[str]:
    """Tables first, and Table 2 before Table 10."""
    return [part.zfill(3) for part in re.split(r"(\d+)", where.replace("Table", "A"))]


def _text(cell: str) -> str:
    return re.sub(r"([|\[\]*_$<])", r"\\\1", cell)


if __name__ == "__main__":
    (ROOT / "docs/reproduced.md").write_text(page(), "utf-8")
