"""Recognises a CSV header's columns by their usual names, and their units."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from attitude_estimation._estimators.contract import GRAVITY

# The factors into SI, by the spellings that `_plain` leaves.
_DEGREE = math.radians(1.0)
UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "gyro": {"rad/s": 1.0, "deg/s": _DEGREE},
    "accel": {"m/s2": 1.0, "g": GRAVITY, "mg": 1e-3 * GRAVITY},
    "mag": {"T": 1.0, "mT": 1e-3, "uT": 1e-6, "nT": 1e-9, "gauss": 1e-4, "mgauss": 1e-7},
}
_SPELLINGS = {
    "time": {
        "s": "s|secs?|seconds?",
        "ms": "ms|msec|millis|milliseconds?",
        "us": "us|usec|micros|microseconds?",
        "ns": "ns|nsec|nanos|nanoseconds?",
    },
    "gyro": {
        "rad/s": "(rad|radians?)(per)?(s|sec|second)1?|radps",
        "deg/s": "(deg|degrees?)(per)?(s|sec|second)1?|dps",
    },
    "accel": {"m/s2": "m(per)?s(ec)?2|mss|mps2", "g": "g", "mg": "mg"},
    "mag": {
        "T": "t|tesla|au",
        "mT": "mt",
        "uT": "ut|microtesla",
        "nT": "nt",
        "gauss": "g|ga|gs|gauss",
        "mgauss": "mg|mga|mgauss",
    },
}

ROLES = {
    "gyro": ("gx", "gy", "gz"),
    "accel": ("ax", "ay", "az"),
    "mag": ("mx", "my", "mz"),
    "reference": ("qx", "qy", "qz", "qw"),
}
_NAMES = {
    "gyro": "g|w|wrss|gyr|gyro|gyroscope|omega|angularvelocity|angularrate|angvel|rotationrate",
    "accel": "a|arss|acc|accel|accelerometer|acceleration|linearacceleration",
    "mag": "m|mag|magn|magnetometer|magnetic|magneticfield|compass",
    "reference": "(ref|reference|true|truth|gt|groundtruth)?(q|quat|quaternion|qrs)|ref|reference",
}
_PREFIX = "(field)?(imu[0-9]?)?(raw)?"
# From the best to the last resort: a header's stamp is truer than the time of recording.
_TIMES = ("(field)?(header)?stamp", "timestamps?|sampletime", "t|time|elapsed(time)?|datetime", "")
_SECONDS, _NANOSECONDS = "(header)?(stamp)?secs?", "(header)?(stamp)?n(ano)?secs?"


@dataclass(frozen=True)
class Column:
    index: int
    title: str
    unit: str  # as the header gives it; it may be empty or unknown


def find_columns(titles: Sequence[str], given: Mapping[str, str]) -> dict[str, list[Column]]:
    """Every candidate for each role: t, nanosec, gx, gy and so on."""
    parts = [_split(title) for title in titles]

    def matching(pattern: str, quantity: str) -> list[Column]:
        units = "|".join(_SPELLINGS.get(quantity, {}).values())
        whole = re.compile(f"(?:{pattern})(?P<unit>{units})?")
        return [
            Column(index, titles[index].strip(), unit or match["unit"] or "")
            for index, (name, unit) in enumerate(parts)
            if name and (match := whole.fullmatch(name))
        ]

    found = {}
    for quantity, roles in ROLES.items():
        for role in roles:
            names, axis = _NAMES[quantity], role[1]
            found[role] = matching(f"{_PREFIX}(({names}){axis}|{axis}({names}))(raw)?", quantity)
    seconds, nanoseconds = matching(_SECONDS, ""), matching(_NANOSECONDS, "")
    if seconds and nanoseconds and "t" not in given:
        found["t"], found["nanosec"] = seconds, nanoseconds
    else:
        found["t"] = next((c for pattern in _TIMES if (c := matching(pattern, "time"))), [])
    for role, wanted in given.items():
        found[role] = [
            Column(index, title.strip(), parts[index][1])
            for index, title in enumerate(titles)
            if wanted.strip().lower() == title.strip().lower() or _plain(wanted) == parts[index][0]
        ]
    return found


def unit_of(quantity: str, spelling: str) -> str | None:
    """The key in UNITS, if the spelling is known."""
    plain = _plain(spelling)
    return next((u for u, s in _SPELLINGS[quantity].items() if re.fullmatch(s, plain)), None)


def _split(title: str) -> tuple[str, str]:
    """The name, and the unit in brackets after it."""
    bracketed = re.fullmatch(r"([^(\[]*)[(\[](.*)[)\]]\s*", title)
    return (_plain(bracketed[1]), bracketed[2]) if bracketed else (_plain(title), "")


def _plain(text: str) -> str:
    """Lower-case letters and digits only. An unknown sign stays, so that it matches nothing."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).lower()
    return re.sub(
        r"[\s!-/:-@\[-`{-~\ufeff\u200b·−]", "", text.replace("μ", "u").replace("°", "deg")
    )
