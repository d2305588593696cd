"""Opens a recording of any format."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation._recordings.bag.files import is_bag
from attitude_estimation._recordings.bag.reader import open_bag
from attitude_estimation._recordings.csv.columns import AID_ROLES
from attitude_estimation._recordings.csv.files import open_files
from attitude_estimation._recordings.csv.layout import Schema
from attitude_estimation._recordings.csv.reader import CsvRecording
from attitude_estimation._recordings.recording import (
    IMU_SENSORS,
    SENSOR_NAMES,
    InputError,
    Recording,
    Reference,
    Selection,
    warn,
)
from attitude_estimation._recordings.text import tables_in
from attitude_estimation._tracking.problems import FROZEN_STAMPS
from attitude_estimation._tracking.rows import Block

_SLOWEST = 0.25  # s between samples


@contextlib.contextmanager
def open_recording(path: Path, selection: Selection) -> Iterator[Recording]:
    paths = list(dict.fromkeys([path, *selection.more_paths]))
    for each in paths:
        if not each.exists():
            raise InputError(each, "there is no such file or folder")
        if not (each.is_file() or each.is_dir()):
            raise InputError(each, "it is a pipe or a device; save it as a file first")
        if len(paths) > 1 and is_bag(each):
            raise InputError(each, "several inputs must be CSV files; a split bag is its folder")
    for aid in selection.aid_topics if not is_bag(path) else ():
        if selection.columns.keys().isdisjoint(AID_ROLES[aid]):
            remedy = f"name its column with --column {AID_ROLES[aid][0]}=NAME"
            warn(path, f"{aid}_topic is for bags, so there is no {aid}; {remedy}")
    if is_bag(path):
        if selection.columns or selection.units:
            cause = "--column and the unit flags are for CSV files; for a bag, set a scale"
            raise InputError(path, f"{cause}, as in -p gyro_scale:=0.0174533")
        with open_bag(path.parent if path.name == "metadata.yaml" else path, selection) as bag:
            yield bag
    elif selection.imu_topic or selection.mag_topic:
        raise InputError(path, "--imu-topic and --mag-topic are for bags; a CSV file has --column")
    elif len(paths) > 1 or path.is_dir():
        files = [file for each in paths for file in (tables_in(each) if each.is_dir() else [each])]
        yield open_files(path, files, selection, were_named=not any(map(Path.is_dir, paths)))
    else:
        schema = Schema(path, selection)
        recording = CsvRecording(schema)
        if selection.use_mag and not recording.has_mag:
            schema.warn_of_unused_magnetometer()
        yield recording


def checked_blocks(recording: Recording, selection: Selection) -> Iterator[tuple[Block, Reference]]:
    """The blocks of a recording that has samples, and time passing between them."""
    rows, others, first = 0, 0, np.empty(0)
    for block, reference in recording.blocks():
        if len(first) < 2 <= len(block.t) and not selection.constant_dt:
            _check_stamps(recording.path, first := block.t, is_start=rows == 0)
        rows, others = rows + len(block.t), others + len(block.mag) + len(reference.t)
        yield block, reference
    if selection.needs == IMU_SENSORS and rows == 0:
        raise InputError(recording.path, "it holds no IMU samples")
    if rows + others == 0:
        needed = " or ".join(SENSOR_NAMES[sensor] for sensor in selection.needs)
        raise InputError(recording.path, f"it holds no {needed} readings")


def _check_stamps(path: Path, t: np.ndarray, is_start: bool) -> None:
    if is_start and (t == t[0]).all():
        raise InputError(path, FROZEN_STAMPS)
    if (step := np.median(np.diff(t))) > _SLOWEST:
        remedy = "record at 10 Hz or more (of a PX4 log, give sensor_combined)"
        warn(path, f"its samples are {step:.2g} s apart, too slow to follow a turn; {remedy}")


def read_reference(path: Path, **choices: Any) -> Reference:
    """From a recording of its own. The choices are those of a Selection."""
    selection = Selection(use_mag=False, use_reference=True, needs=("reference",), **choices)
    with open_recording(path, selection) as recording:
        return read_whole(recording, selection)[1]


def read_whole(recording: Recording, selection: Selection) -> tuple[Block, Reference]:
    blocks, references, rows = [], [], 0
    for block, reference in checked_blocks(recording, selection):
        blocks.append(block._replace(mag_row=block.mag_row + rows, aid_row=block.aid_row + rows))
        references.append(reference)
        rows += len(block.t)
    return (
        Block(*map(np.concatenate, zip(*blocks, strict=True))),
        Reference(*map(np.concatenate, zip(*references, strict=True))),
    )


class Restamper:
    """Where constant_dt stands in for stamps that do not advance, it gives the outputs' too."""

    def __init__(self, constant_dt: float) -> None:
        self._interval, self._count, self._first = constant_dt, 0, np.nan

    def __call__(self, t: np.ndarray) -> np.ndarray:
        """The stamps of each block in turn."""
        if self._interval and not self._count and len(t) > 1 and not np.median(np.diff(t)) > 0.0:
            self._first = t[0] if np.isfinite(t[0]) else 0.0
        rows, self._count = self._count + np.arange(len(t)), self._count + len(t)
        return t if np.isnan(self._first) else self._first + self._interval * rows
