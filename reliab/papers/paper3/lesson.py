"""What the lesson's loop of training starts from."""

from reliab._base import Floats
from reliab.gra_ann.ann_training import first_weights

from .experiment import Settings


def last_row(settings: Settings) -> tuple[Floats, Floats, Floats]:
    """To forecast the last tested row: its fold's key factors and targets, and its own factors."""
    fold = max(settings.folds(), key=lambda fold: fold.test.max())
    x, y = settings.districts.factors.to_numpy()[:, fold.used], settings.districts.target.to_numpy()
    return x[fold.train], y[fold.train, None], x[fold.test[-1:]]


def start(settings: Settings, known: Floats) -> tuple[tuple[Floats, ...], float]:
    """The first run's random weights v, θ, w and α for some rows, and the learning rate."""
    chosen = settings.hyperparameters
    return first_weights(known.shape[1], chosen.size(known), settings.seeds[0]), chosen.rate(known)
