"""Finds where a CSV file's table begins, and what its columns are called."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from attitude_estimation._recordings import names
from attitude_estimation._recordings.csv.cells import is_empty, is_number
from attitude_estimation._recordings.csv.clocks import clocks_by_words
from attitude_estimation._recordings.csv.columns import (
    AID_ROLES,
    ROLES,
    Found,
    find_columns,
    usual_columns,
)
from attitude_estimation._recordings.csv.untitled import echo_titles, lone_sensor_titles
from attitude_estimation._recordings.recording import InputError
from attitude_estimation._recordings.text import lines_of
from attitude_estimation._recordings.units import UNITS, unit_of

MOST_COLUMNS = 1000
HEADER_LINES = 100  # that are searched for the header
COMMENT = re.compile(r"\s*#(?!N/A|[A-Z/0]+[!?])")  # but not a spreadsheet's #DIV/0!
_DELIMITERS = ",;\t| "


@dataclass(frozen=True)
class Header:
    line: int  # the last before the data
    delimiter: str
    titles: list[str]  # empty ones, if the file has none
    units: dict[int, str] = field(default_factory=dict)  # from a row of their own, by column
    first: list[str] = field(default_factory=list)  # the first row of data
    is_echo: bool = False


@dataclass(frozen=True)
class _Line:
    number: int
    text: str

    def cells(self, delimiter: str) -> list[str]:
        return next(split_lines([self.text.lstrip("\ufeff# ")], delimiter), [])


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter == " ":
        lines = (line.strip() + "\n" for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def find_header(
    path: Path, given: Mapping[str, str], needs: Sequence[str], usual: str | None
) -> Header | None:
    """The first that has the needed sensors, or any if none is needed; or else the nearest."""

    def merit(found: Found) -> float:
        shares = {q: sum(bool(found[r]) for r in roles) / len(roles) for q, roles in ROLES.items()}
        shares |= {aid: any(found[role] for role in roles) for aid, roles in AID_ROLES.items()}
        return sum(shares[q] for q in needs) / len(needs) if needs else max(shares.values())

    def rank(header: Header) -> tuple[float, int, bool]:
        found = find_columns(header.titles, given, usual)
        return merit(found), sum(map(bool, found.values())), bool(clocks_by_words(header.titles))

    texts = itertools.islice(lines_of(path), HEADER_LINES + 3)
    lines = [_Line(n, text) for n, text in enumerate(texts, 1) if text.strip(' ,;|"\t\n')]
    if not lines:
        raise InputError(path, "it has no header and no data")
    nearest, most = None, 0.0
    for (i, line), delimiter in itertools.product(enumerate(lines), _DELIMITERS):
        titles = line.cells(delimiter)
        if len(titles) > MOST_COLUMNS and delimiter != " ":
            raise InputError(path, f"it has more than {MOST_COLUMNS} columns", line.number)
        if not 1 < len(titles) <= MOST_COLUMNS or (not given and all(map(is_number, titles))):
            continue
        if (score := merit(usual_columns(titles, given, by_number=False))) > most:
            nearest = _completed(Header(line.number, delimiter, titles), lines[i + 1 :])
            if (most := score) == 1.0:
                return nearest
    # No line has the usual names, so look above each table, with every rule.
    for start, delimiter in _table_starts(lines):
        header = max(_headers_above(lines[:start], lines[start:], delimiter, usual), key=rank)
        if (score := rank(header)[0]) > most or most == 0.0:
            nearest, most = header, score
        if most == 1.0:
            break
    return nearest


def _table_starts(lines: list[_Line]) -> Iterator[tuple[int, str]]:
    """Each line that begins a run of rows of numbers, with its delimiter."""
    previous = None
    for i, line in enumerate(lines):
        delimiter = max(_DELIMITERS, key=lambda each: sum(map(is_number, line.cells(each))))
        cells = line.cells(delimiter)
        numbers, filled = sum(map(is_number, cells)), sum(not is_empty(cell) for cell in cells)
        is_data = numbers >= max(2, filled / 2) and len(cells) <= MOST_COLUMNS
        if COMMENT.match(line.text) or (previous and len(cells) == 1):
            continue
        if is_data and previous != (delimiter, len(cells)):
            yield i, delimiter
        previous = (delimiter, len(cells)) if is_data else None


def _headers_above(
    above: list[_Line], table: list[_Line], delimiter: str, usual: str | None
) -> Iterator[Header]:
    """Each way to read the lines above a table, the likeliest first."""
    first = table[0].cells(delimiter)
    unnamed = Header(table[0].number - 1, delimiter, [""] * len(first), first=first)
    if echo := echo_titles(first):
        yield replace(unnamed, titles=echo, is_echo=True)
    rows = [line.cells(delimiter) for line in above]
    has_titles = False
    for i in reversed(range(len(above))[-4:]):
        is_wide = len(first) - 1 <= len(rows[i]) <= MOST_COLUMNS
        if is_wide and not any(map(is_number, rows[i])) and _count_units(rows[i]) < 3:
            has_titles |= len(rows[i]) <= len(first) + 1 and not COMMENT.match(above[i].text)
            joined = [_joined(upper, rows[i]) for upper in rows[:i][-1:]]
            for titles in (rows[i], *joined, _spread(rows[i])):
                header = Header(above[i].number, delimiter, titles)
                yield _completed(header, above[i + 1 :] + table)
    yield unnamed
    whole = [line.cells(delimiter) for line in table[:-1] or table]
    if usual and not has_titles and (implied := lone_sensor_titles(whole, usual)):
        yield replace(unnamed, titles=implied)


def _joined(upper: list[str], lower: list[str]) -> list[str]:
    """Titles from two rows, of which the upper names each group of columns only once."""
    labels = [cell.strip() for cell in upper] + [""] * len(lower)
    axes = [names.read_title(cell).axis for cell in lower]
    for i in range(len(lower) - 1):
        if axes[i : i + 2] == ["x", "y"] and not labels[i]:  # centred over its group
            labels[i] = labels[i + 1]
    for i in range(1, len(lower)):
        if axes[i] and not labels[i]:
            labels[i] = labels[i - 1]
    return [f"{label} {cell}".strip() for label, cell in zip(labels, lower, strict=False)]


def _spread(row: list[str]) -> list[str]:
    """Titles from a row in which bare axes follow their sensor, as in gyro,x,y,z or gyro_x,y,z."""
    titles, label = [], ""
    for cell in map(str.strip, row):
        is_bare = cell.lower() in ("x", "y", "z", "w")
        label = label if is_bare else re.sub(r"(?<=[a-z])X$|(?<![A-Za-z])[xX]$", "", cell)
        titles.append(f"{label} {cell}" if is_bare else cell)
    return titles


def _completed(header: Header, below: list[_Line]) -> Header:
    """With the rows under the titles that hold no numbers: units, or descriptions."""
    for line in below[:3]:
        cells = line.cells(header.delimiter)
        is_comment = bool(COMMENT.match(line.text))
        if _is_data(cells) and not is_comment:
            break
        if _count_units(cells) >= 3 and not _is_data(cells) and not header.units:
            units = {i: c.strip(" ()[]") for i, c in enumerate(cells) if not is_empty(c)}
            header = replace(header, line=line.number, units=units)
        elif not is_comment:
            header = replace(header, line=line.number)
    rows = (line for line in below if line.number > header.line and not COMMENT.match(line.text))
    return replace(header, first=next((line.cells(header.delimiter) for line in rows), []))


def _is_data(cells: list[str]) -> bool:
    return any(cell.lstrip(" ([+-.")[:1].isdigit() or is_number(cell) for cell in cells)


def _count_units(cells: list[str]) -> int:
    return sum(any(unit_of(q, cell) for q in UNITS) for cell in cells[:MOST_COLUMNS])
