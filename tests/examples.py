"""The recipe of the example tables that are derived or simulated."""

import numpy as np
import pandas as pd

import reliab
from reliab._base import DATA

DISTRICTS = ["Alder", "Birch", "Cedar", "Elm", "Hazel", "Larch", "Maple", "Oak"]
# The example utility's feeders: the kind and length (km) of a section, and customers on a spur.
FEEDERS = {
    "Centre": ("cable", 2, 520), "Harbour": ("cable", 3, 380), "Coast": ("line", 8, 210),
    "Forest": ("line", 10, 120), "Plain": ("line", 12, 160), "Ridge": ("line", 9, 90),
}  # fmt: skip
CAUSES = {
    "cable": ["equipment", "digging"],
    "line": ["trees", "lightning", "equipment"],
    "spur": ["trees", "animals", "lightning", "equipment"],
    "transformer": ["equipment", "lightning"],
}
STORMS = ["2019-12-09", "2022-02-18", "2024-10-27"]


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


def utility():
    """The components and nodes of six feeders: three sections each, with a spur off every one."""
    parts, nodes = [], [{"node": "Substation", "source": "yes"}]
    for feeder, (kind, km, customers) in FEEDERS.items():
        is_cable = kind == "cable"
        for i in 1, 2, 3:
            node, load = f"{feeder} {'ABC'[i - 1]}", f"{feeder} load {i}"
            section = {
                "component": f"{feeder} {i}" if i > 1 else feeder,
                "from_node": f"{feeder} {'ABC'[i - 2]}" if i > 1 else "Substation",
                "to_node": node, "kind": kind, "length_km": km,
                "failure_rate": km * (0.04 if is_cable else 0.065),
                "repair_h": 8 if is_cable else 4,
                "protection": None if i > 1 else "breaker", "switch": "both", "switching_h": 1,
            }  # fmt: skip
            spur = {"kind": "spur", "length_km": 2 * km, "failure_rate": 0.13 * km, "repair_h": 3}
            if is_cable:
                spur = {"kind": "transformer", "failure_rate": 0.15, "repair_h": 5}
            name = f"{feeder} {spur['kind']} {i}"
            ends = {"component": name, "from_node": node, "to_node": load, "protection": "fuse"}
            parts += [section, ends | spur]
            nodes.append({"node": load, "customers": customers, "average_kw": 1.5 * customers})
    for a, b in ("Centre", "Harbour"), ("Coast", "Plain"):
        ends = {"component": f"{a}-{b}", "from_node": f"{a} C", "to_node": f"{b} C"}
        parts.append(ends | {"kind": "tie", "switching_h": 1, "normally_open": "yes"})
    return pd.DataFrame(parts).round(6), pd.DataFrame(nodes)


def true_utility():
    """What the log is drawn from: spurs fail 1.6 times as often as stated, and Forest twice."""
    network = reliab.read_network(*utility())
    parts = network.components
    factor = np.where(parts["kind"] == "spur", 1.6, 1)
    factor *= np.where(parts.index.str.startswith("Forest"), 2, 1)
    return network.with_parameters(parts["failure_rate"] * factor)


def outage_log():
    """2018 to 2025: faults, three storms, planned work, reclosings, and a row with no customers."""
    truth, rng = true_utility(), np.random.default_rng(0)
    kind, rate, repair_h = (truth.components[c] for c in ("kind", "failure_rate", "repair_h"))
    overhead = kind.isin(["line", "spur"])

    def drawn(seed, years, rate, repair_h, **law):
        network = truth.with_parameters(rate, repair_h)
        log = reliab.simulate(network, years, seed, momentary_min=5, log=True, **law).log
        return log.assign(
            event=log["event"] + 1000 * seed,
            minutes=np.ceil((log["end"] - log["start"]).dt.total_seconds() / 60),
            start=log["start"].dt.floor("min") + pd.DateOffset(years=17),
        )

    faults = drawn(0, 8, rate, repair_h, repair="lognormal", repair_cv=0.6)
    failed = faults.groupby("event")["component"].first()
    faults["cause"] = faults["event"].map(failed.map(lambda c: rng.choice(CAUSES[kind[c]])))
    logs = [faults]
    for seed, day in enumerate(STORMS, 1):
        storm = drawn(seed, 1, 0.4 * rate * overhead, 4 * repair_h)
        within_day = (storm["start"] - pd.Timestamp("2018")) / 366
        logs.append(
            storm.assign(start=pd.Timestamp(day) + within_day.dt.floor("min"), cause="storm")
        )
    work = drawn(4, 8, 0.3 * (kind == "spur"), repair_h, repair="lognormal", repair_cv=0.3)
    morning = work["start"].dt.normalize() + pd.Timedelta(hours=9)
    logs.append(work.assign(start=morning, cause="maintenance", planned="yes"))
    reclosed = drawn(5, 8, 0.4 * (kind == "line"), 0 * repair_h + 0.01)
    logs.append(reclosed.assign(cause="unknown", component=None))

    log = pd.concat(logs).sort_values(["start", "event", "minutes"], ignore_index=True)
    log["end"] = log["start"] + pd.to_timedelta(log["minutes"], "min")
    for column in "start", "end":
        log[column] = log[column].dt.strftime("%Y-%m-%d %H:%M")
    log["event"] = pd.factorize(log["event"])[0] + 1
    log.loc[200, "customers"] = 0
    columns = ["event", "start", "end", "customers", "district", "cause", "planned"]
    columns += ["component", "device"]
    return log[columns].astype({"customers": int}).assign(note="simulated")


def costs(network, least, most):
    """Upkeep in proportion to length, and bounds as changes from the network's values.

    A rise has an apostrophe in front, or a spreadsheet would drop its sign.
    """
    parts = network.components.query("failure_rate > 0")
    upkeep = (400 * parts["length_km"]).fillna(150)
    return pd.DataFrame({
        "prevention_cost": upkeep, "repair_cost": upkeep, "interruption_cost": 5,
        "failure_rate_min": least, "failure_rate_max": most,
        "repair_h_min": least, "repair_h_max": most,
    }).round(6).reset_index()  # fmt: skip


def options():
    """What the utility could build. Each cost is for a year, and made up."""
    rows = []

    def offer(option, cost, *changes):
        rows.extend({"option": option} | change for change in changes)
        rows[-len(changes)] |= {"cost": cost, "note": "assumed cost a year"}

    def fewer_faults(name, percent):
        return {"component": name, "failure_rate": f"-{percent}%"}

    for feeder, (kind, km, _) in FEEDERS.items():
        sections = [feeder, f"{feeder} 2", f"{feeder} 3"]
        remote = [{"component": name, "switching_h": 0.1} for name in sections]
        offer(f"Remote switches on {feeder}", 3600, *remote)
        if kind == "line":
            recloser = {"component": sections[1], "protection": "recloser"}
            offer(f"Recloser on {sections[1]}", 2500, recloser)
            spurs = [fewer_faults(f"{feeder} spur {i}", 40) for i in (1, 2, 3)]
            offer(f"Trim the trees on {feeder}'s spurs", 600 * km, *spurs)
    for tie in "Centre-Harbour", "Coast-Plain":
        offer(f"Remote tie {tie}", 1400, {"component": tie, "switching_h": 0.1})
    line = {"component": "Forest 4", "from_node": "Forest C", "to_node": "Forest D", "kind": "line"}
    line |= {"length_km": 2, "failure_rate": 0.13, "repair_h": 4}
    tie = {
        "component": "Forest-Ridge",
        "from_node": "Forest D",
        "to_node": "Ridge C",
        "kind": "tie",
    }
    offer("New tie Forest-Ridge", 4200, line, tie | {"switching_h": 1, "normally_open": "yes"})
    offer("Covered wire on Plain", 9000, fewer_faults("Plain", 50))
    offer("Cable for Plain", 24000, fewer_faults("Plain", 80) | {"kind": "cable", "repair_h": 8})
    table = pd.DataFrame(rows).round(6)
    return table[["option", "cost", *table.columns.drop(["option", "cost", "note"]), "note"]]


def tables():
    """By file name."""
    table = districts()
    last = table["year"] == table["year"].max()
    components, nodes = utility()
    served = [(feeder, 3 * customers) for feeder, (_, _, customers) in FEEDERS.items()]
    return {
        "history": table[~last],
        "plan": table[last].drop(columns="TCOH"),
        "costs": costs(reliab.read_network(DATA / "examples" / "network"), "-50%", "'+50%"),
        "utility/network/components": components,
        "utility/network/nodes": nodes,
        "utility/costs": costs(reliab.read_network(components, nodes), "-75%", "'+400%"),
        "utility/customers": pd.DataFrame(served, columns=["district", "customers"]),
        "utility/options": options(),
        "utility/outages": outage_log(),
    }
