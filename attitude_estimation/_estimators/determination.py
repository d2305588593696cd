"""Estimators that solve each sample on its own. The gyro only stands in for a silent sensor."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from attitude_estimation._algebra.matrix import Matrix
from attitude_estimation._algebra.quaternion import Quaternion, conjugate, integrate, multiply
from attitude_estimation._algebra.vector import ZERO, dot, subtract
from attitude_estimation._declarations import choice, real
from attitude_estimation._estimators import wahba
from attitude_estimation._estimators.contract import Estimator, Sample, Seed, State
from attitude_estimation._estimators.directions import Directions, Weights, directions, profile
from attitude_estimation._estimators.uncertainty import report_residuals
from attitude_estimation._kernel import kernel, named_kernel


@dataclass(frozen=True)
class TriadGains:
    first: int = choice("accel", ("mag", "accel"), "The sensor that is matched exactly.")


@dataclass(frozen=True)
class NoGains: ...


@dataclass(frozen=True)
class PairWeights:
    s_1: float = real(0.5, "", 1e-3, 1e3, "Weight of the magnetometer. Only the ratio counts.")
    s_2: float = real(1.0, "", 1e-3, 1e3, "Weight of the accelerometer.")


@kernel
def by_triad(world: Directions, measured: Directions, gains: TriadGains) -> Quaternion:
    first, second = gains.first, 1 - gains.first
    return wahba.triad(world[first], world[second], measured[first], measured[second])


@kernel
def by_symmetric_triad(world: Directions, measured: Directions, gains: NoGains) -> Quaternion:
    return wahba.mixed_triad(world[0], world[1], measured[0], measured[1], 1.0)


@kernel
def by_optimal_triad(world: Directions, measured: Directions, gains: PairWeights) -> Quaternion:
    cos = 0.5 * (dot(world[0], world[1]) + dot(measured[0], measured[1]))
    mix = wahba.optimal_mix(gains.s_1, gains.s_2, cos)
    return wahba.mixed_triad(world[0], world[1], measured[0], measured[1], mix)


def _estimator(name: str, summary: str, gains: Any, solve: Callable[..., Quaternion]) -> Estimator:
    def start(seed: Seed, gains: Any, sample: Sample) -> State:
        return State(seed.attitude, seed.bias, seed.covariance)

    @named_kernel(name)
    def step(state: State, gains: Any, sample: Sample) -> None:
        predicted = integrate(state.attitude, subtract(sample.gyro, state.bias), sample.dt)
        state.attitude, residual = predicted, ZERO
        if sample.has_accel:
            world, measured = directions(sample, predicted)
            state.attitude = solve(world, measured, gains)
            x, y, z, _ = multiply(state.attitude, conjugate(predicted))
            residual = 2.0 * x, 2.0 * y, 2.0 * z
        report_residuals(state, residual, sample)

    return Estimator(name, summary, gains, start, step)


def _wahba(name: str, method: str, solve: Callable[[Matrix], Quaternion]) -> Estimator:
    @named_kernel(name)
    def by_profile(world: Directions, measured: Directions, gains: Weights) -> Quaternion:
        return solve(profile(world, measured, gains))

    return _estimator(name, f"Wahba's problem by {method}", Weights(), by_profile)


TRIAD = _estimator("triad", "Triaxial attitude determination", TriadGains(), by_triad)
QUEST = _wahba("quest", "the quaternion estimator", wahba.quest)
SVD = _wahba("svd", "singular value decomposition", wahba.svd)
DAVENPORT = _wahba("davenport", "Davenport's q-method", wahba.davenport)
TRIAD_SYMMETRIC = _estimator(
    "triad_symmetric", "TRIAD on the vectors' sum and difference", NoGains(), by_symmetric_triad
)
TRIAD_OPTIMAL = _estimator(
    "triad_optimal", "TRIAD on the best mix of the vectors", PairWeights(), by_optimal_triad
)
