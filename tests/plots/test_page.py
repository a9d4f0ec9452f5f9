import io
import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from oracles import large_tables

import reliab
from reliab import page, plots


@pytest.mark.parametrize(
    ("x", "text"),
    [
        (1234567.8, "1,234,568"),
        (0.0123456, "0.01235"),
        (-1e-17, "0"),
        (2.5e-8, "2.50e-08"),
        (np.nan, ""),
    ],
)
def test_numbers_are_short(x, text):
    assert page.number(x) == text


def test_the_last_bit_tips_no_digit():
    assert page.number(np.nextafter(0.23925, 0)) == page.number(np.nextafter(0.23925, 1))


def test_a_name_is_never_mathematics():
    figure = plots.bars(pd.Series([1, 2], [r"$\broken{$", "$x$"]), "title", "$y^$")
    figure.savefig(io.BytesIO())
    assert [label.get_text() for label in figure.axes[0].get_yticklabels()][1] == r"\$x\$"


NETWORKS = {
    "Bus 2": lambda: reliab.rbts(),
    "Bus 4": lambda: reliab.rbts(4),
    **{
        f"{shape} {size}": lambda size=size, shape=shape: reliab.read_network(
            *large_tables(size, shape)
        )
        for shape, size in [("deep", 6), ("deep", 90), ("bushy", 90), ("feeders", 5000)]
    },
}


@pytest.mark.parametrize("name", NETWORKS)
def test_a_diagrams_labels_neither_overlap_nor_leave_the_page(name):
    network = NETWORKS[name]()
    figure = plots.one_line(network, name, reliab.evaluate(network).load_points["outage_h"], "h")
    figure.draw_without_rendering()
    axes = figure.axes[0]
    labels = [*axes.texts, *axes.get_yticklabels(), *figure.legends[0].findobj(Text)]
    boxes = [label.get_window_extent().padded(-0.5) for label in labels if label.get_text()]
    assert len(boxes) > 5
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
