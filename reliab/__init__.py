"""Reliability of power distribution systems: indices, calibration, least cost and forecasts.

The names in `__all__` are the public interface. The submodules serve the notebooks.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.4.0"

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
    "reproduce",
    "simulate",
    "sweep",
]

if TYPE_CHECKING:
    from .entry.calibrate import calibrate
    from .entry.plot import plot
    from .entry.read_network import read_network
    from .errors import DoubtfulIndicesWarning, InputError
    from .gra_ann import grey_degrees
    from .least_cost import optimize
    from .network import Network, evaluate, fault_effects, rbts
    from .network.comparison import compare
    from .network.simulation import simulate
    from .papers.reproducing import reproduce
    from .papers.sweeping import sweep
    from .papers.testbed import benchmark
    from .tables import read_table
    from .tools.forecasting import forecast, planned_outages
    from .tools.importers.opendss import from_opendss
    from .tools.importers.pandapower import from_pandapower
    from .tools.investment import invest, place
    from .tools.outages import read_outages
else:
    # Names load on first use, so that the command can catch Ctrl-C before pandas is imported.
    _HOMES = {
        "entry.calibrate": ["calibrate"],
        "entry.plot": ["plot"],
        "entry.read_network": ["read_network"],
        "errors": ["DoubtfulIndicesWarning", "InputError"],
        "gra_ann": ["grey_degrees"],
        "least_cost": ["optimize"],
        "methods": [],
        "network": ["Network", "evaluate", "fault_effects", "rbts"],
        "network.comparison": ["compare"],
        "network.simulation": ["simulate"],
        "optimisers": [],
        "papers.testbed": ["benchmark"],
        "papers.reproducing": ["reproduce"],
        "papers.sweeping": ["sweep"],
        "tables": ["read_table"],
        "tools.forecasting": ["forecast", "planned_outages"],
        "tools.importers.opendss": ["from_opendss"],
        "tools.importers.pandapower": ["from_pandapower"],
        "tools.investment": ["invest", "place"],
        "tools.outages": ["read_outages"],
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
