"""Runs the filters with the aids, and beside them without, so that a wrong aid can be undone."""

from dataclasses import dataclass, field

from attitude_estimation._algebra.quaternion import conjugate, log, multiply
from attitude_estimation._estimators.contract import Sample, Seed
from attitude_estimation._estimators.robust import aids, filters, strapdown, yaw
from attitude_estimation._estimators.robust.aids import Aids
from attitude_estimation._estimators.robust.filters import Filters
from attitude_estimation._estimators.robust.settings import Settings
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import assign, kernel

_FIRST_PROBATION, _LONGEST_PROBATION = 30.0, 600.0  # s


@dataclass(slots=True)
class Fusion:
    main: Filters
    unaided: Filters  # it runs only once an aid has come
    is_aided: bool = False
    probation: float = 0.0  # s for which the unaided filters are still shown
    next_probation: float = _FIRST_PROBATION
    aids: Aids = field(default_factory=Aids)
    tuning: Tuning = field(default_factory=Tuning)


def start(seed: Seed, settings: Settings, sample: Sample) -> Fusion:
    return Fusion(filters.start(seed, settings, sample), filters.start(seed, settings, sample))


@kernel
def add_sample(own: Fusion, sample: Sample) -> None:
    if sample.aids.any_new:
        if not own.is_aided:
            assign(own.unaided, own.main)
        own.is_aided = True
        aids.add_readings(own.aids, sample.aids, own.main.model.imu.sums.duration + sample.dt)
    for i in range(2 if own.is_aided else 1):
        strapdown.add_sample(_one(own, i).model.imu, sample)


@kernel
def step(own: Fusion, settings: Settings, azimuth: float) -> None:
    duration = own.main.model.imu.sums.duration
    for i in range(2 if own.is_aided else 1):
        filters.step(_one(own, i), settings, own.tuning, azimuth, own.aids, own.is_aided and i == 0)
        strapdown.clear(_one(own, i).model.imu.sums)
    own.probation -= duration
    own.next_probation = max(own.next_probation - 0.1 * duration, _FIRST_PROBATION)
    if own.is_aided and aids.conclude(own.aids, duration):
        _fall_back(own)


@kernel
def shown(own: Fusion) -> Filters:
    return own.unaided if own.probation > 0.0 else own.main


@kernel
def _one(own: Fusion, i: int) -> Filters:
    return own.unaided if i else own.main


@kernel
def _fall_back(own: Fusion) -> None:
    """A yaw that only the failed aid gave is held, as there is none to go back to."""
    main, unaided = own.main, own.unaided
    if main.yaw.is_true and own.probation <= 0.0:
        apart = log(multiply(main.model.imu.level, conjugate(unaided.model.imu.level)))[2]
        unaided.yaw.angle = main.yaw.angle + apart
        unaided.yaw.inherited_variance = unaided.yaw.variance = yaw.UNKNOWN
    own.probation = own.next_probation
    own.next_probation = min(4.0 * own.next_probation, _LONGEST_PROBATION)
    assign(main, unaided)
