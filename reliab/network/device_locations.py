"""Moved to `fmea`."""

from typing import Any

from . import fmea
from .effects import as_arrays


def locate_devices(network: Any, tree: Any) -> Any:
    return fmea.locate_devices(as_arrays(network, tree))


def switches(network: Any, tree: Any) -> Any:
    return as_arrays(network, tree).switches()
