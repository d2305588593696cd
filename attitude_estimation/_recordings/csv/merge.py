"""Merges the rows of several CSV files by time, a block at a time."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from attitude_estimation._recordings import pairing
from attitude_estimation._recordings.csv.layout import Schema
from attitude_estimation._recordings.csv.reader import CsvRecording
from attitude_estimation._recordings.pairing import PLACES, has_reading
from attitude_estimation._recordings.recording import InputError, Reference, warn
from attitude_estimation._tracking.rows import Block

_LATEST_START = 1.0  # s: a phone's sensors start within it


class MergedRecording:
    frame, frames = CsvRecording.frame, CsvRecording.frames

    def __init__(self, path: Path, schemas: dict[str, Schema]) -> None:
        self.path, self.has_mag = path, "mag" in schemas
        self._has_reference = "reference" in schemas
        gyro, accel = schemas.get("gyro"), schemas.get("accel")
        self._pairs = bool(gyro and accel and gyro is not accel)
        # At equal stamps the gyro's row, which makes the sample, comes last.
        self._files = {
            CsvRecording(schema, needs_stamps=True): [s for s in schemas if schemas[s] is schema]
            for schema in reversed(dict.fromkeys(schemas.values()))
        }
        self.source = "; ".join(f"{f.path.name} ({f.source})" for f in reversed(self._files))
        self.rows = next(reversed(self._files)).rows

    def blocks(self) -> Iterator[tuple[Block, Reference]]:
        streams = [_Stream(file, sensors) for file, sensors in self._files.items()]
        are_separate = self._pairs or streams[-1].is_separate
        latest = pairing.LatestAccel(self.path) if are_separate else None
        while any(len(stream.rows) for stream in streams):
            horizon = min(stream.order[-1] for stream in streams if len(stream.rows))
            order, rows = map(np.concatenate, zip(*(s.take(horizon) for s in streams), strict=True))
            table = rows[np.argsort(order, kind="stable")]
            yield pairing.samples(table, latest, self._has_reference)
        for stream in streams[:-1]:
            stream.check_overlap(streams[-1])


class _Stream:
    """The rows of one file that wait to be merged."""

    rows: np.ndarray
    order: np.ndarray  # a stamp for each, to merge them by

    def __init__(self, file: CsvRecording, sensors: list[str]) -> None:
        self._path, self._sensors, self._tables = file.path, sensors, file.tables()
        self._first, self._last = math.inf, -math.inf
        self._load()
        self.is_separate = pairing.are_separate(self.rows)

    def take(self, horizon: float) -> tuple[np.ndarray, np.ndarray]:
        count = np.searchsorted(self.order, horizon, side="right")
        taken = self.order[:count], self.rows[:count]
        self.order, self.rows = self.order[count:], self.rows[count:]
        if len(self.rows) == 0:
            self._load()
        return taken

    def check_overlap(self, main: "_Stream") -> None:
        spans = [f"{each._first:.3f} to {each._last:.3f} s" for each in (self, main)]
        are_apart = self._first > main._last or main._first > self._last
        if self._last < self._first:
            warn(self._path, "it holds no readings")
        elif main._first <= main._last and are_apart:
            raise InputError(
                self._path,
                f"its stamps, {spans[0]}, do not meet those of {main._path.name}, {spans[1]}; if "
                "the files have a clock in common, choose it with --column t=NAME",
            )
        elif "accel" in self._sensors and (delay := self._first - main._first) > _LATEST_START:
            warn(self._path, f"it begins {delay:.1f} s after the gyro, and so do the estimates")

    def _load(self) -> None:
        self.order, self.rows = np.empty(0), np.empty((0, pairing.WIDTH))
        for table in self._tables:
            for sensor in PLACES.keys() - self._sensors:
                table[:, PLACES[sensor]] = np.nan
            if "gyro" not in self._sensors:
                table = table[has_reading(table[:, 1:])]
            if len(table):
                self.order, self.rows = self._order(table[:, 0]), table
                self._first, self._last = min(self._first, self.order[0]), self.order[-1]
                return

    def _order(self, t: np.ndarray) -> np.ndarray:
        """Stamps that never go back, so that a file keeps its order and a stray stamp its place."""
        t = np.where(np.isfinite(t), t, -np.inf)
        before, after = np.r_[self._last, t[:-1]], np.r_[t[1:], np.inf]
        is_ahead = (before <= after) & (after < t)
        return np.maximum.accumulate(np.r_[self._last, np.where(is_ahead, after, t)])[1:]
