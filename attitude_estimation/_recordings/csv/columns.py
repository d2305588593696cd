"""Finds the sensors' columns in a CSV header: by their usual names, or else by their words."""

import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from attitude_estimation._recordings import names
from attitude_estimation._recordings.names import Title, read_title
from attitude_estimation._recordings.units import plain, spellings

ROLES = {
    "gyro": ("gx", "gy", "gz"),
    "accel": ("ax", "ay", "az"),
    "mag": ("mx", "my", "mz"),
    "reference": ("qx", "qy", "qz", "qw"),
}
AID_ROLES = {  # a column has one only if the user says so
    "velocity": ("vx", "vy", "vz"),
    "turn_rate": ("wz",),
    "world_velocity": ("ve", "vn", "vu"),
    "heading": ("heading",),
}
ALL_ROLES = ROLES | AID_ROLES
_USUAL_NAMES = {
    "gyro": "g|w|wrss|gyr|gyro|gyroscope|omega|angularvelocity|angularrate|angvel|rotationrate",
    "accel": "a|arss|acc|accel|accelerometer|acceleration|linearacceleration",
    "mag": "m|mag|magn|magnetometer|magnetic|magneticfield|compass",
    "reference": "(ref|reference|true|truth|gt|groundtruth)?(q|quat|quaternion|qrs)|ref|reference",
}
_PREFIX = "(field)?(imu[0-9]?)?(raw)?"


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    unit: str  # as the header gives it; it may be empty or unknown


Found = dict[str, list[Column]]  # every candidate for each role


def matching(titles: Sequence[str], pattern: str, quantity: str) -> list[Column]:
    """The columns whose whole name is the pattern, and perhaps a unit."""
    whole = re.compile(f"(?:{pattern})(?P<unit>{spellings(quantity)})?")
    return [
        Column(index, titles[index].strip(), title.bracketed or match["unit"] or "")
        for index, title in enumerate(map(read_title, titles))
        if title.plain and (match := whole.fullmatch(title.plain))
    ]


def named(titles: Sequence[str], wanted: str, by_number: bool = True) -> list[Column]:
    """The columns of that name, or else the one of that number."""
    places = [
        index
        for index, title in enumerate(titles)
        if wanted.strip().lower() == title.strip().lower()
        or plain(wanted) == read_title(title).plain
    ]
    if by_number and not places and wanted.isdecimal() and 0 < int(wanted) <= len(titles):
        places = [int(wanted) - 1]
    return [Column(i, titles[i].strip(), read_title(titles[i]).bracketed) for i in places]


def usual_columns(titles: Sequence[str], given: Mapping[str, str], by_number: bool = True) -> Found:
    found: Found = {role: [] for roles in AID_ROLES.values() for role in roles}
    for quantity, roles in ROLES.items():
        for role in roles:
            name, axis = _USUAL_NAMES[quantity], role[1]
            pattern = f"{_PREFIX}(({name}){axis}|{axis}({name}))(raw)?"
            found[role] = matching(titles, pattern, quantity)
    if len(found["gx"]) == 1 < len(found["gz"]):  # a lone wz beside gx, gy and gz is the wheels'
        words = read_title(found["gx"][0].title).words
        found["gz"] = [c for c in found["gz"] if read_title(c.title).words == words] or found["gz"]
    return found | {role: named(titles, given[role], by_number) for role in given.keys() & found}


def find_columns(titles: Sequence[str], given: Mapping[str, str], usual: str | None) -> Found:
    """`usual` is the sensor that the file is known to hold."""
    found, readings = usual_columns(titles, given), _readings(titles, usual)
    device: frozenset[str] | None = None  # the gyro's, whose other sensors are preferred
    for quantity, roles in ROLES.items():
        candidates = [each for each in readings if each.title.sensor == quantity]
        chosen = {role: found[role] for role in roles if role in given}
        is_settled = all(len(found[role]) == 1 for role in roles)
        is_usual = any(found[role] for role in roles)
        if quantity == "reference" and usual != quantity:
            continue  # a sensor's own estimate is no reference
        if not is_settled and (chosen or not is_usual or len(candidates) > 1):
            candidates = [each for each in candidates if each.holds(chosen, roles)]
            if candidates := _likeliest(candidates, device):
                found |= {r: [c.columns[i] for c in candidates] for i, r in enumerate(roles)}
        if device is None and len(found[roles[0]]) == 1:
            device = read_title(found[roles[0]][0].title, usual).device
    return found


@dataclass(frozen=True)
class _Reading:
    """Columns whose titles differ in nothing but the axis."""

    title: Title
    columns: list[Column]

    def holds(self, chosen: Found, roles: Sequence[str]) -> bool:
        own = {role: column.index for role, column in zip(roles, self.columns, strict=True)}
        return all(own[role] in (c.index for c in columns) for role, columns in chosen.items())


def _readings(titles: Sequence[str], usual: str | None) -> list[_Reading]:
    groups: dict[tuple, dict[str, int]] = defaultdict(dict)
    parsed, seen = [read_title(title, usual) for title in titles], Counter[tuple]()
    for index, title in enumerate(parsed):
        if title.sensor:
            key = title.sensor, title.words
            seen[key, title.axis] += 1
            groups[key, seen[key, title.axis]][title.axis] = index
    readings = []
    for ((sensor, _), _), group in groups.items():
        for axes in ["xyzw"] if sensor == "reference" else ["xyz", "012", "123"]:
            if group.keys() == set(axes):
                columns = [
                    Column(i, titles[i].strip(), parsed[i].unit(sensor))
                    for i in map(group.__getitem__, axes)
                ]
                readings.append(_Reading(parsed[columns[0].index], columns))
    # A letter, as in left_a_x, says too little unless there is another, as in left_g_x.
    devices = Counter(r.title.device for r in readings if r.title.known_by == names.BY_LETTER)
    return [
        each
        for each in readings
        if each.title.known_by != names.BY_LETTER or devices[each.title.device] > 1 or usual
    ]


def _likeliest(readings: list[_Reading], device: frozenset[str] | None) -> list[_Reading]:
    def cost(reading: _Reading) -> tuple:
        title = reading.title
        is_mixed = len(set(names.sensors_in(title.words))) > 1
        distance = 0 if device is None else len(device ^ title.device)
        return title.known_by, is_mixed, distance, names.processing(title.words)

    return names.best(readings, cost)


def likely_magnetometer(titles: Sequence[str]) -> list[str]:
    """The titles that look like a magnetometer's, for when none was taken as one."""
    likely, axes = [], set()
    for text, title in zip(titles, map(read_title, titles), strict=True):
        has_letter = title.axis.isalpha() and bool({"b", "h", "m"} & set(title.words[-1:]))
        is_named = names.sensors_in(title.words)[-1:] == ["mag"] and title.axis
        if (has_letter or is_named or title.sensor == "mag") and not names.is_derived(text):
            likely.append(text.strip())
            axes.add(title.axis)
    return likely if len(axes) > 1 else []
