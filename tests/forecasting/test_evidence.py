import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose

from reliab.tools.forecasting import evidence as module
from reliab.tools.forecasting.evidence import evidence

NAMES = list("abcde")
# Each turns noise e (districts, years, columns) into a kind of panel, over t in [0, 1].
NOISE = {
    "fresh each year": lambda e, t, rng: e,
    "persistent": lambda e, t, rng: e[:, :1] + 0.2 * rng.normal(size=e.shape),
    "random walk": lambda e, t, rng: e.cumsum(axis=1) / 2,
    "common trend": lambda e, t, rng: 4 * t + e,
    "own trend": lambda e, t, rng: 4 * (t - 0.5) * rng.normal(size=e[:, :1].shape) + 0.3 * e,
    "common storms": lambda e, t, rng: 2 * rng.normal(size=e[:1].shape) + e,
    "mostly tied": lambda e, t, rng: np.maximum(e[:, :1] + 0.2 * rng.normal(size=e.shape), 0.8),
}


def panel(kind, districts, years, seed, ragged=False):
    """Skewed noise: x, y, district, year. If ragged, most districts are new and cells are blank."""
    rng = np.random.default_rng(seed)
    e = rng.normal(size=(districts, years, len(NAMES) + 1))
    table = np.exp(NOISE[kind](e, np.linspace(0, 1, years)[:, None], rng)).reshape(-1, e.shape[2])
    district, year = np.divmod(np.arange(len(table)), years)
    x, rows = table[:, 1:], rng.permutation(len(table))
    if ragged:
        rows = rows[(district[rows] % 4 == 0) | (year[rows] >= years - 2)]
        x[rng.random(x.shape) < 0.2] = np.nan
    return x[rows], table[rows, 0], district[rows], year[rows]


@pytest.fixture
def fewer_shuffles(monkeypatch):
    monkeypatch.setattr(module, "SHUFFLES", 99)
    monkeypatch.setattr(module, "_DEGREE_SHUFFLES", 1)


@pytest.mark.parametrize("kind", NOISE)
def test_noise_is_supported_in_at_most_one_table_in_ten(kind, fewer_shuffles):
    shapes = [(10, 1, False), (1, 12, False), (3, 8, False), (12, 5, False), (40, 6, True)]
    alarms = []
    for seed in range(100):
        districts, years, ragged = shapes[seed % len(shapes)]
        x, y, district, year = panel(kind, districts, years, seed, ragged)
        alarms.append(evidence(x, y, NAMES, district, year, seed)["supported"].any())
    assert np.mean(alarms) <= 0.1


def test_repeated_rows_fool_it_only_if_the_districts_are_not_named(fewer_shuffles):
    tables = [panel("persistent", 15, 8, seed) for seed in range(40)]
    unnamed = [evidence(x, y, NAMES)["supported"].any() for x, y, _, _ in tables]
    named = [evidence(x, y, NAMES, district)["supported"].any() for x, y, district, _ in tables]
    assert np.mean(named) <= 0.1 and np.mean(unnamed) > 0.5


@pytest.mark.parametrize("kind", ["fresh each year", "persistent", "common trend"])
@pytest.mark.parametrize("power", [-4, -1, 1, 4])
def test_a_real_factor_is_found_whichever_its_direction_and_skew(kind, power):
    x, y, district, year = panel(kind, 80, 5, 0, ragged=True)
    y = y * np.nan_to_num(x[:, 0], nan=1)
    x[:, 0] **= power
    found = evidence(x, y, NAMES, district, year).loc["a"]
    assert found["supported"] and np.sign(found["correlation"]) == np.sign(power)


def test_one_factor_gets_spearmans_correlation_and_scipys_exact_p_value():
    x, y = np.array([3.0, 1, 4, 15, 9, 2, 6]), np.array([2.0, 7, 1, 80, 28, 3, 18])
    exact = scipy.stats.permutation_test(
        (x,),
        lambda x: np.corrcoef(x.argsort().argsort(), y.argsort().argsort())[0, 1],
        permutation_type="pairings",
    )
    ours = evidence(x[:, None], y, ["a"]).loc["a"]
    assert ours["correlation"] == pytest.approx(scipy.stats.spearmanr(x, y).statistic)
    assert ours["p_value"] == pytest.approx(exact.pvalue, abs=0.03)


def test_skewed_noise_has_a_high_degree_in_any_order():
    x, y = np.random.default_rng(0).lognormal(0, 2, (2, 2000))
    found = evidence(x[:, None], y, ["noise"]).loc["noise"]
    assert found["degree"] > 0.95 and not found["supported"]
    assert_allclose(found["shuffled"], found["degree"], atol=0.004)


def test_constant_and_blank_factors_have_no_support_and_no_factors_give_no_rows():
    y = np.arange(12.0)
    x = np.column_stack([y, np.ones(12), np.full(12, np.nan)])
    assert evidence(x, y, list("abc"))["supported"].tolist() == [True, False, False]
    assert evidence(x[:, :0], y, [], y // 3, y % 3).empty
