"""Widens an estimator's covariance by the turns that the gyro has missed."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.matrix import Matrix, diagonal, plus
from attitude_estimation._estimators.contract import Sample
from attitude_estimation._kernel import kernel

_RECOVERY = 10.0  # s: the time constant of the slower filters
_NEGLIGIBLE = 1e-4  # rad


@dataclass(slots=True)
class Unseen:
    """Deviations, in rad. Each fades only while a sensor watches that angle."""

    tilt: float = 0.0
    heading: float = 0.0


@kernel
def widen(unseen: Unseen, sample: Sample, covariance: Matrix) -> Matrix:
    kept = _RECOVERY / (_RECOVERY + sample.dt)
    tilt = min(unseen.tilt * (kept if sample.has_accel else 1.0) + sample.unseen_turn, math.pi)
    yaw = min(unseen.heading * (kept if sample.has_mag else 1.0) + sample.unseen_turn, math.pi)
    unseen.tilt, unseen.heading = (tilt, yaw) if tilt + yaw > _NEGLIGIBLE else (0.0, 0.0)
    return plus(covariance, diagonal(tilt**2, tilt**2, yaw**2), 1.0)
