"""One Kalman step: the prediction, each measurement in turn, and what they find together."""

import dataclasses
import math

from attitude_estimation._algebra import kalman, vector
from attitude_estimation._algebra.matrix import Matrix, apply
from attitude_estimation._algebra.quaternion import exp, log, onto_up, to_matrix
from attitude_estimation._algebra.vector import ZERO, Vector, add_scaled, dot, norm, towards, unit
from attitude_estimation._estimators.contract import Sample, Seed
from attitude_estimation._estimators.robust import (
    aiding,
    aids,
    model,
    north,
    scale_mixture,
    steadiness,
    yaw,
)
from attitude_estimation._estimators.robust.field import LevelFrame
from attitude_estimation._estimators.robust.measurements import gravity, magnetometer, motion, rest
from attitude_estimation._estimators.robust.model import ANGLE, BIAS, YAW, Model
from attitude_estimation._estimators.robust.settings import Settings
from attitude_estimation._estimators.robust.strapdown import Strapdown, has_force
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import kernel

_TILT_FLOOR = 0.003**2  # rad²: what the model leaves out
_WIDEST_BIAS = 0.5  # of the largest
_IMPOSSIBLE_LEVER = 200.0  # m
_SUSPECT = 0.2  # of the gyro: for 8 s after it may have missed a turn
_FAR_OFF = 0.6  # rad
_LARGEST_SUM = 0.3  # rad: beyond it, the corrections were bringing a lost tilt back
_UP_MEMORY, _LEAN_MEMORY, _CORRECTION_MEMORY, _URGENCY_MEMORY = 3.0, 10.0, 20.0, 1.5  # s
_FIRST_LOOK = 2.0  # s for which calm counts as rest, since that takes time to confirm


@dataclasses.dataclass(slots=True)
class Filters:
    model: Model
    bias_prior: scale_mixture.ScaleMixture
    yaw: yaw.Yaw
    motion: motion.Motion
    steady: steadiness.Steadiness
    rest: rest.Rest
    gravity: gravity.Gravity
    mag: magnetometer.Magnetometer
    frame: LevelFrame
    is_level: bool  # if not, the next interval's force is taken for up
    bias: Vector
    tilt_variance: float
    up: Vector = ZERO  # in the sensor's frame, smoothed: the axis whose bias gravity cannot show
    corrections: Vector = ZERO  # the recent sum of the tilt's, rad
    lean: Vector = ZERO  # of the smoothed force, rad
    urgency: float = 1.0  # 1 when a fast correction of the output is justified, and fading


def start(seed: Seed, settings: Settings, sample: Sample) -> Filters:
    bias = _if_plausible(seed.bias, settings)
    prior = scale_mixture.ScaleMixture(_WIDEST_BIAS * settings.max_gyro_bias, bias)
    (tilt_variance, _, _), _, (_, _, yaw_variance) = seed.covariance
    k = kalman.kalman([0.0] * model.SIZE, moving=BIAS, measurements=3)
    k.used = model.UNAIDED_SIZE
    kalman.put(k.x, BIAS, bias)
    kalman.reopen(k, BIAS, 3, prior.widest)
    if seed.has_true_heading:
        north.adopt(k, 0.0, yaw_variance)
    imu = Strapdown(seed.attitude, bias, sample.gyro, sample.gyro, sample.accel, sample.accel)
    return Filters(
        Model(imu, k, to_matrix(seed.attitude)),
        prior,
        yaw.Yaw(yaw_variance, yaw_variance, seed.has_true_heading),
        motion.Motion(),
        steadiness.Steadiness(),
        rest.Rest(),
        gravity.Gravity(suspicion=float(seed.origin == "swap")),  # of the last estimator
        magnetometer.Magnetometer(),
        LevelFrame(),
        seed.origin == "swap",
        bias,
        tilt_variance,
    )


@kernel
def _if_plausible(bias: Vector, settings: Settings) -> Vector:
    x, y, z = bias
    return bias if max(abs(x), abs(y), abs(z)) < 1.2 * settings.max_gyro_bias else ZERO


@kernel
def step(
    own: Filters,
    settings: Settings,
    tuning: Tuning,
    azimuth: float,
    given: aids.Aids,
    is_aided: bool,
) -> None:
    """`azimuth` is the one that the magnetic field has in the world."""
    m, sums = own.model, own.model.imu.sums
    is_held = is_aided and aids.measure_velocity(given)
    own.rest.wheels, own.motion.free = aids.wheels(given) if is_aided else 0.0, 1.0 - is_held
    own.rest.has_heading = is_aided and aiding.is_in_use(given.heading)
    _predict(own, tuning)
    correction, is_afresh = ZERO, False
    if has_force(sums):
        gravity.weigh(own.gravity, m, own.steady.calm)
        if is_held:  # a velocity shows a lost tilt sooner, and is never fooled
            own.gravity.evidence = own.gravity.test_ratio = 0.0
        has_diverged = norm(kalman.get(m.filter.x, model.LEVER)) > _IMPOSSIBLE_LEVER
        is_afresh = own.gravity.test_ratio > 1.0 or has_diverged or not own.is_level
        if is_afresh:
            correction = _level_again(own, settings, tuning)
        else:
            scale_mixture.widen(own.bias_prior, m.filter, BIAS)
            if is_aided:
                aids.fuse(given, m)
            _fuse(own, settings, tuning)
            correction = model.take_tilt_error(m)
    _feed_back(own, settings, correction)
    _sum_up_tilt(own, tuning, ZERO if is_afresh else correction, is_held)
    is_urgent = magnetometer.fuse(own.mag, tuning, sums, own.frame, settings.field_adoption_time)
    if is_afresh:  # in motion, a moderate error is better mended smoothly
        is_urgent = own.steady.calm > 0.5 or own.frame.correction > _FAR_OFF or m.age < _FIRST_LOOK
    is_urgent |= _sum_up_yaw(own, tuning, azimuth)
    faded = own.urgency * math.exp(-sums.duration / _URGENCY_MEMORY)
    own.urgency = 1.0 if is_urgent else max(faded, own.gravity.suspicion)


@kernel
def _predict(own: Filters, tuning: Tuning) -> None:
    m = own.model
    if m.age == 0.0:
        model.open_sensor_errors(m, tuning)
        model.open_tilt(m, tuning)
        motion.forget(own.motion, tuning, m)
    model.propagate(m, tuning)
    steadiness.watch(own.steady, m.imu.sums)
    rest.weigh_standing(own.rest, own.steady, m.force, own.frame.tilt_variance)
    own.motion.moving = 1.0 - own.rest.standing
    motion.propagate(own.motion, tuning, m)
    kalman.predict(m.filter)
    if north.is_sought(m.filter):
        north.take_yaw(m.filter)
    up = unit(towards(own.up, m.rotation[2], min(1.0, m.imu.sums.duration / _UP_MEMORY)))
    own.up, own.frame.tumble = up, vector.distance(up, own.up)


@kernel
def _fuse(own: Filters, settings: Settings, tuning: Tuning) -> None:
    m, largest = own.model, settings.max_gyro_bias
    motion.fuse(own.motion, tuning, m)
    rest.fuse_level(own.steady, tuning, m, largest)
    rest.fuse_vertical(own.rest, own.steady, tuning, m, bias_variance(own), largest)
    scale_mixture.narrow(
        own.bias_prior, m.filter, BIAS, tuning.least_bias, tuning.bias_odds, tuning.bias_evidence
    )
    motion.learn(own.motion, tuning, m)


@kernel
def _level_again(own: Filters, settings: Settings, tuning: Tuning) -> Vector:
    """Take the force for up, and forget all but a first guess of the bias."""
    force = own.gravity.forces[1] if own.is_level else own.model.force
    correction = log(onto_up(force)) if dot(force, force) > 1e-30 else ZERO
    if own.is_level:  # a gyro that missed this turn may have missed as much about up
        own.model.filter.p[YAW, YAW] += dot(correction, correction)
        model.open_sensor_errors(own.model, tuning)
        kalman.reopen(own.model.filter, BIAS, 3, own.bias_prior.widest)
        # Unless a rest has shown it, a bias that was learned since the gyro failed is false.
        if own.rest.mistake < 1.0 or own.gravity.suspicion < _SUSPECT:
            own.bias_prior.centre = _if_plausible(own.model.imu.bias, settings)
        own.bias_prior.pull = ZERO
        kalman.put(own.model.filter.x, BIAS, own.bias_prior.centre)
    own.is_level, own.corrections, own.lean = True, ZERO, ZERO
    gravity.restart(own.gravity, force)
    model.open_tilt(own.model, tuning)
    motion.forget(own.motion, tuning, own.model)
    magnetometer.forget(own.mag)
    return correction


@kernel
def _feed_back(own: Filters, settings: Settings, correction: Vector) -> None:
    m, frame, sums = own.model, own.frame, own.model.imu.sums
    frame.bias_change = dot(own.up, vector.subtract(kalman.get(m.filter.x, BIAS), m.imu.bias))
    frame.drift_change = frame.bias_change * (1.0 - frame.stillness)  # at rest, it tracks the gyro
    model.feed_back(m, correction, settings.max_gyro_bias)
    frame.turn, frame.correction = to_matrix(exp(correction, 1.0)), norm(correction)
    gravity.turn_frame(own.gravity, frame.turn)
    frame.turn_variance = (
        float(m.filter.q[YAW]) + sums.gyro_roughness * sums.duration / sums.samples
    )
    frame.suspicion, frame.unexplained_rate = own.gravity.suspicion, own.rest.unexplained
    frame.bias_variance = (
        bias_variance(own) + (3.0 * own.rest.bias_error) ** 2 + own.rest.unexplained**2
    )
    is_slow = sums.rate_squared < rest.WILDEST_BIAS**2 * sums.duration
    frame.stillness = own.steady.calm * (own.rest.at_rest or (m.age < _FIRST_LOOK and is_slow))


@kernel
def _sum_up_tilt(own: Filters, tuning: Tuning, correction: Vector, is_held: bool) -> None:
    """Lasting acceleration and one-sided corrections make errors that the filter cannot see."""
    duration = own.model.imu.sums.duration
    corrections = add_scaled(correction, own.corrections, math.exp(-duration / _CORRECTION_MEMORY))
    own.corrections = vector.shorten(corrections, _LARGEST_SUM)
    x, y, _ = unit(own.gravity.forces[0])
    own.lean = towards(
        own.lean, ZERO if is_held else (x, y, 0.0), min(1.0, duration / _LEAN_MEMORY)
    )
    p = _covariance(own, ANGLE)
    variance = max(0.5 * (p[0][0] + p[1][1]), 0.0) + gravity.variance(own.gravity)
    variance += tuning.correction_caution * dot(own.corrections, own.corrections)
    own.frame.tilt_variance = variance = variance + tuning.lean_caution * dot(own.lean, own.lean)
    own.tilt_variance = min(variance + _TILT_FLOOR, yaw.UNKNOWN)


@kernel
def _sum_up_yaw(own: Filters, tuning: Tuning, azimuth: float) -> bool:
    """Returns whether north was found afresh."""
    m, has_field = own.model, magnetometer.trusted(own.mag).unit > 0.0
    if has_field:
        yaw.follow_field(own.yaw, tuning, own.mag, azimuth, own.frame.tilt_variance)
    else:
        variance = max(_covariance(own, ANGLE)[2][2], 0.0)
        yaw.follow_gyro(own.yaw, m, own.rest, own.steady.steady_time, variance)
    is_afresh = north.is_sought(m.filter) and yaw.follow_north(own.yaw, m.filter, has_field)
    own.bias = add_scaled(m.imu.bias, own.up, own.yaw.drift)
    return is_afresh


@kernel
def _covariance(own: Filters, start: int) -> Matrix:
    return scale_mixture.covariance(own.bias_prior, own.model.filter, BIAS, start)


@kernel
def bias_variance(own: Filters) -> float:
    """About up."""
    return max(dot(own.up, apply(_covariance(own, BIAS), own.up)), 1e-14)
