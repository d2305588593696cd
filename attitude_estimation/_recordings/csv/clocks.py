"""Finds the stamps' columns in a CSV header."""

import re
from collections.abc import Sequence

from attitude_estimation._recordings import names
from attitude_estimation._recordings.csv.columns import Column, matching
from attitude_estimation._recordings.units import plain, unit_of

Clock = tuple[Column, ...]  # a stamp, or its seconds and its nanoseconds

# From the best to the last resort: a header's stamp is truer than the time of recording.
_USUAL = ("(field)?(header)?stamp", "timestamps?|sampletime", "t|time|elapsed(time)?|datetime", "")
_SECONDS, _NANOSECONDS = "(header)?(stamp)?secs?", "(header)?(stamp)?n(ano)?secs?"
_TIME = re.compile(r"\b(t|ts|time\w*|\w*stamps?|\w*time|epoch?|elapsed|millis|micros|seconds)\b")
_NO_STAMP = re.compile(r"\b(delta|diff|interval|step|period|relative|offset|zone|valid|status)\b")
_FOREIGN = re.compile(r"\b(gps|gnss|location)\b")


def usual_clocks(titles: Sequence[str]) -> list[Clock]:
    """Every candidate among the usual names."""
    seconds, nanoseconds = matching(titles, _SECONDS, ""), matching(titles, _NANOSECONDS, "")
    if seconds and nanoseconds:
        return [(whole, part) for whole in seconds for part in nanoseconds]
    columns = next(
        (found for pattern in _USUAL if (found := matching(titles, pattern, "time"))), []
    )
    return [(column,) for column in columns]


def clocks_by_words(titles: Sequence[str]) -> list[Clock]:
    """The likeliest of the titles that speak of time."""

    def cost(column: Column) -> tuple[bool, ...]:
        text = " ".join(names.words_of(column.title))
        is_shared = bool(re.search(r"\b(epoch?|unix)\b", text))  # by a recording's other files
        return bool(_FOREIGN.search(text)), not is_shared, not unit_of("time", column.unit)

    columns = []
    for index, title in enumerate(titles):
        text = " ".join(names.words_of(names.split_unit(title)[0]))
        if _TIME.search(text) and not _NO_STAMP.search(text):
            columns.append(Column(index, title.strip(), time_unit_in(title)))
    return [(column,) for column in names.best(columns, cost)]


def time_unit_in(title: str) -> str:
    name, bracketed = names.split_unit(title)
    return bracketed or names.unit_in(names.words_of(name), "time")


def own_clock(titles: Sequence[str], column: Column) -> Clock | None:
    """The header's stamp of the message that a column is from, in an export of several topics."""
    parts: dict[str, dict[str, Column]] = {}
    for index, title in enumerate(map(str.strip, titles)):
        match = re.fullmatch(r"(.+[./])header[./]stamp(.*)", title, re.IGNORECASE)
        if match and column.title.startswith(match[1]):
            part = re.sub("s$|ano", "", plain(match[2]))
            parts.setdefault(match[1], {})[part] = Column(index, title, "")
    nearest = parts.get(max(parts, key=len, default=""), {})
    if {"sec", "nsec"} <= nearest.keys():
        return nearest["sec"], nearest["nsec"]
    return (nearest[""],) if "" in nearest else None
