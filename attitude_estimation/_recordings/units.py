"""The units of a CSV file's columns, and how people spell them."""

import math
import re
import unicodedata

from attitude_estimation._estimators.contract import GRAVITY

_DEGREE = math.radians(1.0)
_SPEEDS = {"m/s": 1.0, "mm/s": 1e-3, "cm/s": 0.01, "km/h": 1 / 3.6, "mph": 0.44704, "kn": 0.514444}
_RATES = {"rad/s": 1.0, "mrad/s": 1e-3, "deg/s": _DEGREE, "mdeg/s": 1e-3 * _DEGREE}
_RATES |= {"deg/h": _DEGREE / 3600, "rpm": 6 * _DEGREE}
UNITS = {  # the factors into SI
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9},
    "gyro": _RATES,
    "accel": {"m/s2": 1.0, "cm/s2": 0.01, "mm/s2": 1e-3, "ft/s2": 0.3048}
    | {"g": GRAVITY, "mg": 1e-3 * GRAVITY},
    "mag": {"T": 1.0, "mT": 1e-3, "uT": 1e-6, "nT": 1e-9, "gauss": 1e-4, "mgauss": 1e-7},
    "velocity": _SPEEDS,
    "turn_rate": _RATES,
    "world_velocity": _SPEEDS,
    "heading": {"rad": 1.0, "deg": _DEGREE},
}
_SECOND, _METRE, _TESLA = "(s|secs?|seconds?)", "(m|met(er|re)s?)", "(t|teslas?)"
_RAD, _DEG, _MILLI = "(rad|radians?)", "(deg|degrees?)", "(m|milli)"
_PER_SECOND = f"((p|per)?{_SECOND}1?)"
_SQUARED = f"(p|per)?{_SECOND}(2|sq|squared|(per)?{_SECOND})"
_SPELLINGS = {  # as `plain` leaves them
    "s": _SECOND,
    "ms": f"{_MILLI}{_SECOND}|milli",
    "us": f"(u|micro){_SECOND}|micro",
    "ns": f"(n|nano){_SECOND}|nano",
    "rad/s": f"{_RAD}{_PER_SECOND}?",  # a rate, whatever the header says
    "mrad/s": f"{_MILLI}{_RAD}{_PER_SECOND}?",
    "deg/s": f"{_DEG}{_PER_SECOND}?|dps",
    "mdeg/s": f"{_MILLI}({_DEG}{_PER_SECOND}?|dps)",
    "deg/h": f"{_DEG}(p|per)?(h|hr|hour)|dph",
    "m/s2": f"{_METRE}{_SQUARED}",
    "cm/s2": f"cm{_SQUARED}",
    "mm/s2": f"mm{_SQUARED}",
    "ft/s2": f"(ft|feet|f){_SQUARED}",
    "g": "g|gs|gn|gforce",
    "mg": f"{_MILLI}g",
    "T": f"{_TESLA}|au",
    "mT": f"{_MILLI}{_TESLA}",
    "uT": f"(u|mc|micro){_TESLA}",
    "nT": f"(n|nano){_TESLA}",
    "gauss": "g|ga|gs|gauss",
    "mgauss": f"{_MILLI}(g|ga|gs|gauss)",
    "m/s": f"{_METRE}{_PER_SECOND}",
    "mm/s": f"mm{_PER_SECOND}",
    "cm/s": f"cm{_PER_SECOND}",
    "km/h": "km(p|per)?(h|hr|hour)|kph",
    "kn": "kn|kts?|knots?",
    "rad": _RAD,
    "deg": _DEG,
}


def spellings(quantity: str) -> str:
    """A pattern for all of its units."""
    return "|".join(_SPELLINGS.get(unit, unit) for unit in UNITS.get(quantity, ()))


def unit_of(quantity: str, spelling: str) -> str | None:
    """The key in UNITS, if the spelling is known."""
    text, units = plain(spelling), UNITS.get(quantity, ())
    return next((unit for unit in units if re.fullmatch(_SPELLINGS.get(unit, unit), text)), None)


def sensor_with_unit(spelling: str) -> str | None:
    """The sensor that a unit gives away. A lone g is taken as gravity's, not as gauss."""
    if re.fullmatch(f"au|gs|t|mt|rpm|{_MILLI}?({_RAD}|{_DEG})", plain(spelling)):  # anything's
        return None
    return next((sensor for sensor in ("gyro", "accel", "mag") if unit_of(sensor, spelling)), None)


def spelled_out(text: str) -> str:
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    return text.replace("μ", "u").replace("Μ", "u").replace("°", "deg")


def plain(text: str) -> str:
    """Lower-case letters and digits only. An unknown sign stays, so that it matches nothing."""
    return re.sub(r"[\s!-/:-@\[-`{-~\ufeff\u200b·−]", "", spelled_out(text).lower())
