"""Keeps each checked and calibrated sample as a row of an array, for the later passes."""

import numpy as np

from attitude_estimation._algebra.kalman import get_row, put_row
from attitude_estimation._algebra.vector import scale
from attitude_estimation._estimators.contract import Aid, Sample
from attitude_estimation._estimators.robust.estimator import azimuth
from attitude_estimation._kernel import kernel

# The columns.
DT, HAS_ACCEL = 0, 2  # and between them, the turn that the gyro may have missed
HAS_NEW_MAG, AZIMUTH, COUNT = 3, 4, 5  # the count falls where the estimate began again
GYRO, ACCEL, MAG = 6, 9, 12
WIDTH = 15
# With aids, six more follow for each: whether it is new, its stddev, its age and its value.
_AIDS = range(WIDTH, WIDTH + 24, 6)
AIDED_WIDTH = _AIDS.stop


@kernel
def keep(samples: np.ndarray, row: int, sample: Sample, count: int) -> None:
    has_new_mag, aids = sample.has_mag and sample.mag_is_new, sample.aids
    put_row(samples, row, DT, (sample.dt, sample.unseen_turn, 1.0 if sample.has_accel else 0.0))
    put_row(samples, row, HAS_NEW_MAG, (1.0 if has_new_mag else 0.0, azimuth(sample), float(count)))
    put_row(samples, row, GYRO, sample.gyro)
    put_row(samples, row, ACCEL, sample.accel)
    put_row(samples, row, MAG, sample.mag)
    if samples.shape[1] > WIDTH:
        _keep_aid(samples, row, WIDTH, aids.velocity)
        _keep_aid(samples, row, WIDTH + 6, aids.turn_rate)
        _keep_aid(samples, row, WIDTH + 12, aids.world_velocity)
        _keep_aid(samples, row, WIDTH + 18, aids.heading)


@kernel
def _keep_aid(samples: np.ndarray, row: int, column: int, aid: Aid) -> None:
    is_new = aid.is_new and samples[row, DT] > 0.0
    put_row(samples, row, column, (1.0 if is_new else 0.0, aid.stddev, aid.age))
    put_row(samples, row, column + 3, aid.value)


@kernel
def recall(samples: np.ndarray, row: int, is_backward: bool, sample: Sample) -> None:
    """The step that ends at a row, or else the same step from that row back."""
    end, sign, aids = row - 1 if is_backward else row, -1.0 if is_backward else 1.0, sample.aids
    sample.dt, sample.unseen_turn, _ = get_row(samples, row, DT)
    sample.gyro = scale(get_row(samples, row, GYRO), sign)
    sample.accel, sample.mag = get_row(samples, end, ACCEL), get_row(samples, end, MAG)
    sample.has_accel = bool(samples[end, HAS_ACCEL] > 0.0)
    sample.has_mag = sample.mag_is_new = bool(samples[end, HAS_NEW_MAG] > 0.0)
    if samples.shape[1] > WIDTH:
        aids.any_new = _recall_aid(samples, end, WIDTH, sign, aids.velocity)
        aids.any_new |= _recall_aid(samples, end, WIDTH + 6, sign, aids.turn_rate)
        aids.any_new |= _recall_aid(samples, end, WIDTH + 12, sign, aids.world_velocity)
        aids.any_new |= _recall_aid(samples, end, WIDTH + 18, 1.0, aids.heading)


@kernel
def _recall_aid(samples: np.ndarray, row: int, column: int, sign: float, aid: Aid) -> bool:
    is_new, aid.stddev, aid.age = get_row(samples, row, column)
    aid.is_new, aid.value = is_new > 0.0, scale(get_row(samples, row, column + 3), sign)
    return aid.is_new


def undelay(samples: np.ndarray, delays: np.ndarray) -> None:
    """Move each aid's readings to the rows at which they were true."""
    t = np.cumsum(samples[:, DT])
    for column, delay in zip(_AIDS if samples.shape[1] > WIDTH else (), delays, strict=False):
        rows = np.flatnonzero(samples[:, column])
        readings = samples[rows, column : column + 6]
        nearest = np.interp(t[rows] - readings[:, 2] - delay, t, np.arange(len(t)), -1.0).round()
        readings[:, 2] = samples[:, column] = 0.0
        samples[nearest[nearest >= 0].astype(int), column : column + 6] = readings[nearest >= 0]
