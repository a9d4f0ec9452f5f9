"""Bring a fit's sums into line with the log's own, as small-area statistics does (benchmarking).

Posterior means are shrunk towards each other. So they can miss SAIFI where the lines with many
customers differ from the rest, and the hours where a few components take very long. Here each value
moves in proportion to its posterior variance, and by one standard deviation at most. A sum that
lies further off is left as it is: it is an accident of a short log, or the network is wrong.
"""

from collections.abc import Callable

import numpy as np
import scipy

from reliab._base import Floats
from reliab.calibration.result import Database

from .fault_location import Evidence
from .gibbs import Posterior

_LONGEST_TILT = 6.0


def benchmarked(
    database: Database, log: Evidence, found: Posterior, values: Floats, deviation: Floats
) -> Floats:
    """λ tilted to the log's faults and SAIFI, and then r to its hours of repair and SAIDI.

    `deviation` has the posterior coefficients of variation, in a row for λ and one for r.
    """
    rate, repair = np.split(values, 2)
    loss = database.effects.per_fault(repair)
    (saifi, saidi), errors = log_indices(database, log, values)
    tolerance = np.clip(errors**2, 0.02, 0.045)  # a short log is followed less closely
    exposure = log.years * log.logged

    def to_saifi(x: Floats) -> float:
        return covered_indices(database, log, x, repair)[0] / saifi

    shares = exposure / max(found.faults.sum(), 1e-9)
    rate = _tilted(rate, deviation[0], shares, loss["customers"].to_numpy(), to_saifi, tolerance[0])

    # Repair times must not make up for interruptions that the rates still miss.
    saidi *= to_saifi(rate)

    def to_saidi(x: Floats) -> float:
        return covered_indices(database, log, rate, x)[1] / saidi

    timed, hours = found.repairs  # these hold the temporary faults too, and not the untimed ones
    untimed = np.maximum(found.faults - timed, 0)
    took = found.faults @ ((hours + untimed * repair) / np.maximum(timed + untimed, 1e-9))
    shares = exposure * rate / max(took, 1e-9)
    waiting = rate * loss["customer_hours"].to_numpy() / np.maximum(repair, 1e-9)
    return np.append(rate, _tilted(repair, deviation[1], shares, waiting, to_saidi, tolerance[1]))


def _tilted(
    values: Floats,
    deviation: Floats,
    shares: Floats,
    slopes: Floats,
    to_index: Callable[[Floats], float],
    tolerance: float,
) -> Floats:
    """The values, moved until `shares` @ values and `to_index`(values) are both about 1."""
    pull, reach = values * deviation, np.minimum(deviation, 1)

    def meet(x: Floats, along: Floats, ratio: Callable[[Floats], float]) -> Floats:
        direction = along * pull / max(np.abs(along * pull).max(), 1e-300)
        goal = np.clip(ratio(x), 1 - tolerance, 1 + tolerance)

        def moved(tilt: float) -> Floats:
            return x * np.exp(reach * np.tanh(np.sinh(tilt) * direction))

        def miss(tilt: float) -> float:
            return ratio(moved(tilt)) - goal

        if miss(0) == 0 or not miss(-_LONGEST_TILT) < 0 < miss(_LONGEST_TILT):
            return x
        return moved(scipy.optimize.brentq(miss, -_LONGEST_TILT, _LONGEST_TILT, xtol=1e-3))

    # The index is met along a direction that leaves the total alone, to first order.
    overlap = (slopes * shares) @ pull**2 / max(shares**2 @ pull**2, 1e-300)
    values = meet(values, shares, shares.dot)
    values = meet(values, slopes - overlap * shares, to_index)
    return meet(values, shares, shares.dot)


def covered_indices(database: Database, log: Evidence, rate: Floats, repair: Floats) -> Floats:
    """SAIFI and SAIDI of the part of the network that the log covers."""
    found = database.effects.indices([rate * log.covered, 0 * rate], [repair, repair])
    both, temporary = np.array([found["SAIFI"], found["SAIDI"]]).T
    # Temporary faults cannot be left out by feeder, so they count as on the whole network.
    return (both - temporary) / log.share + temporary


def log_indices(database: Database, log: Evidence, values: Floats) -> tuple[Floats, Floats]:
    """The log's SAIFI and SAIDI a year, and their relative standard errors.

    A Poisson sum has the variance Σ loss². This takes the larger of the model's and the log's.
    """
    rate, repair = np.split(values, 2)
    loss = database.effects.per_fault(repair)[["customers", "customer_hours"]].to_numpy()
    faults, totals = log.years * log.covered * rate, log.losses.sum(axis=0)
    by_model = np.sqrt(faults @ loss**2) / np.maximum(faults @ loss, 1e-9)
    by_log = np.sqrt((log.losses**2).sum(axis=0)) / totals
    return totals / log.years / log.customers, np.maximum(by_model, by_log)
