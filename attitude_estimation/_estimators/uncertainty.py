"""The covariance that the paper's estimators report."""

import math

from attitude_estimation._algebra.matrix import Matrix, diagonal
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._estimators.contract import Sample, State
from attitude_estimation._kernel import kernel

_DRIFT = 0.01  # rad/s: the gyro bias assumed about an axis that no sensor is watching
_UNKNOWN = math.pi**2  # rad²
_MEMORY = 2.0  # s
# What residuals cannot show, in rad²: a consumer sensor's calibration.
_TILT_FLOOR, _HEADING_FLOOR = math.radians(0.5) ** 2, math.radians(2.0) ** 2


@kernel
def report(state: State, covariance: Matrix, sample: Sample) -> None:
    """Report a covariance, but let an angle's variance only grow while its sensor is silent."""
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = covariance
    before = state.covariance
    if not sample.has_accel:
        xx, yy = max(xx, _drifted(before[0][0], sample)), max(yy, _drifted(before[1][1], sample))
    if not (sample.has_accel and sample.has_mag):
        zz = max(zz, _drifted(before[2][2], sample))
    state.covariance = (xx, xy, xz), (xy, yy, yz), (xz, yz, zz)


@kernel
def _drifted(variance: float, sample: Sample) -> float:
    return min(_UNKNOWN, (math.sqrt(max(variance, 0.0)) + _DRIFT * sample.dt) ** 2)


@kernel
def report_residuals(state: State, residual: Vector, sample: Sample) -> None:
    """For an estimator with no covariance: the recent mean of its squared residuals."""
    x, y, z = residual
    share = min(1.0, sample.dt * (1.0 / _MEMORY))
    tilt, heading = state.covariance[0][0], state.covariance[2][2]
    tilt += (0.5 * (x * x + y * y) + _TILT_FLOOR - tilt) * share
    heading += (z * z + _HEADING_FLOOR - heading) * share
    report(state, diagonal(tilt, tilt, heading), sample)
