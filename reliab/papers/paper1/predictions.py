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
from reliab.calibration.observations import Observations
from reliab.calibration.result import Database
from reliab.network import Network, fault_effects, rbts, read_network

from . import fused_feeder, of_load_points, series_feeder
from .known_truth import values

Question = Callable[[Floats], Floats]  # from rows of λ and r to rows of answers


def on_series_feeder(fits: Mapping[str, Floats]) -> pd.DataFrame:
    """What if one line is renewed, so that it fails half as often? What if fuses are fitted?"""
    truth = series_feeder()
    with_fuses = {"SAIDI after installing fuses and disconnectors": _saidi_of(fused_feeder())}
    return _misses(truth, fits, _renewal(truth) | with_fuses)


def on_fused_feeder(fits: Mapping[str, Floats]) -> pd.DataFrame:
    """What if one line is renewed, or a tie is added? How long is each load point out today?"""
    truth = fused_feeder()
    hours_out = of_load_points(truth).query("index == 'SAIDI'")
    questions: dict[str, Question] = {
        "SAIDI after adding a tie": _saidi_of(_with_tie(truth)),
        "each load point's hours out": Observations(
            Database(truth, fault_effects(truth)), hours_out
        ).compute,
    }
    return _misses(truth, fits, _renewal(truth) | questions)


def _misses(
    truth: Network, fits: Mapping[str, Floats], questions: Mapping[str, Question]
) -> pd.DataFrame:
    tables = {}
    for name, answer in questions.items():
        true = answer(values(truth))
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


def _with_tie(feeder: Network) -> Network:
    """RBTS's tie at the far end of the feeder, leading to a supply that never fails."""
    tie = rbts().components.loc[["BS1"]].assign(to_node="neighbour")
    neighbour = pd.DataFrame({"node": ["neighbour"], "source": True})
    return read_network(
        pd.concat([feeder.components, tie]).reset_index(),
        pd.concat([feeder.nodes.reset_index(), neighbour]),
    )
