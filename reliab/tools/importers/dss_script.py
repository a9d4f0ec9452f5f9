"""Run the part of an OpenDSS script that describes the network, and nothing else.

A script can solve, write files, start programs and load libraries, through commands and through
the properties of some objects. So OpenDSS is never handed a file to run. It gets one statement at
a time, under a command and a class from the lists below, and parses the properties itself.
"""

import math
import os
import re
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import Any

from reliab._decoding import decode
from reliab.errors import InputError

KM = {"mi": 1.609344, "kft": 0.3048, "km": 1.0, "m": 1e-3, "ft": 3.048e-4, "in": 2.54e-5}
KM |= {"cm": 1e-5, "mm": 1e-6}
_SPELT_OUT = {"meter": "m", "kilometer": "km", "feet": "ft", "foot": "ft", "kilofeet": "kft"}
_ON_AN_OBJECT = {"new", "edit", "batchedit", "select", "enable", "disable", "open", "close"}
_OPTIONS = {"allocationfactors", "cfactors", "loadmult"}  # they set the loads' kW
_NEED_A_SOLUTION = {"remove", "reconductor", "allocateloads", "estimate"}  # or a meter's zone
_DEVICES = {"fuse", "recloser", "relay", "swtcontrol"}
_CODES = {"linecode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata", "xfmrcode"}
_BRANCHES = {"line", "transformer", "autotrans", "reactor", "capacitor"}
_NETWORK_CLASSES = {"circuit", "vsource", "load", *_BRANCHES, *_DEVICES, *_CODES}
_RECORDED = {"linecode", "linegeometry", "loadshape", *_BRANCHES}
# Loads and relays refer to these, so they must exist. They get a name and no properties.
_CURVES = {"loadshape", "growthshape", "spectrum", "tcc_curve", "xycurve"}
_NAME_ONLY = {*_CURVES, "generator", "pvsystem", "storage", "indmach012", "isource", "vccs"}
# EPRI's OpenDSS has these, and DSS C-API 0.14 has not. The network depends on none of them.
_EPRI_CLASSES = ("WindGen", "Generic5", "FMonitor")
_OPEN = 1  # the code of a SwtControl's action
_REDEFINED = 266  # OpenDSS's error number for a second New of one element
_SAVED = re.compile(r"(?im)^\W*(last saved by|redirect busvoltagebases\.dss)")

_WORD = r"""(?:"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^]]*]?|\{[^}]*}?|(?:[^\s,=!/]++|/(?!/))++)"""
# A value, perhaps after its name. Anything else, such as a comment, ends the statement.
_PARAMETER = re.compile(rf"\s*(?:((?>{_WORD}))\s*=\s*)?({_WORD})\s*,?|.*")
_PLAIN_NEW = re.compile(r"\s*new\s+(\w+\.[\w.-]+)\s+(?=\w)", re.IGNORECASE | re.ASCII)
_FUSE_ACTION = re.compile(r"""(?<![^\s,])a\w*\s*=\s*["'(\[{]?(\w+)["')\]}]?""", re.IGNORECASE)

Setting = tuple[str, str, Path]  # a property, its value, and the folder at the time


class _Words(dict[str, str]):
    """What each abbreviation means to OpenDSS: a whole word, or else the first that it starts."""

    def __init__(self, given: Iterable[str]) -> None:
        words = [word.lower() for word in given]
        self.update({word[:n]: word for word in reversed(words) for n in range(1, len(word))})
        self.update({word: word for word in words})
        self.after = dict(pairwise(["", *words]))


class Script:
    """Feeds scripts to an engine, and keeps a record of what they state.

    The record is needed because OpenDSS forgets some of what a line was told, does not tell a
    stated rate from its placeholder, and is told nothing of a load shape.
    `report_line` is told the file and number of each line before it is run.
    """

    def __init__(
        self, engine: Any, encoding: str | None, report_line: Callable[[str], None] | None
    ) -> None:
        self.engine, self._encoding, self._report_line = engine, encoding, report_line
        # By class and name, every object. For the `_RECORDED` classes, the last value that the
        # script gave each property, in lower case.
        self.stated = defaultdict[str, dict[str, dict[str, str]]](dict)
        self.shapes = defaultdict[str, list[Setting]](list)  # all that each was told, as typed
        self.was_saved = False  # by OpenDSS's Save Circuit
        self.may_be_open = False  # only Open and the devices open a terminal
        self.undefined: dict[str, None] = {}  # objects that are edited, and do not exist
        self.notes: list[str] = []
        self.coordinates: dict[str, tuple[float, float]] = {}  # x and y by bus
        self._properties = _property_names(engine)
        executive = engine.Executive
        self._commands = _Words(map(executive.Command, range(1, executive.NumCommands() + 1)))
        self._options = _Words(map(executive.Option, range(1, executive.NumOptions() + 1)))
        self._classes = {
            name.lower() for name in ("circuit", *_EPRI_CLASSES, *engine.Basic.Classes())
        }
        self._class, self._name = "", ""  # the object that a continuation line edits
        self._folder = Path()
        self._running: list[Path] = []

    def run(self, file: Path) -> None:
        """Run a file. As after OpenDSS's Compile, later names are relative to its folder."""
        if file in self._running:
            raise InputError(f"{file.name} redirects to itself")
        self._running.append(file)
        self._folder = file.parent
        in_comment, text = False, self._read(file)
        self.was_saved |= bool(_SAVED.search(text, endpos=2000))
        for number, line in enumerate(re.split("\r\n|\r|\n", text), 1):
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
                continue
            if self._report_line:
                self._report_line(f"{file.name}, line {number}")
            try:
                self._run_line(line)
            except (InputError, OSError, re.error, self.engine.DSSException) as error:
                cause = " ".join(str(error.args[-1]).split())
                raise InputError(f"{file.name}, line {number}: {cause}") from None
        self._folder = file.parent
        self._running.pop()

    def _read(self, file: Path) -> str:
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                text = decode(file.read_bytes(), file.name, self._encoding)
        except OSError as error:
            raise InputError(f"{file}: {error.strerror}") from None
        self.notes += [f"{warning.message}." for warning in caught]
        return text.rstrip("\x1a")  # DOS's end of file

    def _run_line(self, line: str) -> None:
        if plain := _PLAIN_NEW.match(line):  # as most lines are, which saves parsing them
            self._act("new", plain[1], line[plain.end() :])
            return
        name, word, rest = self._split(line)
        if name:  # Line.a.length=2, or length=2
            target, _, _ = name.rpartition(".")
            if target:
                self._act("select", target, "")
            self._act("edit", self._name_in_full(), line.lstrip().removeprefix(f"{target}."))
        elif word.lower() in self._commands:
            self._run_command(self._commands[word.lower()], rest)
        elif word:
            raise InputError(f"OpenDSS has no command {word[:60]!r}")

    def _run_command(self, command: str, rest: str) -> None:
        """Run a command if the network depends on it. Any other is skipped."""
        if command in ("more", "m", "~"):
            self._act("edit", self._name_in_full(), rest)
        elif command in _ON_AN_OBJECT:
            self._act(command, *self._split(rest)[1:])
        elif command in ("redirect", "compile"):
            folder = self._folder
            self.run(self._script_file(self._split(rest)[1]))
            if command == "redirect":
                self._folder = folder
        elif command == "cd":
            self._change_folder(self._split(rest)[1])
        elif command == "set":
            self._set(rest)
        elif command in ("buscoords", "latlongcoords"):
            self._read_coordinates(self._split(rest)[1], latitude_first=command == "latlongcoords")
        elif command in ("clear", "clearall"):
            self.engine.Text.Command("Clear")
            self.stated.clear()
            self.shapes.clear()
        elif command == "var":
            self.engine.Text.Command(f"Var {rest}")
        elif command == "setbusxy":
            given = dict(self._parse(rest, _Words(["bus", "x", "y"])))
            with suppress(KeyError, ValueError):
                self.coordinates[_lower(given["bus"])] = (float(given["x"]), float(given["y"]))
        elif command == "solve":
            self.operate_switches()
        elif command in _NEED_A_SOLUTION:
            raise InputError(
                f"{command} changes the circuit, and an import solves nothing. Delete the line, or "
                "run the script and Save Circuit in OpenDSS, and import what it writes"
            )

    def operate_switches(self) -> None:
        """Carry out the Action of each SwtControl that is not locked, as a solution does."""
        for switch in self.engine.SwtControls if self.stated["swtcontrol"] else ():
            if switch.Action() != switch.State() and not switch.IsLocked():
                state = "open" if switch.Action() == _OPEN else "closed"
                self.engine.Text.Command(f'Edit "SwtControl.{switch.Name()}" State={state}')

    def _split(self, text: str) -> tuple[str, str, str]:
        """The name, if any, and the value of the first parameter, and the text after it."""
        match = _PARAMETER.match(text)
        assert match
        name, word = match.groups("")
        return name, self._value(word), text[match.end() :]

    def _value(self, word: str) -> str:
        """A word without its quotes or brackets, and with a variable filled in."""
        if word[:1] in "\"'([{":
            word = word[1:-1] if word[-1:] in "\"')]}" else word[1:]
        if word.startswith("@"):
            variable, dot, ending = word.partition(".")
            self.engine.Text.Command(f"Var {variable}")
            word = self.engine.Text.Result().strip("{}") + dot + ending
        return word

    def _name_in_full(self) -> str:
        return f"{self._class}.{self._name}"

    def _act(self, command: str, target: str, properties: str) -> None:
        """Apply a command to an object, such as Line.a, and record what it sets."""
        kind, name = target.split(".", 1) if "." in target else (self._class, target)
        self._class, self._name = kind.lower(), name.replace('"', "")
        if self._class not in self._classes:
            raise InputError(f"OpenDSS has no class {kind!r}")
        known, names = self.stated[self._class], [_lower(self._name)]
        if command == "new":
            known.setdefault(names[0], {})
        elif command == "batchedit":
            names = [name for name in known if re.search(self._name, name, re.IGNORECASE)]
        elif command in ("edit", "enable", "disable") and names[0] not in known and name != "*":
            if self._class in _NETWORK_CLASSES:  # OpenDSS ignores such a statement
                self.undefined[target] = None
            return

        if self._class in _NETWORK_CLASSES:
            self._send(command, properties)
        elif self._class in _NAME_ONLY and command == "new":
            self._send(command, "")
        if self._class in _RECORDED and command in ("new", "edit", "batchedit"):
            self._record(known.keys() & names, properties)
        if self._class == "circuit":
            self._class, self._name = "vsource", "source"
            self.stated["vsource"]["source"] = {}

    def _send(self, command: str, properties: str) -> None:
        self.may_be_open |= command == "open" or self._class in _DEVICES
        if self._class == "fuse":  # its old property `action` crashes DSS C-API 0.14
            properties = _FUSE_ACTION.sub(r"state=[\1 \1 \1]", properties)
        statement = f'"{self._name_in_full()}" {properties}'
        try:
            self.engine.Text.Command(f"{command} {statement}")
        except self.engine.DSSException as error:
            if error.args[0] != _REDEFINED:
                raise
            self.engine.Text.Command(f"edit {statement}")

    def _record(self, names: set[str], properties: str) -> None:
        known = self.stated[self._class]
        given = self._parse(properties, self._properties[self._class])
        stated = {title: _lower(value) for title, value in given}
        pattern = stated.get("like", "")
        for name in names:
            known[name] |= known.get(pattern, {}) | stated
            if self._class == "loadshape":
                self.shapes[name] += self.shapes[pattern]
                self.shapes[name] += [(title, value, self._folder) for title, value in given]

    def _parse(self, text: str, titles: _Words) -> list[tuple[str, str]]:
        """Each parameter under its full name. One with no name comes after the last one."""
        title, found = "", []
        for name, word in _PARAMETER.findall(text):
            if word:
                title = titles.get(name.lower(), "") if name else titles.after.get(title, "")
                found.append((title, word if word[0].isalnum() else self._value(word)))
        return found

    def _set(self, text: str) -> None:
        for option, value in self._parse(text, self._options):
            if option in ("object", "element"):
                self._act("select", value, "")
            elif option in ("class", "type"):
                self._class = value.lower()
            elif option == "datapath":
                self._change_folder(value)
            elif option in _OPTIONS:
                self.engine.Text.Command(f'Set {option}="{value}"')

    def _script_file(self, name: str) -> Path:
        file = find(self._folder, name) or find(self._folder, f"{name}.dss")
        if not file:
            raise InputError(f"there is no file {name}; looked from {self._folder}")
        return file

    def _change_folder(self, name: str) -> None:
        if folder := find(self._folder, name):
            self._folder = folder
        else:
            self.notes.append("A CD or DataPath names no folder here, and is passed over.")

    def _read_coordinates(self, name: str, latitude_first: bool) -> None:
        """Read rows of bus, x and y. OpenDSS's reader knows no encodings."""
        file, found = find(self._folder, name), {}
        for row in self._read(file).splitlines() if file else ():
            try:
                bus, x, y = row.partition("!")[0].replace(",", " ").split()[:3]
                point = (float(y), float(x)) if latitude_first else (float(x), float(y))
            except ValueError:  # a header, a comment or a blank line
                continue
            found[_lower(bus.strip('"'))] = point
        if not found:
            self.notes.append(f"{PureWindowsPath(name).name} is missing, or has no bus, x and y.")
        self.coordinates |= found


@cache
def _property_names(engine: Any) -> dict[str, _Words]:
    """By class. OpenDSS tells them only for an object in a circuit, so it gets one of each."""
    names = {}
    engine.Text.Command("New Circuit.sample")
    for kind in _RECORDED:
        engine.Text.Command(f"New {kind}.sample")
        names[kind] = _Words(engine.Element.AllPropertyNames())
    engine.Text.Command("Clear")
    return names


def _lower(name: str) -> str:
    """A name as OpenDSS keeps it. Python would add a dot to the i, and end a word with ς."""
    return name.replace("İ", "i").replace("Σ", "σ").lower()


def is_yes(value: str) -> bool:
    """Whether OpenDSS takes a value for true."""
    return value.lower().startswith(("y", "t"))


@cache
def km_in(unit: str) -> float:
    """The length of a unit, or NaN for none. OpenDSS goes by two letters, and knows no feet."""
    unit = _SPELT_OUT.get(unit.removesuffix("s").replace("metre", "meter"), unit)
    return next((km for name, km in KM.items() if name[:2] == unit[:2]), math.nan)


def find(folder: Path, name: str) -> Path | None:
    """A path as Windows would find it: in any letter case, and with either kind of slash."""
    place = folder
    for part in Path(name.strip().replace("\\", "/")).parts:
        if (place / part).exists():
            place /= part
            continue
        found = [p for p in place.glob("*") if p.name.casefold() == part.casefold()]
        if len(found) > 1:
            raise InputError(f"{name} could be {found[0].name} or {found[1].name}")
        if not found:
            return None
        place = found[0]
    return Path(os.path.abspath(place))
