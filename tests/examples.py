"""The recipe of the example tables that are derived or simulated."""

import numpy as np
import pandas as pd

import reliab
from reliab._base import DATA

DISTRICTS = ["Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak"]


def districts(seed=0, years=9):
    """Eight districts that improve slowly. TCOH is a product of powers, with noise."""
    rng = np.random.default_rng(seed)
    shape = (len(DISTRICTS), years)

    def drifting(level, between, trend):
        start = rng.normal(0, between, (shape[0], 1))
        return level * np.exp(start + rng.normal(trend, 0.03, shape).cumsum(axis=1)).ravel()

    table = pd.DataFrame({
        "district": np.repeat(DISTRICTS, years),
        "year": np.tile(np.arange(2018, 2018 + years), len(DISTRICTS)),
        "customers": drifting(20_000, 0.3, 0.01).astype(int),
        "cable_pct": drifting(30, 0.35, 0.02).round(1),
        "sections_per_feeder": drifting(2.5, 0.3, 0.02).round(2),
        "load_factor_pct": drifting(50, 0.1, 0).round(1),
    })  # fmt: skip
    own = np.repeat(rng.lognormal(0, 0.15, len(DISTRICTS)), years)
    hours = 25 * table["customers"] / (table["cable_pct"] ** 0.5 * table["sections_per_feeder"])
    return table.assign(TCOH=(hours * own * rng.lognormal(0, 0.12, len(table))).astype(int))


def tables():
    """By file name."""
    table = districts()
    last = table["year"] == table["year"].max()
    parts = reliab.read_network(DATA / "examples" / "network").components.query("failure_rate > 0")
    upkeep = (400 * parts["length_km"]).fillna(150)
    costs = pd.DataFrame({
        "prevention_cost": upkeep, "repair_cost": upkeep, "interruption_cost": 5,
        "failure_rate_min": 0.5 * parts["failure_rate"],
        "failure_rate_max": 1.5 * parts["failure_rate"],
        "repair_h_min": 0.5 * parts["repair_h"], "repair_h_max": 1.5 * parts["repair_h"],
    }).round(6).reset_index()  # fmt: skip
    return {"history": table[~last], "plan": table[last].drop(columns="TCOH"), "costs": costs}
