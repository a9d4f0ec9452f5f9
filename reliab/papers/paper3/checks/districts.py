"""Simulated districts that differ in paper 3's factors, with outages from the fault analysis.

Nothing here is the paper's data. The ranges of the factors are about those of its ten printed
rows, and everything else is assumed.
"""

import numpy as np
import pandas as pd
import scipy

from reliab._base import Floats
from reliab.errors import check_number
from reliab.network import Network, evaluate, read_network

# The paper's 33 districts share over 10,000 MW, and a feeder of Table 1 carries about 3.5 MW.
# So a district has some 100 feeders: here 20 different ones, each built 5 times.
FEEDERS, COPIES = 20, 5
SWITCHING_H = 1.0
LINES = pd.DataFrame(
    {"failure_rate_per_km": [0.02, 0.05, 0.10], "repair_h": [10.0, 5.0, 5.0]},
    ["cable", "insulated overhead line", "bare overhead line"],
)


def simulate_districts(count: int = 330, seed: int = 0, *, likeness: float = 0.7) -> pd.DataFrame:
    """Draw districts, build the grid of each, and find its outage hours.

    Parameters
    ----------
    count : int
        How many districts.
    seed : int
        Seeds the factors and the year's faults.
    likeness : float, 0 to 1
        How closely the factors follow one hidden trait, how urban the district is. At 0 they are
        drawn independently, apart from those that are counted from others.

    Returns
    -------
    DataFrame
        A row a district: F1 to F12, and its SAIDI (h a year) in the `long run` and in `one year`.

    Examples
    --------
    >>> simulate_districts(33).shape
    (33, 14)
    """
    check_number("count", count, 1, whole=True)
    check_number("likeness", likeness, 0, 1)
    rng = np.random.default_rng(seed)
    factors = _draw_factors(count, likeness, rng)
    lines = _saidi_by_line(factors, FEEDERS)
    # Faults are a Poisson process. Each lasts its mean time, so a real year is more erratic still.
    expected = COPIES * lines["failure_rate"]
    lines["one year"] = lines["long run"] * rng.poisson(expected) / expected
    return factors.join(lines.groupby("district")[["long run", "one year"]].sum())


def true_effects(districts: pd.DataFrame) -> pd.Series:
    """What each factor really does: the change in SAIDI (%) if it alone is raised by a tenth.

    Parameters
    ----------
    districts : DataFrame
        From `simulate_districts`. The changes are made to a district with their median factors.

    Returns
    -------
    Series
        By factor. It is 0 for a factor that only keeps company with the causes.

    Examples
    --------
    >>> effects = true_effects(simulate_districts(33))
    >>> print(f"{effects['F4']:.0f}% for longer sections, {effects['F12']:.0f}% for more load")
    10% for longer sections, 0% for more load
    """
    middle = districts.filter(regex=r"^F\d+$").median()
    raised = {name: middle.mask(middle.index == name, 1.1 * middle) for name in middle.index}
    variants = pd.DataFrame({"unchanged": middle, **raised}).T
    lines = _saidi_by_line(variants, feeders=100)  # so many that a tenth is not rounded away
    saidi = lines.groupby("district")["long run"].sum()
    return (100 * (saidi[middle.index] / saidi["unchanged"] - 1)).round(6) + 0.0


def build_network(factors: pd.DataFrame, feeders: int = FEEDERS) -> Network:
    """One network that holds a district for each row of factors. Names start with the district's.

    A feeder is a chain of equal sections behind a breaker, each with its customers at its far end.
    Every further section starts with a switch or a breaker. A usable tie joins the end of the
    feeder to a reserve supply. Transformers and unusable ties change nothing, and are left out.
    """
    rows: list[tuple[object, ...]] = []
    nodes: list[tuple[object, ...]] = [("grid", "yes", None)]
    for district, row in factors.to_dict("index").items():
        rate, repair_h = _section(row["F2"], row["F3"], row["F4"])
        sections = sorted(_shared_out(row["F11"] * feeders, feeders))
        breakers = iter(_shared_out(row["F6"] * feeders, sum(sections) - feeders))
        ties = _shared_out(row["F1"] / 100 * feeders, feeders)
        for feeder, (count, has_tie) in enumerate(zip(sections, ties, strict=True)):
            start = "grid"
            for section in range(count):
                end = f"{district} {feeder}.{section}"
                devices = ("breaker", None) if section == 0 or next(breakers) else (None, "from")
                rows.append((f"{end} line", start, end, rate, repair_h, *devices, None))
                nodes.append((end, None, row["F5"]))
                start = end
            if has_tie:
                rows.append((f"{start} tie", start, "reserve", 0.0, None, None, None, "yes"))
    if factors["F1"].any():
        nodes.append(("reserve", "yes", None))
    columns = ["component", "from_node", "to_node", "failure_rate", "repair_h"]
    components = pd.DataFrame(rows, columns=[*columns, "protection", "switch", "normally_open"])
    return read_network(
        components.assign(switching_h=SWITCHING_H),
        pd.DataFrame(nodes, columns=["node", "source", "customers"]),
    )


def _saidi_by_line(factors: pd.DataFrame, feeders: int) -> pd.DataFrame:
    """Each line's `district` and `failure_rate`, and what it adds to that district's SAIDI."""
    network = build_network(factors, feeders)
    lines = network.components.query("failure_rate > 0")[["failure_rate"]]
    lines = lines.assign(district=[name.split()[0] for name in lines.index])
    loads = network.load_points["customers"]
    customers = loads.groupby([name.split()[0] for name in loads.index]).sum()
    customer_hours = evaluate(network).components["SAIDI"][lines.index] * customers.sum()
    return lines.assign(**{"long run": customer_hours / lines["district"].map(customers)})


def _draw_factors(count: int, likeness: float, rng: np.random.Generator) -> pd.DataFrame:
    urban = rng.normal(size=count)

    def between(rural: float, city: float) -> Floats:
        """Uniform between the two values, and nearer the second in a more urban district."""
        score = likeness * urban + np.sqrt(1 - likeness**2) * rng.normal(size=count)
        return rural + (city - rural) * scipy.special.ndtr(score)

    # These four are whole numbers in a district of FEEDERS feeders.
    usable_ties = np.round(between(0.25, 0.95) * FEEDERS)
    ties = usable_ties + np.round(rng.uniform(0, 0.5, count) * (FEEDERS - usable_ties))
    sections = np.round(between(1.1, 3.6) * FEEDERS)
    breakers = np.ceil(rng.uniform(0.1, 0.6, count) * (sections - FEEDERS))
    cable, transformers = between(55, 95), between(16, 6)
    factors = {
        "F1": 100 * usable_ties / FEEDERS,
        "F2": cable,
        "F3": cable + rng.uniform(0.1, 0.6, count) * (100 - cable),
        "F4": between(4.3, 1.3),
        "F5": transformers * FEEDERS / sections,  # a customer for each transformer
        "F6": breakers / FEEDERS,
        "F7": transformers,
        "F8": transformers * rng.uniform(0.55, 0.85, count),
        "F9": 100 * ties / FEEDERS,
        "F10": (sections - FEEDERS + ties) / sections,  # between sections, and at the ties
        "F11": sections / FEEDERS,
        "F12": between(73, 34),
    }
    return pd.DataFrame(factors, pd.Index([f"D{i + 1}" for i in range(count)], name="district"))


def _section(cable: float, insulated: float, length_km: float) -> tuple[float, float]:
    """The faults a year and the mean repair time (h) of a section that mixes the kinds of line."""
    km = length_km * np.array([cable, insulated - cable, 100 - insulated]) / 100
    rate_per_km, repair_h = LINES.to_numpy().T
    faults = km * rate_per_km
    return faults.sum(), faults @ repair_h / faults.sum()


def _shared_out(total: float, places: int) -> list[int]:
    """Whole numbers for the places that add up to the total, spread as evenly as they can be."""
    return np.diff((np.arange(places + 1) * round(total) + places // 2) // places).tolist()
