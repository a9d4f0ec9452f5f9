"""Bring a fit's sums into line with the log's own, as small-area statistics does (benchmarking).

Estimates are shrunk towards each other. So they can miss SAIFI where the lines with many customers
differ from the rest, and the hours where a few components take very long. Here each value moves in
proportion to its posterior uncertainty. A short log's sums are mostly chance, and move it little.
"""

from collections.abc import Callable

import numpy as np
import scipy

from reliab._base import Floats
from reliab.calibration.result import Database

from .fault_location import Evidence
from .gibbs import Posterior

_FEW = 12  # assumed: a sum over fewer faults than this is mostly chance, and hardly followed


def benchmarked(
    database: Database, log: Evidence, found: Posterior, values: Floats, deviation: Floats
) -> Floats:
    """λ moved towards the log's faults and SAIFI, and then r towards its hours and SAIDI.

    `deviation` has the posterior coefficients of variation, in a row for λ and one for r.
    """
    rate, repair = np.split(values, 2)
    exposure, (saifi, saidi) = log.years * log.logged, log.indices
    # By the database's repair times: one long repair in the log must not make its sums look loose.
    customers, customer_hours = losses(database, database.repair).T

    def of_rates(x: Floats) -> Floats:
        modelled = covered_indices(database, log, x, repair)[0]
        return np.array([exposure @ x, modelled]) / [found.faults.sum(), saifi]

    rate = _moved(rate, deviation[0], exposure * rate, np.ones_like(rate), customers, of_rates)

    timed, hours = found.repairs  # these hold the temporary faults too, and not the untimed ones
    untimed = np.maximum(found.faults - timed, 0)
    took = found.faults @ ((hours + untimed * repair) / np.maximum(timed + untimed, 1e-9))
    # Repair times must not make up for interruptions that the rates still miss.
    faults, goals = exposure * rate, np.array([took, saidi]) * of_rates(rate)

    def of_repairs(x: Floats) -> Floats:
        return np.array([faults @ x, covered_indices(database, log, rate, x)[1]]) / goals

    repair = _moved(repair, deviation[1], faults, database.repair, customer_hours, of_repairs)
    return np.append(rate, repair)


def _moved(
    values: Floats,
    deviation: Floats,
    faults: Floats,
    plain: Floats,
    weighted: Floats,
    ratios: Callable[[Floats], Floats],
) -> Floats:
    """The values, moved until two sums over the `faults` have `ratios` of about 1 to the log's.

    A fault adds `plain` to the first, and `weighted`, which counts its customers, to the second.
    All values move by t₁ deviations, and by t₂ more for each step in the size of their outages.
    Least squares weighs t₁² + t₂² against the two gaps, each in units of its tolerance.
    """
    if not (faults @ (deviation * weighted) > 0 and ratios(values).all()):
        return values
    size = np.log1p(weighted / np.maximum(plain, 1e-9))
    size -= np.average(size, weights=faults * plain)
    count = relative_error(faults, np.column_stack([plain, weighted])) ** -2  # of equal faults
    tolerance = 0.01 + (_FEW / count) ** 2

    def moved(t: Floats) -> Floats:
        return values * np.exp(deviation * np.clip(t[0] + t[1] * size, -3, 3))

    def residuals(t: Floats) -> Floats:
        # arcsinh gives up on a sum that is far out of reach: there, the network is wrong.
        return np.append(t, np.arcsinh(np.log(ratios(moved(t))) / tolerance))

    return moved(scipy.optimize.least_squares(residuals, np.zeros(2)).x)


def losses(database: Database, repair: Floats) -> Floats:
    """By component: the customers whom one fault interrupts, and their hours."""
    return database.effects.per_fault(repair)[["customers", "customer_hours"]].to_numpy()


def relative_error(faults: Floats, loss: Floats) -> Floats:
    """Of the sum of each column of `loss` over Poisson `faults`: its variance is Σ loss²."""
    return np.sqrt(faults @ loss**2) / np.maximum(faults @ loss, 1e-9)


def covered_indices(database: Database, log: Evidence, rate: Floats, repair: Floats) -> Floats:
    """SAIFI and SAIDI of the part of the network that the log covers."""
    found = database.effects.indices([rate * log.covered, 0 * rate], [repair, repair])
    both, temporary = np.array([found["SAIFI"], found["SAIDI"]]).T
    # Temporary faults cannot be left out by feeder, so they count as on the whole network.
    return (both - temporary) / log.share + temporary
