"""MEKF and GAMEF, which differ only in their Riccati equations. P is about the sensor's axes.

Euler steps of those equations diverge. Each step here is a propagation and then a discrete update
with the measurement covariance Q_v / Δt, which tends to the same equations as Δt → 0.
"""

from collections.abc import Callable

from attitude_estimation._algebra.decomposition import floor_eigenvalues
from attitude_estimation._algebra.matrix import (
    Matrix,
    congruent,
    product,
    trace,
)
from attitude_estimation._algebra.quaternion import exp, integrate, to_matrix
from attitude_estimation._algebra.vector import Vector, add, shorten, subtract
from attitude_estimation._estimators.contract import LARGEST_BIAS, Estimator, Sample
from attitude_estimation._estimators.directions import (
    Directions,
    observe,
    predicted,
)
from attitude_estimation._estimators.gaussian import blocks
from attitude_estimation._estimators.gaussian.blocks import (
    BlockState,
    information_of,
    innovation_of,
)
from attitude_estimation._estimators.gaussian.gains import NoiseGains
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._kernel import kernel, named_kernel


def _estimator(name: str, summary: str, correct: Callable[..., None]) -> Estimator:
    @named_kernel(name)
    def step(state: BlockState, gains: NoiseGains, sample: Sample) -> None:
        rate, dt = subtract(sample.gyro, state.bias), sample.dt
        state.attitude = integrate(state.attitude, rate, dt)
        _transport(state, rate, dt)
        blocks.propagate(state, gains, dt)
        if sample.has_accel:
            world, measured = observe(state, sample)
            correct(state, predicted(state.attitude, world), measured, dt / gains.q_v)
        blocks.restart_if_broken(state, gains)
        report(state, congruent(to_matrix(state.attitude), state.p_a), sample)

    return Estimator(name, summary, NoiseGains(), blocks.start, step)


@kernel
def _mekf(state: BlockState, expected: Directions, measured: Directions, k: float) -> None:
    _update(state, information_of(expected, expected, k), innovation_of(expected, measured, k))


@kernel
def _gamef(state: BlockState, expected: Directions, measured: Directions, k: float) -> None:
    # Far from the truth, S − E is negative. It may then double P_a, until P_a is large.
    variance, information = trace(state.p_a), information_of(expected, measured, k)
    information = floor_eigenvalues(information, -0.5 / variance if variance < 100.0 else 0.0)
    correction = _update(state, information, innovation_of(expected, measured, k))
    _transport(state, correction, -0.5)  # the −½ P_a W in the Riccati equations


@kernel
def _transport(state: BlockState, rate: Vector, dt: float) -> None:
    """Carry P into the sensor's turned axes."""
    phi = to_matrix(exp(rate, -dt))
    state.p_a, state.p_c = congruent(phi, state.p_a), product(phi, state.p_c)


@kernel
def _update(state: BlockState, information: Matrix, innovation: Vector) -> Vector:
    correction, bias_change = blocks.update(state, information, innovation)
    state.attitude = integrate(state.attitude, correction, 1.0)
    state.bias = shorten(add(state.bias, bias_change), LARGEST_BIAS)
    return correction


MEKF = _estimator("mekf", "Multiplicative extended Kalman filter", _mekf)
GAMEF = _estimator("gamef", "Geometric approximate minimum-energy filter", _gamef)
