"""The loop over many samples. It is what numba is asked to compile."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from attitude_estimation._algebra.kalman import get_row, put_row
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._estimators.cleaning import CLEANED
from attitude_estimation._estimators.contract import State
from attitude_estimation._estimators.registry import REGISTRY
from attitude_estimation._kernel import kernel, named_kernel
from attitude_estimation._tracking import aids, pipeline
from attitude_estimation._tracking.frames import Output
from attitude_estimation._tracking.pipeline import Track
from attitude_estimation._tracking.settings import Settings
from attitude_estimation._tracking.smoothing.samples import keep


class Block(NamedTuple):
    """A stretch of a recording: N IMU samples, and M magnetometer and K aid readings, in order."""

    t: np.ndarray  # (N,)
    gyro: np.ndarray  # (N, 3)
    accel: np.ndarray  # (N, 3)
    mag_t: np.ndarray  # (M,)
    mag: np.ndarray  # (M, 3)
    mag_row: np.ndarray  # (M,) integers: the IMU row that each reading comes before, up to N
    aid: np.ndarray = np.empty((0, 6))  # (K, 6): its index in aids.NAMES, t, stddev, x, y, z
    aid_row: np.ndarray = np.empty(0, np.int64)  # (K,): as mag_row


def aid_readings(t: np.ndarray, arrays: Mapping[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """A Block's `aid` and `aid_row`, from named arrays that have a reading or NaN in each row."""
    parts, rows = [np.empty((0, 6))], [np.empty(0, np.int64)]
    for name, array in arrays.items():
        values = array[:, None] if array.ndim == 1 else array
        rows.append(np.flatnonzero(~np.isnan(values).all(axis=1)))
        part = np.full((len(rows[-1]), 6), np.nan)
        part[:, 0], part[:, 1] = aids.NAMES.index(name), t[rows[-1]]
        part[:, 3 : 3 + values.shape[1]] = values[rows[-1]]
        parts.append(part)
    order = np.argsort(np.concatenate(rows), kind="stable")
    return np.concatenate(parts)[order], np.concatenate(rows)[order]


class Results(NamedTuple):
    quaternion: np.ndarray  # (N, 4)
    gyro_bias: np.ndarray  # (N, 3)
    covariance: np.ndarray  # (N, 9)
    fresh: np.ndarray  # (N,): the row's sample was used; if not, the row repeats the last one


def loop_for(name: str) -> Callable[..., tuple[int, tuple[int, int], int]]:
    """The loop with one estimator's step in it."""

    def loop(
        track: Track,
        settings: Settings,
        state: State,
        gains: Any,
        block: Block,
        results: Results,
        samples: np.ndarray,
        row: int,
        readings: tuple[int, int],
        reported: int,
    ) -> tuple[int, tuple[int, int], int]:
        """Run until a row needs plain Python. Returns it, the next readings and the outcome."""
        t, gyro, accel, mag_t, mag, mag_row, aid, aid_row = block
        reading, next_aid = readings
        while True:
            while reading < len(mag_t) and mag_row[reading] <= row:
                pipeline.take_mag(track, settings, float(mag_t[reading]), get_row(mag, reading, 0))
                reading += 1
            while next_aid < len(aid_row) and aid_row[next_aid] <= row:
                kind, stamp, stddev = get_row(aid, next_aid, 0)
                pipeline.take_aid(track, int(kind), stamp, get_row(aid, next_aid, 3), stddev)
                next_aid += 1
            if row == len(t):
                return row, (reading, next_aid), pipeline.ESTIMATED
            rate, force = get_row(gyro, row, 0), get_row(accel, row, 0)
            outcome = pipeline.take_imu(
                track, settings, step, state, gains, float(t[row]), rate, force
            )
            if outcome >= pipeline.START or track.ledger.problems & ~reported:
                return row, (reading, next_aid), outcome
            store(results, samples, row, track, state, outcome == pipeline.ESTIMATED)
            row += 1

    step = (REGISTRY | CLEANED)[name].step
    return named_kernel(name)(loop)


LOOPS = {name: loop_for(name) for name in REGISTRY | CLEANED}  # a worker imports them by name


@kernel
def store(
    results: Results, samples: np.ndarray, row: int, track: Track, state: State, fresh: bool
) -> None:
    """The sample is kept too, unless `samples` has no rows."""
    if len(samples) > 0:
        keep(samples, row, track.sample, track.conditioner.samples)
    results.fresh[row] = fresh
    if track.started:
        put_output(results, row, track.output, state.bias)
    else:
        results.quaternion[row, 0] = np.nan


@kernel
def put_output(results: Results, row: int, output: Output, bias: Vector) -> None:
    quaternion, gyro_bias, covariance, _ = results
    x, y, z, quaternion[row, 3] = output.quaternion
    put_row(quaternion, row, 0, (x, y, z))
    put_row(gyro_bias, row, 0, bias)
    first, second, third = output.covariance
    put_row(covariance, row, 0, first)
    put_row(covariance, row, 3, second)
    put_row(covariance, row, 6, third)
