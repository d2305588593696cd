"""`clean_vectors`: an estimator that is given `robust`'s gravity and north, not the readings."""

from dataclasses import dataclass, replace
from typing import Any

from attitude_estimation._algebra.matrix import diagonal, plus
from attitude_estimation._algebra.quaternion import unrotate
from attitude_estimation._algebra.vector import UP, cross, dot, towards
from attitude_estimation._declarations import with_values
from attitude_estimation._estimators.contract import GRAVITY, Estimator, Sample, Seed, State
from attitude_estimation._estimators.directions import directions
from attitude_estimation._estimators.registry import REGISTRY, ROBUST
from attitude_estimation._estimators.wahba import triad
from attitude_estimation._kernel import kernel, named_kernel

_FADE = 2.0  # s over which a live switch goes from the one kind of vector to the other
_robust_step = ROBUST.step


@dataclass(frozen=True)
class Gains:
    own: Any
    robust: Any
    is_on: bool


@dataclass(slots=True, kw_only=True)
class CleanState(State):
    own: State
    robust: State
    share: float  # of robust's vectors in what the estimator gets. At 0, robust does not run


def to_run(estimator: Estimator, values: dict, before: Estimator | None) -> tuple[Estimator, Any]:
    """What to step, and its gains. One that is switched off stays, so that its vectors fade."""
    own, is_on = with_values(estimator.gains, estimator.name, values), values["clean_vectors"]
    cleaned = CLEANED.get(f"{estimator.name}_clean")
    if cleaned and (is_on or cleaned is before):
        return cleaned, Gains(own, with_values(ROBUST.gains, ROBUST.name, values), is_on)
    return estimator, own


def carry_on(state: State, before: State) -> None:
    """After a swap or a switch, a `robust` that was running keeps all that it has learned."""
    if isinstance(state, CleanState):
        robust, share = before, float(type(before) is type(state.robust))
        if isinstance(before, CleanState):
            robust, share = before.robust, before.share
        state.robust, state.share = robust if share > 0.0 else state.robust, share


def _cleaned(estimator: Estimator) -> Estimator:
    name, own_step = f"{estimator.name}_clean", estimator.step

    def start(seed: Seed, gains: Gains, sample: Sample) -> CleanState:
        own = estimator.start(seed, gains.own, sample)
        if seed.origin == "user" and sample.has_accel:  # the guess is only the estimator's
            world, measured = directions(sample, seed.attitude)
            seed = Seed(triad(UP, world[0], measured[1], measured[0]), seed.bias)
        robust, first = ROBUST.start(seed, gains.robust, sample), (own.attitude, own.bias)
        return CleanState(*first, own.covariance, own=own, robust=robust, share=float(gains.is_on))

    @named_kernel(name)
    def step(state: CleanState, gains: Gains, sample: Sample) -> None:
        own, robust, readings = state.own, state.robust, (sample.accel, sample.mag)
        change = sample.dt / (_FADE if gains.is_on else -_FADE)
        share = state.share = min(max(state.share + change, 0.0), 1.0)
        if share > 0.0:
            _substitute(robust, gains.robust, sample, share)
            own.bias = towards(own.bias, robust.bias, share)  # or some bias laws would ring
        own_step(own, gains.own, sample)
        sample.accel, sample.mag = readings  # for the checks
        # The estimate is no surer than the vectors, however well it fits them.
        (x, _, _), (_, y, _), (_, _, z) = plus(own.covariance, robust.covariance, -share)
        lack = diagonal(min(x, 0.0), min(y, 0.0), min(z, 0.0) if sample.has_mag else 0.0)
        state.attitude, state.bias = own.attitude, own.bias
        state.covariance = plus(own.covariance, lack, -1.0)

    def details(state: CleanState) -> dict[str, Any]:
        robust = {
            "clean vectors' gyro bias": state.robust.bias,
            "clean vectors reject the field": state.robust.field_disturbed,
        }
        return estimator.details(state.own) | (robust if state.share > 0.0 else {})

    return replace(estimator, name=name, start=start, step=step, details=details)


@kernel
def _substitute(robust: State, gains: Any, sample: Sample, share: float) -> None:
    """Step robust, and mix its vectors in, unless they would cancel the readings."""
    has_aid, sample.aids.any_new = sample.aids.any_new, False  # the estimator takes none
    _robust_step(robust, gains, sample)
    sample.aids.any_new = has_aid
    accel = towards(sample.accel, unrotate(robust.attitude, (0.0, 0.0, GRAVITY)), share)
    mag = towards(sample.mag, unrotate(robust.attitude, sample.field), share)
    normal = cross(accel, mag)
    is_apart = dot(normal, normal) > 1e-3 * dot(accel, accel) * dot(mag, mag)
    if share == 1.0 or (dot(accel, accel) > 1e-6 and (is_apart or not sample.has_mag)):
        sample.accel, sample.mag = accel, mag


CLEANED = {f"{name}_clean": _cleaned(e) for name, e in REGISTRY.items() if e is not ROBUST}
