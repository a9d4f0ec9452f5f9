"""Random options of every kind for a network, and every plan that they make, by brute force."""

import itertools
import warnings

import numpy as np
import pandas as pd

import reliab

DEVICES = ["recloser", "fuse", "switch", "remote", "tie", "trim", "repair"]
KINDS = [*DEVICES, "line and tie", "remove", "worse", "tie and switch", "rewire", "new feeder"]
LATER = ["limited tie", "capacity", "fuse saving", "temporary"]
_MAY_NOT_FIT = ["rewire", "new feeder", "fuse saving", "temporary"]


def random_options(network, count, seed=0, kinds=KINDS, among=None):
    """`count` options that can each be built alone. `among` names the lines to change."""
    rng, parts = np.random.default_rng(seed), network.components
    lines = parts[~parts["normally_open"]]
    nodes = pd.unique(lines[["from_node", "to_node"]].to_numpy(object).ravel())
    lines = lines if among is None else lines.loc[among]
    ties, sources = parts[parts["normally_open"]], network.nodes.index[network.nodes["source"]]

    def rows(kind, name):
        line = lines.iloc[rng.integers(len(lines))]
        on, hours = {"component": line.name}, rng.choice([0.05, 0.5, 1, 2])
        old_tie = {"component": rng.choice(ties.index)} if len(ties) else None
        tie = {"component": name, "from_node": line["to_node"], "to_node": rng.choice(nodes)}
        tie |= {"normally_open": "yes", "switching_h": hours}
        new_line = {"component": f"{name} line", "failure_rate": 0.05, "repair_h": 4}
        opened = on | {"normally_open": "yes", "switching_h": hours, "failure_rate": 0}
        switch = on | {"switch": rng.choice(["from", "to", "both"]), "switching_h": hours}
        return {
            "recloser": [on | {"protection": "recloser"}],
            "fuse": [on | {"protection": "fuse", "protection_success": rng.choice([1, 0.9])}],
            "switch": [switch],
            "remote": [on | {"switching_h": 0.05}],
            "tie": [tie],
            "trim": [on | {"failure_rate": f"{100 * rng.uniform(0.2, 0.8) - 100:.6f}%"}],
            "repair": [on | {"repair_h": line["repair_h"] * rng.uniform(0.01, 0.8)}],
            "line and tie": [
                new_line | {"from_node": line["to_node"], "to_node": f"{name} end"},
                tie | {"from_node": f"{name} end"},
            ],
            "remove": [on | {rng.choice(["protection", "switch"]): "none"}],
            "worse": [on | {"failure_rate": line["failure_rate"] / 3, "repair_h": 20}],
            "tie and switch": [tie, switch],
            "rewire": old_tie and [opened, old_tie | {"normally_open": "no", "failure_rate": 0}],
            "new feeder": [
                opened,
                new_line
                | {"from_node": rng.choice(sources), "to_node": line["to_node"]}
                | {"protection": "breaker"},
            ],
            "limited tie": [tie | {"capacity_kw": rng.uniform(100, 1500)}],
            "capacity": old_tie and [old_tie | {"capacity_kw": rng.uniform(100, 3000)}],
            "fuse saving": [on | {"protection": "recloser", "fuse_saving": "yes"}],
            "temporary": [on | {"temporary_rate": rng.uniform(0, 1), "temporary_h": hours}],
        }[kind]

    found = []
    while len(found) < count:
        kind = rng.choice(kinds)
        name = f"{kind} {len(found)}"
        table = pd.DataFrame(rows(kind, name))
        if len(table) and (kind not in _MAY_NOT_FIT or built(network, table) is not None):
            found.append(table.assign(option=name, cost=rng.integers(1, 20)))
    return pd.concat(found, ignore_index=True)


def built(network, changes):
    """The changed network, or None if the changes do not go together."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        try:
            return network.with_changes(changes)
        except reliab.InputError:
            return None


def every_plan(network, options, **model):
    """The cost and the indices of each set of options. SAIDI[S1] is that of S1's load today."""
    costs, plans = options.groupby("option", sort=False)["cost"].first(), {}
    feeder = reliab.evaluate(network).load_points["feeder"]
    customers = network.load_points["customers"]
    for size in range(len(costs) + 1):
        for names in itertools.combinations(costs.index, size):
            changed = built(network, options[options["option"].isin(names)])
            if changed is not None:
                result = reliab.evaluate(changed, **model)
                hours = (result.load_points["unavailability_h"] * customers).groupby(feeder).sum()
                saidi = (hours / customers.groupby(feeder).sum()).rename("SAIDI[{}]".format)
                plans[", ".join(names)] = {
                    "cost": costs[list(names)].sum(),
                    **result.system,
                    **saidi,
                }
    return pd.DataFrame.from_dict(plans, orient="index").fillna(0)
