"""Reads a CSV file's numbers and stamps. Each function's ValueError says what is wrong."""

import contextlib
import datetime
import math
import re
from collections.abc import Sequence

import numpy as np

from attitude_estimation._recordings.units import UNITS

_EMPTY = {"", "na", "n/a", "#n/a", "null", "none", "-"}
BLANKS = _EMPTY | {"nan"}
_ISO_DATE = re.compile(
    r"(\d{4})[-/](\d\d)[-/](\d\d)[T ](\d\d?):(\d\d):(\d\d)([.,]\d+)? ?(Z|UTC|[+-]\d\d(?::?\d\d)?)?",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"(\d\d?):([0-5]\d):([0-6]\d(?:[.,]\d+)?)")
_NUMBER = re.compile(r"\s*[-+−]?((\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?|nan|inf)\s*", re.IGNORECASE)
_SCIENTIFIC = re.compile(r"\s*[+-]?\d[.,]\d+[eE][+-]?\d+\s*")  # its mark cannot group thousands
_LONGEST_USUAL_STEP = 0.5  # s: with no unit stated, slower sampling means a wrong guess


def is_empty(cell: str) -> bool:
    return cell.strip().lower() in _EMPTY


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


class Numbers:
    """Takes decimal points or decimal commas, but not both: one might then group thousands."""

    def __init__(self) -> None:
        self._mark = ""

    def __call__(self, cell: str) -> float:
        if is_empty(cell):
            return math.nan
        for mark in ".,":
            if mark in cell and self._mark != mark and not _SCIENTIFIC.fullmatch(cell):
                if self._mark:
                    raise ValueError(
                        f"{cell.strip()!r:.40} mixes '.' and ',' with the file's other numbers; "
                        "save them with one decimal mark and no thousands separators"
                    )
                self._mark = mark
        try:
            return float(cell.replace(",", ".").replace("−", "-").replace("_", "?"))
        except ValueError:
            raise ValueError(f"{cell.strip()!r:.40} is not a number") from None


def time_unit(cells: Sequence[str]) -> str:
    """The unit of a column of stamps, judged by its first cells."""
    number, values = Numbers(), []
    for cell in cells:
        with contextlib.suppress(ValueError):  # it is reported with its line when it is read
            values.append(number(cell))
    stamps = np.array([value for value in values if math.isfinite(value)])
    if len(stamps) == 0:
        return "s"
    size = np.median(stamps)
    unit = next((u for u, factor in UNITS["time"].items() if 1e8 < size * factor < 1e10), "s")
    steps = np.diff(stamps)[np.diff(stamps) > 0]
    if len(steps) and (step := np.median(steps)) * UNITS["time"][unit] > _LONGEST_USUAL_STEP:
        raise ValueError(
            f"the stamps step by {step:g}, so their unit is unclear; give --time-unit "
            f"{'|'.join(UNITS['time'])}, or for a counter -p constant_dt:=SECONDS"
        )
    return unit


def seconds(cell: str, unit: str, number: Numbers) -> float:
    cell, per_second = cell.strip(), round(1.0 / UNITS["time"][unit])
    if cell.isascii() and cell.isdigit() and len(cell) < 25:  # rounded just as a ROS stamp is
        whole, rest = divmod(int(cell), per_second)
        return whole + 1e-9 * (rest * (10**9 // per_second))
    if ":" in cell:
        return _date_or_time(cell)
    if is_empty(cell):
        raise ValueError("the stamp is missing")
    return number(cell) / per_second


def _date_or_time(cell: str) -> float:
    if clock := _TIME_OF_DAY.fullmatch(cell):
        return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", "."))
    match = _ISO_DATE.fullmatch(cell)
    if not match:
        raise ValueError(f"{cell!r:.40} is not a number or a date like 2025-01-31T12:00:00.250")
    year, month, day, hour, minute, second = map(int, match.groups()[:6])
    moment = datetime.datetime(year, month, day, hour, minute, second, tzinfo=datetime.timezone.utc)
    zone, offset = (match[8] or "Z").replace(":", ""), 0
    if zone[0] in "+-":
        offset = int(f"{zone[0]}1") * (3600 * int(zone[1:3]) + 60 * int(zone[3:] or 0))
    return moment.timestamp() - offset + float("0." + (match[7] or ".0")[1:])
