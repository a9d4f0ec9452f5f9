import pandas as pd
from matplotlib.collections import LineCollection

from reliab.papers.paper3 import figures as gra_ann
from reliab.papers.paper3.checks.figures import causes_found


def test_the_neural_network_has_a_line_for_each_weight():
    axes = gra_ann.layers(inputs=3, hidden=4, activation="tanh").axes[0]
    lines = [c for c in axes.collections if isinstance(c, LineCollection)]
    assert sum(len(c.get_segments()) for c in lines) == 3 * 4 + 4


def test_shares_follow_the_order_of_the_effects_and_only_idle_factors_are_hatched():
    effects = pd.Series({"cause": -5.0, "company": 0.0})
    shares = pd.DataFrame({"one year": {"company": 30.0, "cause": 80.0}})
    bars = causes_found(effects, shares, "found").axes[1].patches
    assert [(bar.get_width(), bool(bar.get_hatch())) for bar in bars] == [(80, False), (30, True)]


def test_each_panel_marks_its_own_key_factors_and_repeats_in_the_order_of_the_first():
    degrees = pd.DataFrame({"a": [0.1, 0.8, 0.9], "b": [0.9, 0.7, 0.8]})
    panels = gra_ann.leading_factors(degrees, degrees == 0.9, 0.75).axes
    marked = [
        [[round(bar.get_center()[1]) for bar in bars] for bars in axes.containers[1:]]
        for axes in panels
    ]
    assert marked == [[[0], [1]], [[2], [0]]]
