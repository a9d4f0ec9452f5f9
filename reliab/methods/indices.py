r"""The reliability indices of a distribution system, and its major event days.

Three yearly totals say all that the indices need: how many times a customer lost supply (TCO), for
how many hours in all (TCOH), and how much energy was not supplied (ENS). A model gets them from its
load points, and a utility from its log of outages. Each index is one total divided by another, or
by the number of customers.

For load points i with N_i customers, a load of L_i kW, λ_i interruptions a year and U_i hours
without supply a year, the totals are (Eq. 1 and 2)

.. math::

    \mathrm{TCOH} = \sum_i U_i N_i \qquad \mathrm{TCO} = \sum_i \lambda_i N_i \qquad
    \mathrm{ENS} = \sum_i U_i L_i

References
----------
IEEE Std 1366, Guide for Electric Power Distribution Reliability Indices, defines SAIFI, SAIDI,
CAIDI, ASAI and major event days. We know it through other people's accounts, so the equation
numbers here are those of paper 3: K. Xie, H. Zhang and C. Singh, "Reliability forecasting models
for electrical distribution systems considering component failures and planned outages", Electrical
Power and Energy Systems, 2016.
"""

from typing import Any

import numpy as np
from numpy import ndarray

HOURS_A_YEAR = 8760


def system_indices(
    tco: Any, tcoh: Any, ens: Any, customers: Any, hours: Any = HOURS_A_YEAR
) -> dict[str, Any]:
    r"""The indices by name, from the three totals of a period that lasts T `hours` (Eq. 3 to 6).

    .. math::

        \mathrm{SAIFI} = \frac{\mathrm{TCO}}{N} \qquad \mathrm{SAIDI} = \frac{\mathrm{TCOH}}{N}
        \qquad \mathrm{CAIDI} = \frac{\mathrm{TCOH}}{\mathrm{TCO}}

        \mathrm{ASUI} = \frac{\mathrm{SAIDI}}{T} \qquad \mathrm{ASAI} = 1 - \mathrm{ASUI} \qquad
        \mathrm{AENS} = \frac{\mathrm{ENS}}{N}

    N, the `customers`, counts all who are served, interrupted or not. A ratio with nothing below
    the line is NaN.

    >>> found = system_indices(tco=50, tcoh=200, ens=70, customers=100)
    >>> print(found["SAIFI"], found["SAIDI"], found["CAIDI"], found["AENS"])
    0.5 2.0 4.0 0.7
    """
    customers = np.where(customers > 0, customers, np.nan)
    saidi = tcoh / customers
    return {
        "SAIFI": tco / customers,  # Eq. 4: interruptions of the average customer
        "SAIDI": saidi,  # Eq. 3: that customer's hours without supply
        "CAIDI": tcoh / np.where(tco > 0, tco, np.nan),  # hours of the average interruption
        "ASAI": 1 - saidi / hours,  # Eq. 5: the share of the time with supply
        "ASUI": saidi / hours,  # Eq. 6: the share without
        "ENS": ens,  # kWh not supplied
        "AENS": ens / customers,  # kWh not supplied to the average customer
        "TCO": tco,
        "TCOH": tcoh,
    }


def major_event_threshold(daily_saidi: ndarray) -> float:
    r"""The SAIDI above which a day is a major event day.

    .. math:: T_\mathrm{MED} = \exp(\alpha + 2.5 \, \beta)

    `daily_saidi` holds the days of the five years before. α and β are the mean and the sample
    standard deviation of their logarithms. Days without any interruption are left out, and with
    fewer than two others there is no threshold (NaN). It has the unit of `daily_saidi`.

    >>> print(f"{major_event_threshold(np.array([0, 0.1, 1, 10])):.1f}")  # α = 0, β = ln 10
    316.2
    """
    logs = np.log(daily_saidi[daily_saidi > 0])
    if len(logs) < 2:
        return np.nan
    alpha, beta = logs.mean(), logs.std(ddof=1)
    return float(np.exp(alpha + 2.5 * beta))
