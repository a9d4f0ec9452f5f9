import gc
import importlib.util
import warnings

import pytest

# pandapower needs an older pandas than the pinned one, so
# `make test-floor` and `make test-pandapower` run its tests.
collect_ignore = []
if not importlib.util.find_spec("pandapower"):
    collect_ignore.append("importers/test_pandapower.py")


@pytest.fixture(autouse=True, scope="module")
def no_leftovers():
    """An earlier kernel's sockets warn when collected, which would upset a count of warnings."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResourceWarning)  # some modules make every warning an error
        gc.collect()
