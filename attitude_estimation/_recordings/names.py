"""Reads the words in the name of a column, a file or a topic: which sensor, axis and unit."""

import functools
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from attitude_estimation._recordings.units import plain, sensor_with_unit, spelled_out, unit_of

T = TypeVar("T")

_SENSORS = {
    "gyro": r"g[yi]r(o\w*)?|omega|ang(ular)? ?(vel|velocity|rate|speed)|rotation ?rate",
    "accel": r"(lin(ear)? ?)?(accl?|accel|acc?eler\w*)",
    "mag": r"magn?|magnet\w*( ?field)?|mag ?field|compass",
}
_ORIENTATION = r"q|quat|quaternion|orientation|rotation"
_LETTERS = {"g": "gyro", "w": "gyro", "a": "accel", "m": "mag"}
_STEM = "|".join([*_SENSORS.values(), _ORIENTATION, "[agmwbh]"])
# Words that mark something worked out from a sensor's readings, or said about them.
_DERIVED = re.compile(
    r"\b(cov|covariance|var|variance|std\w*|sigma|noise|err|error|accuracy|uncert\w*|bias|offset|"
    r"drift|scale|range|delta|inc|integral|integrated|clip\w*|valid|status|flags?|temp\w*|min|max|"
    r"free|user|gravity|ang(ular)? acc\w*|setpoint|target|desired|cmd|ref|reference|true|truth|"
    r"expected|predicted|model|world|earth|global|ned|enu)\b"
)
_PROCESSED = re.compile(r"lin|linear|est|estimated|filt\w*|smooth\w*|uncal\w*|motion")
_INDEX = re.compile(r"[(\[]\s*(\d+|[xyzwXYZW])\s*[)\]]")
_WIDE_BRACKETS = str.maketrans("（）［］", "()[]")  # as East Asian keyboards type them

# How a column's sensor is known, from the surest on.
BY_WORD, BY_LETTER, BY_UNIT = range(3)


@dataclass(frozen=True)
class Title:
    """What a column's title says."""

    plain: str  # all but what stands in brackets
    bracketed: str
    words: tuple[str, ...]  # all but the axis, so the axes of one reading share them
    tail: tuple[str, ...]  # those after the sensor's name, where a unit may stand
    axis: str = ""  # x, y, z, w or a number
    sensor: str | None = None
    known_by: int = BY_WORD
    device: frozenset[str] = frozenset()  # the words that name neither the sensor nor the axis

    def unit(self, quantity: str) -> str:
        """Before the sensor's name, a single letter is more likely a device's."""
        anywhere = unit_in(self.words, quantity)
        return self.bracketed or unit_in(self.tail, quantity) or anywhere * (len(anywhere) > 1)


def words_of(text: str) -> list[str]:
    """Split at punctuation, at capitals, at digits, and between a sensor and its axis."""
    words: list[str] = []
    for word in map(str.lower, re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", spelled_out(text))):
        if re.fullmatch(f"({_STEM})[xyz]|({_ORIENTATION})w", word):
            words += word[:-1], word[-1]
        elif re.fullmatch(f"[xyz]({_STEM})", word) and len(word) > 2:
            words += word[0], word[1:]
        else:
            words.append(word)
    return words


def sensors_in(words: Sequence[str]) -> list[str]:
    """In the order of mention. The last is what the name stands for, as in accel/angular_rate."""
    text = " ".join(words)
    found = [(m.start(), s) for s, p in _SENSORS.items() for m in re.finditer(rf"\b({p})\b", text)]
    return [sensor for _, sensor in sorted(found)]


def sensor_named(name: str) -> str | None:
    """The sensor of a file or a topic whose name mentions just one."""
    sensors = set(sensors_in(words_of(name)))
    return sensors.pop() if len(sensors) == 1 else None


def is_derived(name: str) -> bool:
    """The namespaces before the sensor do not count, since a robot may be called anything."""
    parts = [words_of(part) for part in name.split("/")]
    first = next((i for i, words in enumerate(parts) if sensors_in(words)), 0)
    return any(_DERIVED.search(" ".join(words)) for words in parts[first:])


def processing(words: Sequence[str]) -> tuple[bool, bool, int]:
    """Least for the plainest readings, which in ROS are those of data_raw."""
    text, marks = " ".join(words), sum(bool(_PROCESSED.fullmatch(word)) for word in words)
    return bool(_DERIVED.search(text)), "data raw" not in text, marks


def best(candidates: Iterable[T], cost: Callable[[T], Any]) -> list[T]:
    """All that tie for the least cost."""
    costs = [(cost(candidate), candidate) for candidate in candidates]
    least = min((value for value, _ in costs), default=None)
    return [candidate for value, candidate in costs if value == least]


def unit_in(words: Sequence[str], quantity: str) -> str:
    """The longest run of words that spells a unit, as m_s2 does in accel_m_s2."""
    runs = ("".join(words[i : i + n]) for n in (4, 3, 2, 1) for i in range(len(words) - n + 1))
    return next((run for run in runs if unit_of(quantity, run)), "")


def split_unit(title: str) -> tuple[str, str]:
    """The name, and the unit in brackets. An index such as [0] is part of the name."""
    title = _INDEX.sub(r" \1 ", title.translate(_WIDE_BRACKETS))
    parts = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]([^)\]]*)", title, re.DOTALL)
    return (f"{parts[1]} {parts[3]}", parts[2]) if parts else (title, "")


@functools.lru_cache(maxsize=4096)
def read_title(text: str, usual: str | None = None) -> Title:
    """`usual` is the sensor of a column that is called no more than x, y or z."""
    name, unit = split_unit(text)
    words = words_of(name)
    sensors = sensors_in(words)
    is_orientation = not sensors and any(re.fullmatch(_ORIENTATION, word) for word in words)
    places = [i for i, word in enumerate(words) if word in [*"xyz", *"w" * is_orientation]]
    places = places or [i for i, word in enumerate(words) if word.isdigit()]
    if not places:
        return Title(plain(name), unit, tuple(words), tuple(words))
    before, axis, after = words[: places[-1]], words[places[-1]], words[places[-1] + 1 :]
    axis = axis.lstrip("0") or "0"
    title = Title(plain(name), unit, (*before, *after), tuple(after), axis)
    rest = [word for word in title.words if word not in ("axis", "value", "values")]
    if is_orientation:
        return replace(title, sensor="reference")
    if is_derived(name):
        return title
    if sensors:
        parts = re.sub(rf"\b({_SENSORS[sensors[-1]]})\b", "|", " ".join(rest)).split("|")
        device, tail = frozenset(" ".join(parts).split()), tuple(parts[-1].split())
        return replace(title, sensor=sensors[-1], device=device, tail=tail)
    if usual and axis.isalpha() and "".join(rest) == unit_in(rest, usual):
        by_unit = None if unit_of(usual, unit) else sensor_with_unit(unit)
        return replace(title, sensor=by_unit or usual)
    if before and before[-1] in _LETTERS and axis.isalpha():
        device = frozenset(before[:-1])
        return replace(title, sensor=_LETTERS[before[-1]], known_by=BY_LETTER, device=device)
    return replace(title, sensor=sensor_with_unit(unit), known_by=BY_UNIT, device=frozenset(rest))
