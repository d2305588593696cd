"""Decides which of a CSV file's columns to read, and in which units."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

from attitude_estimation._recordings import names
from attitude_estimation._recordings.csv.clocks import (
    Clock,
    clocks_by_words,
    own_clock,
    time_unit_in,
    usual_clocks,
)
from attitude_estimation._recordings.csv.columns import (
    AID_ROLES,
    ALL_ROLES,
    ROLES,
    Column,
    find_columns,
    likely_magnetometer,
    named,
    usual_columns,
)
from attitude_estimation._recordings.csv.header import HEADER_LINES, find_header
from attitude_estimation._recordings.recording import (
    IMU_SENSORS,
    SENSOR_NAMES,
    InputError,
    Selection,
    warn,
)
from attitude_estimation._recordings.units import UNITS, plain, unit_of


@dataclass(frozen=True)
class Layout:
    columns: dict[str, Column]  # by role
    factors: dict[str, float]  # into SI, by role
    clocks: list[Clock]  # a row's stamp is the first that it has
    time_unit: str | None
    needs_stamps: bool


class Schema:
    """What a file's header offers."""

    def __init__(self, path: Path, selection: Selection, is_part: bool = False) -> None:
        """`is_part`: the file is one of several, so a column that was named may be in another."""
        self.path, self.selection, self._is_part = path, selection, is_part
        self._given = given = dict(selection.columns)
        if selection.reference and selection.use_reference:
            parts = selection.reference.split(",")
            parts = parts if len(parts) == 4 else [selection.reference + axis for axis in "xyzw"]
            given |= dict(zip(ROLES["reference"], map(str.strip, parts), strict=True))
        needs = selection.needs
        usual = names.sensor_named(path.name)
        if needs == ("reference",) or (len(needs) == 1 and usual is None):
            usual = needs[0]
        header = find_header(path, given, needs, usual)
        if header is None:
            raise InputError(
                path,
                f"no header in the first {HEADER_LINES} lines names columns such as t, gx, gy, gz, "
                "ax, ay, az, and no row of numbers begins a table",
            )
        if is_part:
            self._given = given = {r: n for r, n in given.items() if named(header.titles, n)}
        self.header, self.found = header, find_columns(header.titles, given, usual)
        self.sensors = [q for q in selection.wanted if all(self.found[r] for r in ROLES[q])]
        if is_part:
            self.selection = replace(selection, needs=tuple(self.sensors))
        taken = {c.index: r for q in self.sensors for r in ROLES[q] for c in self.found[r]}
        for aid, roles in AID_ROLES.items():
            places = {column.index: role for role in roles for column in self.found[role]}
            clashes = [(places[index], taken[index]) for index in places.keys() & taken.keys()]
            if clashes and not is_part:  # in a part, it is a number that is meant for another file
                raise self._refusal("one column cannot be both {} and {}".format(*clashes[0]))
            self.sensors += [aid] * (not clashes and not given.keys().isdisjoint(roles))

    def layout(self, needs_stamps: bool = False) -> Layout:
        columns = self._columns()
        needs_stamps |= {"gx", "ax"} <= columns.keys()
        clocks = self._clocks(columns.values(), needs_stamps and not self.selection.constant_dt)
        needs_stamps |= bool(clocks) and self.selection.needs == ("reference",)
        factors: dict[str, float] = {}
        for sensor in UNITS.keys() & ALL_ROLES.keys():
            roles = [role for role in ALL_ROLES[sensor] if role in columns]
            units = {role: self._unit(sensor, columns[role], role) for role in roles}
            shared = next(filter(None, units.values()), None)  # it may stand on one axis only
            factors |= {r: UNITS[sensor].get(u or shared or "", 1.0) for r, u in units.items()}
        time_unit = self._unit("time", clocks[0][0], "t") if clocks else None
        return Layout(columns, factors, clocks, time_unit, needs_stamps)

    def warn_of_unused_magnetometer(self) -> None:
        if likely := likely_magnetometer(self.header.titles):
            listed = ", ".join(map(repr, likely[:6])) + ", …" * (len(likely) > 6)
            remedy = "--column mx=NAME, and likewise my and mz"
            warn(
                self.path, f"{listed} may be a magnetometer's, and were left unused; give {remedy}"
            )

    @functools.cached_property
    def _usual(self) -> dict[str, list[Column]]:
        return usual_columns(self.header.titles, self._given)

    def _columns(self) -> dict[str, Column]:
        found, needs = self.found, self.selection.needs
        columns: dict[str, Column] = {}
        for quantity in dict.fromkeys([*needs, *self.selection.wanted, *self.sensors]):
            roles = [r for r in ALL_ROLES[quantity] if quantity in ROLES or r in self._given]
            unsettled = [role for role in roles if len(found[role]) != 1]
            is_meant = quantity in needs or any(self._usual[r] or r in self._given for r in roles)
            if not unsettled:
                columns |= {role: found[role][0] for role in roles}
            elif is_meant:
                raise self._refusal(self._choice_needed(unsettled[0], found[unsettled[0]]))
        return columns

    def _clocks(self, columns: Iterable[Column], is_needed: bool) -> list[Clock]:
        titles = self.header.titles
        own = [own_clock(titles, column) for column in columns]
        clocks = usual_clocks(titles)
        if "t" in self._given:
            clocks, is_needed = [(column,) for column in named(titles, self._given["t"])], True
        elif all(own) and not all(self._usual[role] for role in ROLES["gyro"]):
            return list(dict.fromkeys(filter(None, own)))
        elif len(clocks) > 1 or not all(self._is_known(clock[0]) for clock in clocks):
            clocks = clocks_by_words(titles) or clocks
        elif not clocks and (self._is_part or not self.selection.constant_dt):
            clocks = clocks_by_words(titles)
            if not any(titles) and self.selection.needs == ("reference",):
                clocks = [(Column(0, "", ""),)]
        if len(clocks) == 1:
            return clocks
        if is_needed or (clocks and self.selection.needs == ("reference",)):
            raise self._refusal(self._choice_needed("t", [clock[0] for clock in clocks]))
        return []

    def _is_known(self, stamp: Column) -> bool:
        return "time" in self.selection.units or not stamp.unit or bool(unit_of("time", stamp.unit))

    def _unit(self, quantity: str, column: Column, role: str) -> str | None:
        is_scaled = quantity in self.selection.scaled
        stated = self.header.units.get(column.index, column.unit)
        if quantity == "time":
            stated = stated or self._implied_time_unit(column)
        elif not stated and role in self._given and not is_scaled:
            stated = names.read_title(column.title).unit(quantity)
        spelling = self.selection.units.get(quantity, stated)
        unit = unit_of(quantity, spelling)
        flag = f"--{quantity.replace('_', '-')}-unit {'|'.join(UNITS[quantity])}"
        if unit or not plain(spelling):
            return unit
        if quantity in self.selection.units:
            raise InputError(self.path, f"{spelling!r} is not a known unit; give {flag}")
        cause = f"{spelling!r} of {column.title!r} is not a known unit"
        if quantity == "time" and not self._stamp(column).replace(".", "").isdigit():
            return None  # a date, with its zone or its format in brackets
        if quantity not in ROLES:
            raise self._refusal(f"{cause}; give {flag}")
        if quantity == "mag" or is_scaled:  # a heading needs no unit, and mag_units will tell
            return None
        scale = f"-p {quantity}_scale:=FACTOR, with its factor into {next(iter(UNITS[quantity]))}"
        raise self._refusal(f"{cause}; give {flag}, or {scale}")

    def _implied_time_unit(self, column: Column) -> str:
        titles = self.header.titles
        is_rostopic = titles[0] == "%time" and any(title.startswith("field") for title in titles)
        if is_rostopic and self._stamp(column).isdigit():
            return "ns"
        return time_unit_in(column.title) if "t" in self._given else ""

    def _stamp(self, column: Column) -> str:
        return "".join(self.header.first[column.index :][:1]).strip()

    def _refusal(self, cause: str) -> InputError:
        return InputError(self.path, cause, self.header.line or None)

    def _choice_needed(self, role: str, candidates: list[Column]) -> str:
        titles = [title.strip() for title in self.header.titles]
        if len({column.title for column in candidates}) < len(candidates):
            numbers = " and ".join(str(column.index + 1) for column in candidates[:4])
            return f"columns {numbers} could each be {role}; choose with --column {role}=NUMBER"
        if candidates:
            listed = " and ".join(repr(column.title) for column in candidates[:4])
            return f"{listed} could each be {role}; choose with --column {role}=NAME"
        if role in self._given:
            return f"there is no column {self._given[role]!r} for {role} among its {len(titles)}"
        instead = ", or give -p constant_dt:=SECONDS" if role == "t" else ""
        if not any(titles):
            return (
                f"it has no header; say which of its {len(titles)} columns is {role}, and likewise "
                f"for the others, with --column {role}=NUMBER{instead}"
            )
        sensor = next((q for q, roles in ROLES.items() if role in roles), "")
        if sensor in IMU_SENSORS and self.sensors and len(titles) < 9:
            instead = f", or if the {SENSOR_NAMES[sensor]} has its own file, give that file too"
        listed = ", ".join(filter(None, titles))
        return (
            f"no column for {role} was recognised among {listed:.150}{'…' * (len(listed) > 150)}; "
            f"name it with --column {role}=NAME{instead}"
        )
