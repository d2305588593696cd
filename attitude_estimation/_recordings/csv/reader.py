"""Reads a CSV recording a block at a time."""

import csv
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from attitude_estimation._live.static_frames import StaticFrames
from attitude_estimation._recordings import pairing
from attitude_estimation._recordings.csv.cells import (
    BLANKS,
    Numbers,
    is_empty,
    is_number,
    seconds,
    time_unit,
)
from attitude_estimation._recordings.csv.clocks import Clock
from attitude_estimation._recordings.csv.columns import AID_ROLES, ALL_ROLES, Column
from attitude_estimation._recordings.csv.header import COMMENT, split_lines
from attitude_estimation._recordings.csv.layout import Schema
from attitude_estimation._recordings.pairing import PLACES, has_reading
from attitude_estimation._recordings.recording import (
    BLOCK_SIZE,
    IMU_SENSORS,
    InputError,
    Reference,
    warn,
)
from attitude_estimation._recordings.text import CUT_LINE, count_lines, lines_of
from attitude_estimation._tracking.rows import Block

Row = tuple[int, list[str]]  # the line's number and its cells

_PLACES = {r: PLACES[q].start + i for q, roles in ALL_ROLES.items() for i, r in enumerate(roles)}


class CsvRecording:
    frame, frames = b"imu", StaticFrames()

    def __init__(self, schema: Schema, needs_stamps: bool = False) -> None:
        self.path: Path = schema.path
        self._header, self._layout = schema.header, schema.layout(needs_stamps)
        layout = self._layout
        held = {q: [r for r in roles if r in layout.columns] for q, roles in ALL_ROLES.items()}
        self.sensors = {sensor: roles for sensor, roles in held.items() if roles}
        self._interval = schema.selection.constant_dt or (0.0 if layout.needs_stamps else np.nan)
        firsts = [layout.columns[roles[0]] for roles in self.sensors.values()]
        titles = [_name(clock[0]) for clock in layout.clocks[:1]] + [f"{_name(c)}…" for c in firsts]
        self.source, self.has_mag = f"columns {', '.join(titles)}", "mag" in self.sensors
        self.rows = max(0, count_lines(self.path) - self._header.line)
        self._number, self._time_unit = Numbers(), layout.time_unit
        self._counts_rows = not layout.clocks
        self._used = {c.index for c in itertools.chain(layout.columns.values(), *layout.clocks)}

    def blocks(self) -> Iterator[tuple[Block, Reference]]:
        latest = None
        for count, table in enumerate(self.tables()):
            if count == 0 and pairing.are_separate(table):
                latest = pairing.LatestAccel(self.path)
            yield pairing.samples(table, latest, "reference" in self.sensors)

    def tables(self) -> Iterator[np.ndarray]:
        """The rows in SI units, laid out as `pairing` takes them."""
        rows, done = self._rows(), 0
        empty = [aid for aid in AID_ROLES if aid in self.sensors]
        while batch := list(itertools.islice(rows, BLOCK_SIZE)):
            table = np.full((len(batch), pairing.WIDTH), np.nan)
            for role, column in self._layout.columns.items():
                values = self._column(batch, column, self._number)
                with np.errstate(over="ignore"):
                    table[:, _PLACES[role]] = values * self._layout.factors.get(role, 1.0)
            if not (is_held := has_reading(table)).all():
                kept = ~self._other_packets(batch, is_held)
                batch, table = list(itertools.compress(batch, kept)), table[kept]
            if batch:
                table[:, 0] = self._stamps(batch, done)
                yield table
            done += len(batch)
            empty = [aid for aid in empty if np.isnan(table[:, PLACES[aid]]).all()]
            del batch  # before the next is read
        for aid in empty if done else ():
            column = self._layout.columns[self.sensors[aid][0]]
            warn(self.path, f"{_name(column)!r} holds no readings, so there is no {aid}")

    def _rows(self) -> Iterator[Row]:
        header, number, last = self._header, 0, "\n"

        def lines() -> Iterator[str]:
            nonlocal number, last
            for number, last in enumerate(lines_of(self.path), 1):
                if number > header.line and not COMMENT.match(last):
                    yield last.rstrip("\x1a")

        width = len(header.titles)
        try:
            for cells in split_lines(lines(), header.delimiter):
                if cells == header.titles or not any(map(str.strip, cells)):
                    continue
                if last[-1] != "\n" and self._is_cut(cells):
                    warn(self.path, CUT_LINE, number)
                    continue
                if len(cells) != width:
                    if header.is_echo and len(cells) == 1:  # such as "A message was lost!!!"
                        continue
                    self._check_width(cells, number)
                    cells += [""] * (width - len(cells))
                yield number, cells
        except csv.Error as error:
            raise InputError(self.path, f"it is not valid CSV ({error})", number) from None

    def _is_cut(self, cells: list[str]) -> bool:
        """Of a last line that has no end."""
        header, used, last = self._header, self._used, len(cells) - 1
        if any(header.titles[len(cells) :]) or last < max(used):
            return True
        was_number = any(map(is_number, header.first[last : last + 1]))
        is_whole = is_number(cells[last]) or is_empty(cells[last])
        return last in used and was_number and not is_whole

    def _check_width(self, cells: list[str], line: int) -> None:
        """Some programs leave out a row's last empty cells, or add some."""
        titles, layout = self._header.titles, self._layout
        counts = f"it has {len(cells)} cells where the table has {len(titles)}"
        if any(map(str.strip, cells[len(titles) :])):
            hint = "; are there decimal commas?" if self._header.delimiter == "," else ""
            raise InputError(self.path, counts + hint, line)
        missing = {role for role, column in layout.columns.items() if column.index >= len(cells)}
        for optional in (set(self.sensors[s]) for s in self.sensors if s not in IMU_SENSORS):
            missing -= optional if optional <= missing else set()
        if missing or any(c.index >= len(cells) for clock in layout.clocks[:1] for c in clock):
            raise InputError(self.path, f"{counts}; mend or delete the line", line)

    def _other_packets(self, batch: list[Row], is_held: np.ndarray) -> np.ndarray:
        """Of the rows with no reading, those that hold something else, and are no lost sample."""
        others = [i for i in range(len(self._header.titles)) if i not in self._used]
        filled = np.array(
            [[cells[i].strip().lower() not in BLANKS for i in others] for _, cells in batch], bool
        )
        # A counter stands in every row, so it tells only if such rows and samples take turns.
        take_turns = np.diff(is_held).sum() >= 0.9 * is_held.sum()
        telling = ~filled[is_held].all(axis=0) | take_turns
        return ~is_held & filled[:, telling].any(axis=1)

    def _stamps(self, batch: list[Row], done: int) -> np.ndarray:
        if not self._counts_rows:
            try:
                return self._read_stamps(batch, self._layout.clocks)
            except InputError:
                if done or not self._interval:
                    raise
                self._counts_rows = True  # constant_dt stands in for an unreadable column
        return (done + np.arange(len(batch))) * self._interval

    def _read_stamps(self, batch: list[Row], clocks: list[Clock]) -> np.ndarray:
        clock, *others = clocks
        if others:
            has_it = np.array([not is_empty(cells[clock[0].index]) for _, cells in batch])
            stamps = np.empty(len(batch))
            for rows, these in ((has_it, [clock]), (~has_it, others)):
                if rows.any():
                    stamps[rows] = self._read_stamps(list(itertools.compress(batch, rows)), these)
            return stamps
        if len(clock) == 2:
            whole, nanoseconds = (self._column(batch, column, self._number) for column in clock)
            return whole + 1e-9 * nanoseconds
        if self._time_unit is None:
            try:
                first = [cells[clock[0].index] for _, cells in batch[:200]]
                self._time_unit = time_unit(first)
            except ValueError as error:
                raise InputError(self.path, f"in {_name(clock[0])!r}, {error}") from None
        unit = self._time_unit
        return self._column(batch, clock[0], lambda c: seconds(c, unit, self._number))

    def _column(
        self, batch: list[Row], column: Column, parse: Callable[[str], float]
    ) -> np.ndarray:
        values = []
        for line, cells in batch:
            try:
                values.append(parse(cells[column.index]))
            except ValueError as error:
                raise InputError(self.path, f"in {_name(column)!r}, {error}", line) from None
        return np.array(values)


def _name(column: Column) -> str:
    return column.title or f"#{column.index + 1}"
