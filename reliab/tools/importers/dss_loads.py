"""The loads of an OpenDSS circuit, with the power of those that take it from a load shape."""

import re
from pathlib import Path

import numpy as np

from reliab.errors import InputError

from .dss_script import Script, bus_of, find, is_yes
from .model import Model

_POWERS = ("kw", "kva", "kwh", "xfkva")
_SHAPES = ("yearly", "daily", "duty")
_FILES = ("csvfile", "sngfile", "dblfile", "pqcsvfile")
# A shape's other properties, such as `action`, can write files.
_VALUES = ("npts", "interval", "sinterval", "minterval", "mult", "pmult", "hour")
_FILE_IN_A_LIST = re.compile(r"""(file\s*=\s*)("[^"]*"|'[^']*'|[^\s,]+)""", re.IGNORECASE)


def read_loads(script: Script, model: Model) -> None:
    """Add the loads. One whose kW comes from a shape with `UseActual` gets that shape's mean."""
    dss = script.engine
    loads, opened = {}, []
    for load in dss.Loads:  # the enabled ones
        if script.is_open(terminals=(1,)):
            opened.append(dss.CktElement.Name())
        else:
            loads[load.Name()] = bus_of(dss.CktElement.BusNames()[0]), load.NumCust(), load.kW()
    model.note("These loads are open, and left out", opened)
    actual = {
        name
        for name in script.statements["loadshape"]
        if is_yes(script.stated("loadshape", name).get("useactual", ""))
    }
    shapes = {name: _shape_of(script, name) for name in loads} if actual else {}
    shapes = {name: shape for name, shape in shapes.items() if shape in actual}
    means = {}
    for shape in dict.fromkeys(shapes.values()):
        try:
            means[shape] = _mean(script, shape)
        except (InputError, dss.DSSException) as error:
            cause = " ".join(str(error.args[-1]).split())
            model.doubts.append(
                f"LoadShape.{shape} cannot be read ({cause}), so its loads have their own kW, "
                "which is 10 by default."
            )
    shaped = {name: means[shape] for name, shape in shapes.items() if shape in means}
    model.loads = [(bus, count, shaped.get(name, kw)) for name, (bus, count, kw) in loads.items()]
    model.notes.append(
        "Each load's kW is taken as its average, with no load shape or multiplier, and NumCust "
        "(1 by default) as its customers. Phases are dropped."
    )
    model.note("But these loads have the mean of their shape, which is in kW (UseActual)", shaped)


def _shape_of(script: Script, load: str) -> str:
    """A load's shape, the yearly one first. As in OpenDSS, a power given after it overrules it."""
    shapes: dict[str, str] = {}
    for title, value, _ in script.properties("load", load):
        if title in _POWERS:
            shapes.clear()
        elif title in _SHAPES:
            shapes[title] = value.lower()
    return next((shapes[title] for title in _SHAPES if title in shapes), "")


def _mean(script: Script, shape: str) -> float:
    """Give OpenDSS the values of a shape, and return their mean over time."""
    dss = script.engine
    for title, value, folder in script.properties("loadshape", shape):
        if title in _FILES:
            value = str(_existing(folder, value))
        elif title not in _VALUES:
            continue
        elif file := _FILE_IN_A_LIST.search(value):
            found = _existing(folder, file[2].strip("\"'"))
            value = value.replace(file[0], f'{file[1]}"{found}"')
        dss.Text.Command(f'Edit "LoadShape.{shape}" {title}={{{value}}}')
    dss.LoadShape.Name(shape)
    if not dss.LoadShape.Npts():
        raise InputError("it has no points")
    kw, hours = np.array(dss.LoadShape.PMult()), np.array(dss.LoadShape.TimeArray())
    if dss.LoadShape.HrInterval() or len(hours) != len(kw) or not np.ptp(hours):
        return float(kw.mean())
    return float(np.average((kw[1:] + kw[:-1]) / 2, weights=np.diff(hours)))


def _existing(folder: Path, name: str) -> Path:
    if file := find(folder, name):
        return file
    raise InputError(f"there is no file {name}")
