"""The checks of exercises 01: a particle's velocity, and the whole swarm."""

from functools import partial
from typing import Any

import numpy as np

from reliab._base import Floats
from reliab.methods import pso

from .checking import Check, Function, SharedDraws


def _velocity(
    v: Floats, x: Floats, P: Floats, G: Floats, w: float, c1: float, c2: float, rng: Any
) -> Floats:
    return pso.velocity(v, x, P, G, rng.random(x.shape), rng.random(x.shape), w, c1, c2)


def _one_draw_for_both(
    v: Floats, x: Floats, P: Floats, G: Floats, w: float, c1: float, c2: float, rng: Any
) -> Floats:
    u = rng.random(x.shape)
    return pso.velocity(v, x, P, G, u, u, w, c1, c2)


_PARTICLE = {
    "v": np.array([4.0, -2]),
    "x": np.array([1.0, 2]),
    "own_best": np.array([0.0, 5]),
    "swarm_best": np.array([4.0, 1]),
}

velocity = Check(
    "velocity",
    _velocity,
    cases=[
        _PARTICLE | {"w": w, "c1": c1, "c2": c2}
        for w, c1, c2 in [(0.5, 0, 0), (0, 1, 0), (0, 0, 1), (0.7, 0.8, 0.4)]
    ],
    mistakes={
        "The pulls are swapped: c1 goes with the own best, and c2 with the swarm's.": (
            lambda v, x, P, G, *rest: _velocity(v, x, G, P, *rest)
        ),
        "A pull points from x to the best place: it is best − x, and not x − best.": (
            lambda v, x, P, G, *rest: _velocity(v, -x, -P, -G, *rest)
        ),
        "One random number serves all the unknowns. Draw one for each.": (
            lambda v, x, P, G, w, c1, c2, rng: _velocity(v, x, P, G, w, c1, c2, SharedDraws(rng))
        ),
        "The two pulls share their random numbers. Draw u1 and u2 apart.": _one_draw_for_both,
        "The old velocity is multiplied by the inertia w.": (
            lambda v, x, P, G, w, *rest: _velocity(v, x, P, G, 1, *rest)
        ),
        "Return the velocity, and not the new position.": (
            lambda v, x, *rest: x + _velocity(v, x, *rest)
        ),
    },
    calls=3000,
)


def _swarm(
    misfit: Function,
    lower: Floats,
    upper: Floats,
    particles: int,
    iterations: int,
    w: float,
    damping: float,
    rng: np.random.Generator,
    *,
    mistake: str = "",
    one_by_one: bool = False,
) -> Floats:
    """The lesson's four steps, or the same with a `mistake`.

    With `one_by_one`, the swarm's best is found anew after each particle, as some authors do.
    """
    x = rng.uniform(lower, upper, (particles, len(lower)))
    v, P = np.zeros_like(x), x.copy()
    groups: Any = np.arange(particles)[:, None] if one_by_one else [slice(None)]
    for _ in range(1 if mistake == "early return" else iterations):
        for i in groups:
            among = x if mistake == "best of now" else P
            heights = misfit(among)
            G = among[heights.argmax() if mistake == "highest" else heights.argmin()].copy()
            v[i] = _velocity(v[i], x[i], P[i], G, 0 if mistake == "no inertia" else w, 1, 1, rng)
            x[i] = pso.move(x[i], v[i])
            if mistake != "no bounds":
                x = x.clip(lower, upper)
            better = (misfit(x) < misfit(P)) | (mistake == "no memory")
            P[better] = x[better]
        w *= 1 if mistake == "no damping" else damping
    return G if mistake == "stale best" else P[misfit(P).argmin()]


def _bowl(x: Floats) -> Floats:
    """the sum of the squares of x."""
    return np.square(x).sum(axis=-1)


particle_swarm = Check(
    "particle_swarm",
    _swarm,
    cases=[
        {"misfit": _bowl, "lower": np.array(lower, float), "upper": np.array(upper, float)}
        | {"particles": particles, "iterations": iterations, "inertia": w, "damping": damping}
        for lower, upper, particles, iterations, w, damping in [
            ([-1, -1], [1, 2], 3, 1, 0.5, 1),
            ([0, -1], [1, 2], 3, 8, 1, 1),
            ([-1, -1], [1, 2], 4, 8, 3, 0.6),
            ([-1] * 10, [1] * 10, 3, 25, 0.9, 1),  # the particles stray far from their own bests
        ]
    ],
    mistakes={
        "The particles leave the bounds. Clip each new position.": partial(
            _swarm, mistake="no bounds"
        ),
        "The inertia never shrinks (step 4).": partial(_swarm, mistake="no damping"),
        "Each particle must keep its velocity for the next iteration.": partial(
            _swarm, mistake="no inertia"
        ),
        "A particle's own best follows it uphill. Keep a copy, and replace it only by a better.": (
            partial(_swarm, mistake="no memory")
        ),
        "The answer is no better than the first scatter. Bring the own bests up to date.": (
            lambda f, lower, upper, n, _, *rest: _swarm(f, lower, upper, n, 0, *rest)
        ),
        "Choose the swarm's best among the own bests, and not the present places (step 2).": (
            partial(_swarm, mistake="best of now")
        ),
        "The swarm's best is the lowest, and not the highest.": partial(_swarm, mistake="highest"),
        "Find the swarm's best once more, after the last move.": partial(
            _swarm, mistake="stale best"
        ),
        "It ends after one iteration. Is the return inside the loop?": partial(
            _swarm, mistake="early return"
        ),
    },
    calls=1000,
    variant=partial(_swarm, one_by_one=True),
    otherwise="Check that the particles start at rest, that the inertia shrinks once an iteration, "
    "and that you return the lowest of the own bests.",
)
