"""What an estimator is given, and what it must provide."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from attitude_estimation._algebra.matrix import Matrix
from attitude_estimation._algebra.quaternion import NO_ROTATION, Quaternion
from attitude_estimation._algebra.vector import ZERO, Vector

GRAVITY = 9.80665  # m/s²

# The limits of a Sample. An estimator stays finite for everything inside them.
LONGEST_STEP = 2.0  # s
LARGEST_RATE = 1e4  # rad/s
SMALLEST_VECTOR, LARGEST_VECTOR = 1e-9, 1e9  # the length of accel, mag and field

LARGEST_BIAS = 10.0  # rad/s: a bound that only keeps unstable gains finite


@dataclass(slots=True)
class Aid:
    """The latest reading of a measurement from outside the IMU and the magnetometer."""

    is_new: bool = False  # true for exactly one step
    value: Vector = ZERO  # NaN in an axis that is not measured. A scalar is in the first place
    stddev: float = 0.0  # as its driver states it; 0 if it states none, or nonsense
    age: float = 0.0  # s from its stamp to the sample in which it is new: 0 to 1
    is_faulty: bool = False  # it is known to be dead, or to have the wrong sign, axes or unit


@dataclass(slots=True)
class Aids:
    any_new: bool = False
    velocity: Aid = dataclasses.field(default_factory=Aid)  # m/s, in the robot's frame
    turn_rate: Aid = dataclasses.field(default_factory=Aid)  # rad/s about the robot's z
    # These two are in the world of State.attitude. East and north come together or not at all.
    world_velocity: Aid = dataclasses.field(default_factory=Aid)  # m/s
    heading: Aid = dataclasses.field(default_factory=Aid)  # the yaw of the robot's x axis: ±π
    mounting: Quaternion = NO_ROTATION  # from the sensor's frame into the robot's


@dataclass(slots=True)
class AidStatus:
    test_ratio: float = 0.0  # of the latest reading: above 1, it was rejected
    in_use: bool = False


@dataclass(slots=True)
class AidStatuses:
    velocity: AidStatus = dataclasses.field(default_factory=AidStatus)
    turn_rate: AidStatus = dataclasses.field(default_factory=AidStatus)
    world_velocity: AidStatus = dataclasses.field(default_factory=AidStatus)
    heading: AidStatus = dataclasses.field(default_factory=AidStatus)


@dataclass(slots=True)
class Sample:
    """One step's readings, checked and calibrated, in the sensor frame."""

    dt: float = 0.0  # since the previous sample: above 0, and at most LONGEST_STEP
    unseen_turn: float = 0.0  # rad: the deviation of the turn that the gyro may have missed in dt
    gyro: Vector = ZERO  # rad/s, taken as the mean over dt
    has_gyro: bool = False  # if not, gyro is a stand-in: turn by it, but learn nothing from it
    accel: Vector = ZERO  # m/s²
    has_accel: bool = False
    mag: Vector = ZERO  # the latest reading, carried to this instant by the gyro; in any unit
    has_mag: bool = False  # if so, it is not parallel to accel
    mag_is_new: bool = False  # it arrived since the previous sample
    field: Vector = ZERO  # the world's field in mag's unit, never vertical; valid with has_mag
    field_direction: Vector = ZERO  # the unit vectors along field, and along field × up
    field_normal: Vector = ZERO
    aids: Aids = dataclasses.field(default_factory=Aids)


@dataclass(frozen=True)
class Seed:
    """Where an estimator starts."""

    attitude: Quaternion
    bias: Vector = ZERO
    covariance: Matrix = ((0.01, 0.0, 0.0), (0.0, 0.01, 0.0), (0.0, 0.0, 0.01))
    origin: Literal["samples", "user", "swap"] = "samples"  # the user's may be a half turn off
    has_true_heading: bool = False  # as in State


@dataclass(slots=True)
class State:
    """What every estimator keeps up to date. Each extends it with whatever else it needs."""

    attitude: Quaternion  # sensor to ENU
    bias: Vector  # of the gyro. An estimator that learns none keeps the one it was handed
    covariance: Matrix  # of the attitude, rad², about the world axes
    field_disturbed: bool = False  # set only by an estimator that `judges_field`
    # Yaw has been tied to true north by world_velocity or heading. It starts as the seed's.
    has_true_heading: bool = dataclasses.field(default=False, kw_only=True)
    aids: AidStatuses = dataclasses.field(default_factory=AidStatuses, kw_only=True)


@dataclass(frozen=True)
class Estimator:
    """One algorithm."""

    name: str
    summary: str
    gains: Any  # a frozen dataclass of declared fields, holding the defaults
    start: Callable[[Seed, Any, Sample], State]  # (seed, gains, the present sample)
    step: Callable[[Any, Any, Sample], None]  # kernel: (state, gains, sample)
    details: Callable[[Any], dict[str, Any]] = lambda state: {}  # for diagnostics
    # It finds north and watches the field by itself. Any other estimator is started again,
    # facing north, when the first magnetometer reading comes after the first IMU sample.
    judges_field: bool = False
    uses_aids: bool = False  # it reads Sample.aids, and keeps State.aids and has_true_heading
