"""The best places for reclosers, by a dynamic programme over the tree of places.

What a recloser saves depends only on the nearest new recloser above it. So each branch needs one
table: the most that it can save with 0, 1, 2, ... reclosers (a row each), for each place that the
nearest one above it may have (a column each, with "none" first). The tables are filled from the
ends of the feeders towards the source, and the choices are then read back the other way.

A feeder by hand
----------------
Four lines run from a breaker to four loads of 100 kW, and nothing is switched::

    G ──breaker── a ── A ── b ── B ── c ── C ── d ── D
    hours a year  1         3         2         3

Today each fault takes out all 400 kW, so ENS is 9 h × 400 kW = 3,600 kWh a year. A recloser on c
clears the faults of c and d, which last 5 h a year, and keeps A and B supplied. So it saves
5 h × 200 kW = 1,000 kWh. With a recloser on b as well, A is safe already, and it saves only 500.

Start at the far end, and ask of each line: what is the most that so many reclosers can save from
here on, given the nearest one above? Both answers lead to a question that is already answered.

==== ========= ============= ============= ========= =============
From Reclosers Nearest above With one here With none The best
==== ========= ============= ============= ========= =============
d    1         none; b; c    900; 600; 300 0         900; 600; 300
c    1         none          1,000         900       1,000
c    1         b             500           600       600
c    2         none          1,000 + 300   900       1,300
b    1         none          800           1,000     1,000
b    2         none          800 + 600     1,300     1,400
==== ========= ============= ============= ========= =============

So the best single recloser is on c, but the best two are on b and d. Where a feeder forks, the
programme also tries each way to share the reclosers between the branches.
"""

from dataclasses import dataclass

import numpy as np

from reliab._base import Floats, Ints, progress
from reliab.network.tree_sums import nearest

from .recloser_savings import RecloserSavings

_TOP = -1  # stands above the places that have no parent


def best_plans(savings: RecloserSavings, count: int) -> tuple[Floats, list[Ints]]:
    """The least index with at most 0, 1, ... `count` reclosers, and the places that give it.

    `count` is at most the number of places. No plan has a recloser that saves nothing.
    """
    order = _from_the_ends(savings)
    saved, steps = _fill_tables(savings, order, count)
    plans = _read_back(savings, steps, count)
    rounding = 1e-12 * abs(savings.baseline)
    fewest = np.searchsorted(saved, saved - rounding)
    return savings.baseline - saved[fewest], [plans[k] for k in fewest]


class _Choices:
    """A table of choices. Neighbouring columns are mostly alike, and are then stored once."""

    def __init__(self, table: np.ndarray) -> None:
        self._first = np.append(0, 1 + np.flatnonzero((table[:, 1:] != table[:, :-1]).any(axis=0)))
        self._table = table[:, self._first]

    def at(self, rows: Ints, columns: Ints) -> np.ndarray:
        return self._table[rows, np.searchsorted(self._first, columns, "right") - 1]


@dataclass(frozen=True)
class _Step:
    """What was decided at one place."""

    place: int
    column: int  # its own, in the tables of the places behind it
    most_behind: int  # the last row of those tables
    has_recloser: _Choices
    share: _Choices | None  # how many reclosers its branch gets, if it shares them with others


def _from_the_ends(savings: RecloserSavings) -> list[int]:
    """Each place after all behind it. Large branches go first, so that few tables wait at once."""
    children: dict[int, list[int]] = {}
    for place in np.argsort(np.arange(len(savings.end)) - savings.end, kind="stable").tolist():
        children.setdefault(savings.parent[place], []).append(place)
    order, waiting = [], children.get(_TOP, [])
    while waiting:
        order.append(waiting.pop())
        waiting += children.get(order[-1], [])
    return order[::-1]


def _fill_tables(
    savings: RecloserSavings, order: list[int], count: int
) -> tuple[Floats, list[_Step]]:
    highest = nearest(savings.parent, savings.parent == _TOP)
    tables: dict[int, Floats] = {}  # by place: the branches behind it that are done, together
    steps = []
    with progress(len(order), "placing reclosers") as bar:
        for place in order:
            first, parent = highest[place], savings.parent[place]
            above = np.append(-1, first + np.flatnonzero(savings.end[first:place] > place))
            behind = tables.pop(place) if place in tables else np.zeros((1, len(above) + 1))
            table, has_recloser = _decide(behind, savings.added(place, above), count)
            share = None
            if parent in tables:
                table, share = _share(tables[parent], table, count)
            tables[parent] = table
            steps.append(_Step(place, len(above), len(behind) - 1, has_recloser, share))
            bar.update()
    return tables.get(_TOP, np.zeros((1, 1)))[:, 0], steps


def _decide(behind: Floats, added: Floats, count: int) -> tuple[Floats, _Choices]:
    """The better of two: no recloser here, or one here and one fewer behind."""
    rows = np.arange(min(len(behind), count) + 1)
    without = behind[np.minimum(rows, len(behind) - 1), :-1]
    with_one = np.append(-np.inf, behind[rows[:-1], -1])[:, None] + added
    is_better = with_one > without
    return np.maximum(without, with_one, out=without), _Choices(is_better)


def _share(others: Floats, branch: Floats, count: int) -> tuple[Floats, _Choices]:
    """The best way to share each number of reclosers between a branch and the others."""
    size = min(len(others) + len(branch) - 1, count + 1)
    best = np.full((size, others.shape[1]), -np.inf)
    share = np.zeros(best.shape, np.min_scalar_type(count))
    for given, saved in enumerate(branch):
        rows = slice(given, given + len(others))
        total = saved + others[: size - given]
        np.copyto(share[rows], given, where=total > best[rows])
        np.maximum(best[rows], total, out=best[rows])
    return best, _Choices(share)


def _read_back(savings: RecloserSavings, steps: list[_Step], count: int) -> list[Ints]:
    """Follow the choices from the source outwards, for every number of reclosers at once."""
    is_chosen = np.zeros((len(steps), count + 1), bool)
    # By place: the reclosers that are left for the branches behind it, and their tables' column.
    handed_down = {_TOP: (np.arange(count + 1), np.zeros(count + 1, np.intp))}
    for step in reversed(steps):
        parent = savings.parent[step.place]
        left, column = handed_down.pop(parent)
        if step.share:
            given = step.share.at(left, column).astype(np.intp)
            handed_down[parent], left = (left - given, column), given
        is_chosen[step.place] = here = step.has_recloser.at(left, column)
        left = np.minimum(left - here, step.most_behind)
        handed_down[step.place] = left, np.where(here, step.column, column)
    return [np.flatnonzero(plan) for plan in is_chosen.T]
