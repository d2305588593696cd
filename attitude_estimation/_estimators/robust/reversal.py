"""Turns the filters round in time, so that a pass starts with all that the last one learned."""

from attitude_estimation._algebra.kalman import Kalman, get, reopen
from attitude_estimation._algebra.vector import dot, scale, subtract
from attitude_estimation._estimators.robust import field, model
from attitude_estimation._estimators.robust.filters import Filters, bias_variance
from attitude_estimation._estimators.robust.fusion import Fusion
from attitude_estimation._estimators.robust.tuning import Tuning

AID_DELAYS = [model.ODOMETRY_DELAY, model.ODOMETRY_DELAY, model.GNSS_DELAY, model.HEADING_DELAY]

_RATES = model.MARKOV_VELOCITY, model.BIAS, model.WIND
_ODD = [*(start + i for start in _RATES for i in range(3)), model.ACCEL_DELAY, *AID_DELAYS[1:]]
_ODD_IN_FIELD = [field.DELAY, field.DRIFT]
_DOUBTFUL = 0.01  # rad/s: a bias about up with a larger deviation is dropped, or it would grow


def reverse(fusion: Fusion) -> None:
    """They then take the samples in the other order, with the sign of every rate changed.

    The aids must then come with no delay. A yaw that only the gyro keeps counts from here.
    """
    for each in (fusion.main, fusion.unaided):
        _reverse(each, fusion.tuning)
    history, course = fusion.aids.history, fusion.aids.course
    course.last = course.smooth = course.clear = scale(course.clear, -1.0)
    rate = scale(history.rates[0], -1.0)
    history.rates = rate, rate, rate


def _reverse(own: Filters, tuning: Tuning) -> None:
    k, imu, steady, prior = own.model.filter, own.model.imu, own.steady, own.bias_prior
    variance = bias_variance(own)
    learned = dot(own.up, subtract(get(k.x, model.BIAS), prior.centre))
    k.x[model.BIAS : model.BIAS + 3] -= scale(
        own.up, learned * variance / (variance + _DOUBTFUL**2)
    )
    _negate(k, _ODD)
    for start in (model.VELOCITY, model.BODY_VELOCITY):  # a false one would confirm itself
        reopen(k, start, 3, tuning.start_body_velocity)
        k.x[start : start + 3] = 0.0
    _negate(own.mag.first.filter, _ODD_IN_FIELD)
    _negate(own.mag.second.filter, _ODD_IN_FIELD)
    for record, names in (
        (imu, ("bias", "gyro", "older_gyro")),
        (prior, ("centre", "pull")),
        (steady.gyro, ("last", "smooth")),
        (own.model, ("mean_bias",)),
        (own, ("bias",)),
    ):
        for name in names:
            setattr(record, name, scale(getattr(record, name), -1.0))
    steady.quick, steady.slow, own.yaw.drift = -steady.quick, -steady.slow, -own.yaw.drift
    reopen(k, model.YAW, 1, 0.0)
    k.x[[model.YAW, *AID_DELAYS]] = 0.0
    own.yaw.taken = own.yaw.steady_turn = own.yaw.misjudged = 0.0


def _negate(k: Kalman, places: list[int]) -> None:
    k.x[places] *= -1.0
    k.p[places] *= -1.0
    k.p[:, places] *= -1.0
