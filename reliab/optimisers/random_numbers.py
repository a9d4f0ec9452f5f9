"""The random numbers of a search. Each run has a stream of its own, and many are drawn at once."""

import math
from collections.abc import Iterator
from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

from reliab._base import Floats, Ints
from reliab.methods.flower_pollination import levy_step

_AHEAD = 50  # generations whose partners are drawn in one go


def stream(seed: int, run: int) -> np.random.Generator:
    """The random numbers of one run, whichever method it is and whichever others are asked for."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(run,))))


class RandomNumbers:
    """The random numbers that the built-in searches use, a row for each member of the population.

    A loop of your own that asks for them in the same order as a built-in search makes the very
    same run. `papers.Dice` shows that order.

    Parameters
    ----------
    members : int
        The size of the population.
    seed, run : int
        As for `minimise`. With an array of runs, all results get a first axis for them.

    Examples
    --------
    >>> draw = RandomNumbers(members=20, seed=0)
    >>> draw.uniform(3).shape, draw.levy(3).shape, draw.others(2).shape
    ((20, 3), (20, 3), (2, 20))
    """

    def __init__(self, members: int, seed: int = 0, run: int | Ints = 0) -> None:
        self._streams = [stream(seed, k) for k in np.atleast_1d(run)]
        self._members, self._shape = members, (*np.shape(run), members)
        self._others: dict[int, Iterator[Ints]] = {}

    def uniform(self, count: int) -> Floats:
        """`count` numbers from 0 to 1 for each member."""
        drawn = np.empty((len(self._streams), self._members, count))
        for one, part in zip(self._streams, drawn, strict=True):
            one.random(out=part)
        return drawn.reshape(*self._shape, count)

    def whole(self, below: int) -> Ints:
        """One whole number from 0 to `below` − 1 for each member: (members, 1)."""
        return (self.uniform(1) * below).astype(np.intp)

    def levy(self, count: int, beta: float = 1.5) -> NDArray[np.float32]:
        """`count` Lévy steps for each member, each one of 65,536 equally likely values."""
        size = self._members * count
        bits = np.array([s.bit_generator.random_raw(math.ceil(size / 4)) for s in self._streams])
        picks = bits.view(np.uint16)[:, :size]  # four from each 64 random bits
        return levy_table(beta).take(picks.astype(np.intp)).reshape(*self._shape, count)

    def others(self, count: int) -> Ints:
        """For each member, the numbers of `count` different others: (count, members)."""
        if count not in self._others:
            self._others[count] = self._draw_others(count)
        return next(self._others[count])

    def for_each_run(self, counts: list[int]) -> Floats:
        """So many uniform numbers from each run's stream, in one row."""
        return np.concatenate([s.random(n) for s, n in zip(self._streams, counts, strict=True)])

    def _draw_others(self, count: int) -> Iterator[Ints]:
        choices = self._members - 1 - np.arange(count)
        while True:
            rand = self.uniform(_AHEAD * count).reshape(*self._shape, _AHEAD, count)
            picks = np.moveaxis((rand * choices).astype(np.intp), (-1, -2), (0, 1)).copy()
            for i in reversed(range(count - 1)):  # each later pick skips over pick i
                picks[i + 1 :] += picks[i + 1 :] >= picks[i]
            picks += picks >= np.arange(self._members)  # and over the member itself
            yield from picks.swapaxes(0, 1)


@cache
def levy_table(beta: float) -> NDArray[np.float32]:
    """65,536 equally likely values of `methods.flower_pollination.levy_step`.

    Picking one is several times faster than drawing the normal numbers u and v anew. Their
    quantiles are paired by the golden ratio, which covers all pairs evenly.
    """
    places = np.arange(2**15) + 0.5
    shares = np.array([places / len(places), places * scipy.constants.golden % 1])
    u, v = scipy.special.ndtri((1 + shares) / 2)  # the sizes of two normal numbers
    sizes = levy_step(u, v, beta)
    return np.append(sizes, -sizes).astype(np.float32)  # small enough for the processor's cache
