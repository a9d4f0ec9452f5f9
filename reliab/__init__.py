from .network import Network, evaluate, fault_effects, rbts, read_network, simulate
from .tables import InputError, read_table
from .calibration import calibrate
from .planning import optimize
