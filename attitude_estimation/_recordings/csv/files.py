"""Chooses a CSV file for each sensor, from a folder or from several paths."""

import contextlib
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._recordings import names
from attitude_estimation._recordings.csv.columns import AID_ROLES, ALL_ROLES, named
from attitude_estimation._recordings.csv.header import find_header
from attitude_estimation._recordings.csv.layout import Schema
from attitude_estimation._recordings.csv.merge import MergedRecording
from attitude_estimation._recordings.csv.reader import CsvRecording
from attitude_estimation._recordings.pairing import PLACES
from attitude_estimation._recordings.recording import (
    IMU_SENSORS,
    SENSOR_NAMES,
    InputError,
    Recording,
    Selection,
    warn,
)

_HEADER_ALONE = 200  # bytes: phones write a file also for a sensor that was off


def open_files(
    path: Path, files: Sequence[Path], selection: Selection, were_named: bool
) -> Recording:
    """`were_named`: the user gave each of the files, and not just their folder."""
    schemas = [schema for file in files if (schema := _schema(file, selection))]
    listed = ", ".join(file.name for file in files[:8]) + ", …" * (len(files) > 8)
    for role, name in selection.columns.items():
        if not any(named(schema.header.titles, name) for schema in schemas):
            for file in files if were_named else ():  # it may be in one that cannot be read
                find_header(file, {}, (), None)
            raise InputError(path, f"none of {listed} has a column {name!r} for {role}")
    chosen: dict[str, Schema] = {}
    for sensor in (*selection.wanted, *AID_ROLES):
        offers, roles = [s for s in schemas if sensor in s.sensors], ALL_ROLES[sensor]
        if sensor == "reference" and not (were_named or sensor in selection.needs):
            offers = [schema for schema in offers if schema in chosen.values()]
        is_named = sensor != "reference" and selection.columns.keys() & roles
        if offers:
            chosen[sensor] = _choose(path, sensor, offers, list(chosen.values()))
        elif sensor in selection.needs or is_named:
            flags = " ".join(f"--column {r}=NAME" for r in roles if r not in selection.columns)
            remedy = f"put the sensor into its file's name, or give {flags}"
            cause = f"none of {listed} holds the {SENSOR_NAMES.get(sensor, sensor)}'s columns"
            raise InputError(path, f"{cause}; {remedy if flags else 'they must be in one file'}")
    used = {schema.path for schema in chosen.values()}
    lacks_mag = selection.use_mag and "mag" not in chosen
    for file in files:
        is_missed = were_named or (lacks_mag and names.sensor_named(file.name) == "mag")
        if is_missed and file not in used:
            warn(file, "it was left unused, as it holds no readings that the other files lack")
    for schema in schemas if lacks_mag else ():
        schema.warn_of_unused_magnetometer()
    return CsvRecording(chosen.popitem()[1]) if len(used) == 1 else MergedRecording(path, chosen)


def _schema(file: Path, selection: Selection) -> Schema | None:
    """Under those of the --column flags that concern the file. None if it holds no table."""
    own = names.sensor_named(file.name)
    foreign = {r for sensor, roles in ALL_ROLES.items() if own not in (None, sensor) for r in roles}
    columns = {r: n for r, n in selection.columns.items() if not (r in foreign and n.isdecimal())}
    needs = ("reference",) if selection.needs == ("reference",) else ()
    try:
        return Schema(file, replace(selection, columns=columns, needs=needs), is_part=True)
    except InputError:
        if own and own in selection.needs and file.stat().st_size > _HEADER_ALONE:
            raise
        return None


def _choose(path: Path, sensor: str, offers: list[Schema], chosen: list[Schema]) -> Schema:
    words = {schema: names.words_of(schema.path.name) for schema in offers}

    def cost(schema: Schema) -> tuple:
        size = _size(schema, sensor)
        is_unfit = size == 0.0, names.is_derived(schema.path.name)
        lacks_gravity = [sensor == "accel" and not 0.8 < size / g < 1.3 for g in (GRAVITY, 1.0)]
        is_alone = schema not in chosen, not set(IMU_SENSORS) <= set(schema.sensors)
        is_unnamed = sensor not in names.sensors_in(words[schema])
        return is_unfit, lacks_gravity, is_alone, is_unnamed, names.processing(words[schema])

    if len(offers) > 1:
        offers = names.best(offers, cost)
        # Of Gyroscope and GyroscopeRaw, the name with nothing added.
        offers = [a for a in offers if not any(set(words[b]) < set(words[a]) for b in offers)]
    if len(offers) > 1:
        listed = " and ".join(schema.path.name for schema in offers[:4])
        cause = f"{listed} each hold the {SENSOR_NAMES.get(sensor, sensor)}"
        raise InputError(path, f"{cause}; give the paths of just the files to read")
    return offers[0]


def _size(schema: Schema, sensor: str) -> float:
    """The usual length of a sensor's first readings, or 0 if it has none."""
    with contextlib.suppress(InputError, StopIteration):
        readings = next(CsvRecording(schema).tables())[:, PLACES[sensor]]
        lengths = [math.hypot(*row) for row in readings.tolist()]
        return float(np.median([length for length in lengths if 0.0 < length < math.inf] or [0.0]))
    return 0.0
