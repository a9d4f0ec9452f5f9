"""Reliability of power distribution systems: indices, calibration, least cost and forecasts.

The names in `__all__` are the public interface. The submodules serve the notebooks.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.3.0"

__all__ = [
    "DoubtfulIndicesWarning",
    "InputError",
    "Network",
    "benchmark",
    "calibrate",
    "compare",
    "evaluate",
    "fault_effects",
    "forecast",
    "from_opendss",
    "from_pandapower",
    "grey_degrees",
    "invest",
    "optimize",
    "place",
    "planned_outages",
    "plot",
    "rbts",
    "read_network",
    "read_outages",
    "read_table",
    "simulate",
]

if TYPE_CHECKING:
    from .calibration import calibrate
    from .errors import DoubtfulIndicesWarning, InputError
    from .forecasting import forecast, grey_degrees, planned_outages
    from .importers import from_opendss, from_pandapower, read_network
    from .investment import invest, place
    from .network import Network, evaluate, fault_effects, rbts, simulate
    from .network.comparison import compare
    from .outages import read_outages
    from .papers.testbed import benchmark
    from .planning import optimize
    from .plots.results import plot
    from .tables import read_table
else:
    # Names load on first use, so that the command can catch Ctrl-C before pandas is imported.
    _HOMES = {
        "calibration": ["calibrate"],
        "errors": ["DoubtfulIndicesWarning", "InputError"],
        "forecasting": ["forecast", "grey_degrees", "planned_outages"],
        "importers": ["from_opendss", "from_pandapower", "read_network"],
        "investment": ["invest", "place"],
        "methods": [],
        "network": ["Network", "evaluate", "fault_effects", "rbts", "simulate"],
        "network.comparison": ["compare"],
        "optimisers": [],
        "outages": ["read_outages"],
        "papers.testbed": ["benchmark"],
        "planning": ["optimize"],
        "plots.results": ["plot"],
        "tables": ["read_table"],
    }

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name == home:
                return import_module(f".{home}", __name__)
            if name in names:
                globals()[name] = getattr(import_module(f".{home}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
