"""The turn from the level frame into the world: by true north, by the field, or by the gyro."""

import math
from dataclasses import dataclass

from attitude_estimation._algebra.kalman import Kalman, get
from attitude_estimation._estimators.robust import field, north
from attitude_estimation._estimators.robust.measurements import magnetometer
from attitude_estimation._estimators.robust.measurements.magnetometer import Magnetometer
from attitude_estimation._estimators.robust.measurements.rest import Rest
from attitude_estimation._estimators.robust.model import YAW, Model
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import kernel

UNKNOWN = math.pi**2  # rad²
_FLOOR = 0.005**2  # rad²: what the models leave out
_FIELD_ERROR = 0.1**2  # rad²: of a field's north, from its calibration and the declination
_NORTH_CAUTION = 4.0  # times the filter's variance


@dataclass(slots=True)
class Yaw:
    variance: float
    inherited_variance: float  # when the gyro alone took over
    is_true: bool  # an aid has given north
    angle: float = 0.0  # rad
    drift: float = 0.0  # the rate at which it falls, rad/s
    # While the gyro alone keeps it.
    taken: float = 0.0  # the part of the filter's yaw error that is in the angle
    steady_turn: float = 0.0  # rad, since the rate about up became steady
    misjudged: float = 0.0  # rad: the deviation from rests that may be turns, and the reverse


@kernel
def follow_field(
    own: Yaw, tuning: Tuning, mag: Magnetometer, azimuth: float, tilt_variance: float
) -> None:
    """`azimuth` is the one that the field has in the world."""
    trusted = magnetometer.trusted(mag)
    own.angle, own.drift = field.azimuth(trusted) - azimuth, field.drift(trusted)
    x, y, z = get(trusted.filter.x, field.EARTH)
    # The dip carries a tilt error over, and some of the clutter never averages out.
    unseen = (
        tuning.dip_caution * tilt_variance * z * z + tuning.clutter_caution * trusted.clutter
    ) / (x * x + y * y + 1e-12)
    variance = field.azimuth_variance(trusted) + unseen + mag.variance
    own.variance = own.inherited_variance = min(variance + _FLOOR, UNKNOWN)


@kernel
def follow_gyro(own: Yaw, model: Model, rest: Rest, steady_time: float, variance: float) -> None:
    """Past turns stand, since a parked robot must not seem to turn. `variance` is the filter's.

    Only a rest takes back what was turned since the rate became steady.
    """
    sums = model.imu.sums
    own.steady_turn = sums.turn[2] + (own.steady_turn if steady_time > sums.duration else 0.0)
    undone = own.steady_turn * rest.standing if rest.at_rest else 0.0
    own.angle, own.taken, own.drift = own.angle - undone, own.taken - undone, 0.0
    own.steady_turn -= undone
    own.misjudged += max(rest.bias_error, rest.turn_error) * sums.duration
    left = float(model.filter.x[YAW]) - own.taken
    variance += own.inherited_variance + own.misjudged**2 + left**2
    own.variance = min(max(variance, 0.0 if rest.at_rest else own.variance), UNKNOWN)


@kernel
def follow_north(own: Yaw, k: Kalman, has_field: bool) -> bool:
    """It outranks the field, until an outage has made it worse. Returns whether it is new."""
    variance, was_true = _NORTH_CAUTION * north.variance(k) + _FLOOR, own.is_true
    own.is_true |= variance < _NORTH_CAUTION * north.KNOWN
    if own.is_true and (variance < own.variance + _FIELD_ERROR or not has_field):
        own.angle, own.drift = north.angle(k), 0.0
        own.variance = own.inherited_variance = min(variance, UNKNOWN)
    return own.is_true and not was_true and not has_field
