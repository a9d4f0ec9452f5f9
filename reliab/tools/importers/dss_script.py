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
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from reliab._decoding import decode
from reliab.errors import InputError

# OpenDSS's units of length in the order of its codes, each in km.
KM = {"none": math.nan, "mi": 1.609344, "kft": 0.3048, "km": 1.0, "m": 1e-3, "ft": 3.048e-4}
KM |= {"in": 2.54e-5, "cm": 1e-5, "mm": 1e-6}
_SPELT_OUT = {"meter": "m", "kilometer": "km", "feet": "ft", "foot": "ft", "kilofeet": "kft"}
_ON_AN_OBJECT = {"new", "edit", "batchedit", "select", "enable", "disable", "open", "close"}
_OPTIONS = {"allocationfactors", "cfactors", "loadmult"}  # they set the loads' kW
_NEED_A_SOLUTION = {"remove", "reconductor", "allocateloads", "estimate"}  # or a meter's zone
_DEVICES = {"fuse", "recloser", "relay", "swtcontrol"}
_CODES = {"linecode", "linegeometry", "linespacing", "wiredata", "cndata", "tsdata", "xfmrcode"}
_BRANCHES = {"line", "transformer", "autotrans", "reactor", "capacitor"}
_NETWORK_CLASSES = {"circuit", "vsource", "load", *_BRANCHES, *_DEVICES, *_CODES}
_RECORDED = {"linecode", "loadshape", *_BRANCHES}
# Loads and relays refer to these, so they must exist. They get a name and no properties.
_NAME_ONLY = {
    *("loadshape", "growthshape", "spectrum", "tcc_curve", "xycurve"),
    *("generator", "pvsystem", "storage", "indmach012", "isource", "vccs"),
}
# EPRI's OpenDSS has these, and DSS C-API 0.14 has not. The network depends on none of them.
_EPRI_CLASSES = ("WindGen", "Generic5", "FMonitor")
_OPEN = 1  # the code of a SwtControl's action
_REDEFINED = 266  # OpenDSS's error number for a second New of one element
_SAVED = re.compile(
    r"^\W*(last saved by|redirect busvoltagebases\.dss)", re.IGNORECASE | re.MULTILINE
)

_WORD = r"""(?:"[^"]*"?|'[^']*'?|\([^)]*\)?|\[[^]]*]?|\{[^}]*}?|(?:[^\s,=!/]+|/(?!/))+)"""
_PARAMETER = re.compile(rf"\s*(?:((?>{_WORD}))\s*=\s*)?({_WORD})\s*,?")
_PLAIN_NEW = re.compile(r"\s*new\s+(\w+\.[\w.-]+)\s+(?=\w)", re.IGNORECASE | re.ASCII)
_LIKE = re.compile(r"""(?<![^\s,])like?\s*=\s*["'(\[{]?([^\s,"')\]}!]+)""", re.IGNORECASE)
# What may start faultrate, pctperm or repair, or come before their values if those have no name.
_MAY_STATE_RATES = re.compile(r"\b(?:f|pc|re|norma|em)\w*\s*=", re.IGNORECASE | re.ASCII)
_FUSE_ACTION = re.compile(r"""(?<![^\s,])a\w*\s*=\s*["'(\[{]?(\w+)["')\]}]?""", re.IGNORECASE)


class Script:
    """Feeds scripts to an engine, and keeps a record of what it held back.

    `report_line` is told the file and number of each line before it is run.
    """

    def __init__(
        self, engine: Any, encoding: str | None, report_line: Callable[[str], None] | None
    ) -> None:
        self.engine, self._encoding, self._report_line = engine, encoding, report_line
        # By class and name: the text of the properties that were set, and the folder at the time.
        # OpenDSS forgets some of what a line was told, does not tell a stated rate from its
        # placeholder, and is told nothing of a load shape.
        self.statements: dict[str, dict[str, list[tuple[str, Path]]]] = {k: {} for k in _RECORDED}
        self.overwritten_units: list[str] = []  # the lines to which a BatchEdit gave another unit
        self.copies: set[str] = set()  # the names of the objects that were made with `like`
        self.has_line_types = False
        self.was_saved = False  # by OpenDSS's Save Circuit
        self.may_be_open = False  # only Open and the devices open a terminal
        self.undefined: dict[str, None] = {}  # objects that are edited, and do not exist
        self.notes: list[str] = []
        self.coordinates: dict[str, tuple[float, float]] = {}  # x and y by bus
        self._names = defaultdict[str, set[str]](set)  # of the objects that exist, by class
        self._property_names: dict[str, tuple[list[str], dict[str, str]]] = {}  # by class
        executive = engine.Executive
        commands = [executive.Command(i + 1) for i in range(executive.NumCommands())]
        options = [executive.Option(i + 1) for i in range(executive.NumOptions())]
        self._commands, self._options = _abbreviations(commands), _abbreviations(options)
        self._classes = {name.lower() for name in (*_EPRI_CLASSES, *engine.Basic.Classes())}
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
        self.has_line_types |= "linet" in text.lower()  # the shortest spelling of LineType
        lines = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
        for number, line in enumerate(lines, 1):
            if in_comment or line.startswith("/*"):
                in_comment = "*/" not in line
                continue
            if self._report_line:
                self._report_line(f"{file.name}, line {number}")
            try:
                self._run_line(line)
            except (InputError, OSError, self.engine.DSSException) as error:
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
            return
        if not word:
            return
        if word.lower() not in self._commands:
            raise InputError(f"OpenDSS has no command {word[:60]!r}")
        self._run_command(self._commands[word.lower()], rest)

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
            self.statements = {kind: {} for kind in self.statements}
            self._names.clear()
        elif command == "var":
            self.engine.Text.Command(f"Var {rest}")
        elif command == "setbusxy":
            self._set_coordinates(rest)
        elif command == "solve":
            self.operate_switches()
        elif command in _NEED_A_SOLUTION:
            raise InputError(
                f"{command} changes the circuit, and an import solves nothing. Delete the line, or "
                "run the script and Save Circuit in OpenDSS, and import what it writes"
            )

    def operate_switches(self) -> None:
        """Carry out the Action of each SwtControl that is not locked, as a solution does."""
        for switch in self.engine.SwtControls if self._names["swtcontrol"] else ():
            if switch.Action() != switch.State() and not switch.IsLocked():
                state = "open" if switch.Action() == _OPEN else "closed"
                self.engine.Text.Command(f'Edit "SwtControl.{switch.Name()}" State={state}')

    def _split(self, text: str) -> tuple[str, str, str]:
        """The name, if any, and the value of the first parameter, and the text after it."""
        match = _PARAMETER.match(text)
        if not match:
            return "", "", ""
        name, value = match.groups("")
        if value[0] in "\"'([{":
            value = value[1:-1] if value[-1] in "\"')]}" else value[1:]
        if value.startswith("@"):
            variable, dot, ending = value.partition(".")
            self.engine.Text.Command(f"Var {variable}")
            value = self.engine.Text.Result().strip("{}") + dot + ending
        return name, value, text[match.end() :]

    def _name_in_full(self) -> str:
        return f"{self._class}.{self._name}"

    def _act(self, command: str, target: str, properties: str) -> None:
        """Apply a command to an object, such as Line.a, if the network depends on its class."""
        kind, name = target.split(".", 1) if "." in target else (self._class, target)
        self._class, self._name = kind.lower(), name.replace('"', "")
        if command == "new":
            self._names[self._class].add(self._name.lower())
        elif command in ("edit", "enable", "disable") and not self._exists():
            self.undefined[f"{kind}.{name}"] = None
            return
        if self._class in self.statements and command in ("new", "edit", "batchedit"):
            self._record(command, properties)
        if self._class not in _NETWORK_CLASSES:
            if self._class not in self._classes:
                raise InputError(f"OpenDSS has no class {kind!r}")
            if self._class not in _NAME_ONLY or command != "new":
                return
            properties = ""
        if command == "open" or self._class in _DEVICES:
            self.may_be_open = True
        if self._class == "fuse":  # its old property `action` crashes DSS C-API 0.14
            properties = _FUSE_ACTION.sub(r"state=[\1 \1 \1]", properties)
        statement = f'"{self._class}.{self._name}" {properties}'
        try:
            self.engine.Text.Command(f"{command} {statement}")
        except self.engine.DSSException as error:
            if error.args[0] != _REDEFINED:
                raise
            self.engine.Text.Command(f"edit {statement}")
        if self._class == "circuit":
            self._class, self._name = "vsource", "source"
            self._names["vsource"].add("source")

    def _exists(self) -> bool:
        """False if the object was never defined. OpenDSS ignores an edit of such a one."""
        is_known = self._name.lower() in self._names[self._class] or self._name == "*"
        return is_known or self._class not in _NETWORK_CLASSES

    def _record(self, command: str, properties: str) -> None:
        """Keep a statement for the object that it edits, or for all that a BatchEdit matches."""
        known, names = self.statements[self._class], [self._name.lower()]
        if command == "batchedit":
            try:
                names = list(filter(re.compile(self._name, re.IGNORECASE).search, known))
            except re.error as error:
                raise InputError(f"{self._name!r} is no regular expression: {error}") from None
            if self._class == "line" and re.search(r"(?i)\bu\w*\s*=", properties):
                self._note_overwritten_units(names, properties)
        added = [(properties, self._folder)]
        if "lik" in properties.lower() and (like := _LIKE.search(properties)):
            added = known.get(like[1].lower(), []) + added
            self.copies.update(names)
        for name in names:
            known[name] = known.get(name, []) + added

    def _note_overwritten_units(self, names: list[str], properties: str) -> None:
        for name in names:
            new = dict(self._parse("line", name, properties))
            if "units" not in new or "length" in new:
                return
            if self.unit_of_line(name) not in ("none", _unit(new["units"])):
                self.overwritten_units.append(f"Line.{name}")

    def _parse(self, kind: str, name: str, text: str) -> Iterator[tuple[str, str]]:
        """Each property of a statement, under its full name in lower case, and its value."""
        if kind not in self._property_names:
            self.engine.Circuit.SetActiveClass(kind)
            self.engine.ActiveClass.Name(name)
            titles = [title.lower() for title in self.engine.Element.AllPropertyNames()]
            self._property_names[kind] = titles, _abbreviations(titles)
        titles, abbreviations = self._property_names[kind]
        place = -1
        while text:
            title, value, text = self._split(text)
            # A value with no name is for the property after the last one.
            place = titles.index(abbreviations.get(title.lower(), "like")) if title else place + 1
            if (title or value) and place < len(titles):
                yield titles[place], value

    def properties(self, kind: str, name: str) -> Iterator[tuple[str, str, Path]]:
        """All that the script has set on an object, in order: property, value and folder."""
        for text, folder in self.statements[kind].get(name.lower(), []):
            for title, value in self._parse(kind, name, text):
                yield title, value, folder

    def stated(self, kind: str, name: str) -> dict[str, str]:
        """The last value that the script gave each property of an object, in lower case."""
        return {title: value.lower() for title, value, _ in self.properties(kind, name)}

    def stated_rates(self, kind: str, name: str) -> set[str]:
        """Which of faultrate, pctperm and repair the script has set on an object."""
        for text, _ in self.statements[kind].get(name, []):
            if _MAY_STATE_RATES.search(text):  # most do not, which saves parsing them
                return self.stated(kind, name).keys() & {"faultrate", "pctperm", "repair"}
        return set()

    def unit_of_line(self, name: str) -> str:
        """The unit that the script gave a line's length, or else that of its line code.

        OpenDSS forgets both when an impedance follows them, and does not copy them with `like`.
        """
        stated = self.stated("line", name)
        if stated.get("units", "none") != "none":
            return _unit(stated["units"])
        with suppress(KeyError, self.engine.DSSException):
            self.engine.LineCodes.Name(stated["linecode"])
            return list(KM)[self.engine.LineCodes.Units()]
        return "none"

    def _set(self, text: str) -> None:
        while text:
            name, value, text = self._split(text)
            option = self._options.get(name.lower(), "")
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
            found[bus.strip('"').lower()] = point
        if not found:
            self.notes.append(f"{PureWindowsPath(name).name} is missing, or has no bus, x and y.")
        self.coordinates |= found

    def _set_coordinates(self, text: str) -> None:
        given = {}
        for usual in "bxy":
            name, value, text = self._split(text)
            given[name[:1].lower() or usual] = value
        with suppress(KeyError, ValueError):
            self.coordinates[given["b"].lower()] = (float(given["x"]), float(given["y"]))


def is_yes(value: str) -> bool:
    """Whether OpenDSS takes a value for true."""
    return value.lower().startswith(("y", "t"))


def _unit(word: str) -> str:
    """One of `KM`. OpenDSS goes by two letters, and takes meters or feet for no unit at all."""
    word = word.lower()
    spelt_out = _SPELT_OUT.get(word.removesuffix("s").replace("metre", "meter"))
    return spelt_out or next((unit for unit in KM if unit[:2] == word[:2]), "none")


def _abbreviations(titles: list[str]) -> dict[str, str]:
    """What each abbreviation means to OpenDSS: a whole name, or else the first that it starts."""
    titles = [title.lower() for title in titles]
    short = {title[:n]: title for title in reversed(titles) for n in range(1, len(title))}
    return short | {title: title for title in titles}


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
