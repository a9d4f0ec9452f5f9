"""Do calibrated values predict better? Questions that a planner might ask of paper 1's feeder.

`fits` holds, by the name of a method, an array with a row for each database: 11 failure rates λ and
then 11 repair times r. The result has a row for each question and run (one for each database), and
a column for each method: by how many percent its answer misses the true one, too high or too low.
Where a question has an answer for each line or load point, that is the mean over them.
"""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from reliab._base import Floats
from reliab.network import Network, fault_effects
from reliab.papers.paper1 import fused_feeder, tied_feeder
from reliab.papers.paper1.known_truth import KnownTruth

from .records import of_load_points

Question = Callable[[Floats], Floats]  # from rows of λ and r to rows of answers


def scaled(case: KnownTruth, databases: Floats) -> Floats:
    """The simplest calibration: multiply all λ by SAIFI's shortfall, and all r by CAIDI's."""
    rate, repair = np.hsplit(databases, 2)
    actual = case.effects.indices(*np.split(case.values, 2))
    calculated = case.effects.indices(rate, repair)
    saifi, caidi = (actual[name] / calculated[name][:, None] for name in ("SAIFI", "CAIDI"))
    return np.hstack([rate * saifi, repair * caidi])


def on_series_feeder(case: KnownTruth, fits: Mapping[str, Floats]) -> pd.DataFrame:
    """What if one line is renewed, so that it fails half as often? What if fuses are fitted?"""
    return _misses(case, fits, {"SAIDI after adding fuses and switches": _saidi_of(fused_feeder())})


def on_fused_feeder(case: KnownTruth, fits: Mapping[str, Floats]) -> pd.DataFrame:
    """What if one line is renewed, or a tie is added? How long is each load point out today?"""
    hours_out = KnownTruth(case.network, of_load_points(case.network).query("index == 'SAIDI'"))
    questions: dict[str, Question] = {
        "SAIDI after adding a tie": _saidi_of(tied_feeder()),
        "each load point's hours out": hours_out.observations.compute,
    }
    return _misses(case, fits, questions)


def _misses(
    case: KnownTruth, fits: Mapping[str, Floats], questions: dict[str, Question]
) -> pd.DataFrame:
    tables = {}
    for name, answer in (_renewal(case.network) | questions).items():
        true = answer(case.values[None])
        tables[name] = pd.DataFrame(
            {method: np.abs(answer(x) / true - 1).mean(axis=1) for method, x in fits.items()}
        )
    return 100 * pd.concat(tables, names=["question", "run"])


def _renewal(feeder: Network) -> dict[str, Question]:
    lines, saidi = len(feeder.components), _saidi_of(feeder)
    halved = 1 - np.eye(lines, 2 * lines) / 2  # row k halves the failure rate of line k

    def after(x: Floats) -> Floats:
        return saidi(x[:, None] * halved)[..., 0]

    return {
        "SAIDI after renewing one line": after,
        "the hours that renewing that line saves": lambda x: saidi(x) - after(x),
    }


def _saidi_of(feeder: Network) -> Question:
    effects = fault_effects(feeder)

    def saidi(x: Floats) -> Floats:
        # Any component after the lines is a tie, which never fails.
        ties = np.zeros((*x.shape[:-1], len(feeder.components) - x.shape[-1] // 2))
        rate, repair = (np.append(half, ties, axis=-1) for half in np.split(x, 2, axis=-1))
        return effects.indices(rate, repair)["SAIDI"][..., None]

    return saidi
