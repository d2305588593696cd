"""MEKF and GAMEF, which differ only in their Riccati equations.

Euler steps of those equations diverge. Each step here is a propagation and then a discrete update
with the measurement covariance Q_v / Δt, which tends to the same equations as Δt → 0.
"""

from dataclasses import dataclass

from attitude_estimation._algebra.decomposition import floor_eigenvalues
from attitude_estimation._algebra.matrix import (
    ZEROS,
    Matrix,
    apply,
    congruent,
    diagonal,
    inverse,
    is_positive_definite,
    plus,
    plus_identity,
    product,
    symmetric,
    trace,
    transpose,
)
from attitude_estimation._algebra.quaternion import exp, integrate, to_matrix
from attitude_estimation._algebra.vector import Vector, add, cross, scale, shorten, subtract
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import LARGEST_BIAS, Estimator, Sample, Seed, State
from attitude_estimation._estimators.directions import (
    Directions,
    directions,
    off_half_turn,
    outer_sum,
    predicted,
)
from attitude_estimation._estimators.gaussian.start import StartGains, initial_variance
from attitude_estimation._estimators.uncertainty import report
from attitude_estimation._kernel import kernel

_LARGEST_CORRECTION = 1.0  # rad in one step


@dataclass(frozen=True)
class Gains(StartGains):
    q_v: float = real(0.01, "s", 1e-8, 1e4, "Noise density of each unit vector, squared.")
    q_omega: float = real(6e-4, "rad²/s", 1e-10, 1e4, "Noise density of the gyro, squared.")
    q_b: float = real(4e-5, "rad²/s³", 0.0, 1e4, "Random walk of the gyro bias, squared.")


@dataclass(slots=True)
class RiccatiState(State):
    p_a: Matrix = ZEROS  # of the attitude, about the sensor's axes
    p_b: Matrix = ZEROS  # of the bias
    p_c: Matrix = ZEROS  # between them


def _start(seed: Seed, gains: Gains, sample: Sample) -> RiccatiState:
    p_a, p_b = plus_identity(ZEROS, initial_variance(seed, gains)), plus_identity(ZEROS, gains.p_b)
    return RiccatiState(seed.attitude, seed.bias, seed.covariance, p_a=p_a, p_b=p_b)


@kernel
def _mekf_step(state: RiccatiState, gains: Gains, sample: Sample) -> None:
    _propagate(state, gains, sample)
    if sample.has_accel:
        expected, measured = _compare(state, sample)
        k = sample.dt / gains.q_v
        # S Δt, with S = Σ [v̂]×ᵀ Q_v⁻¹ [v̂]×
        information = plus_identity(outer_sum(expected, expected, (-k, -k, -k)), 3.0 * k)
        _update(state, information, _innovation(expected, measured, k))
    _finish(state, gains, sample)


@kernel
def _gamef_step(state: RiccatiState, gains: Gains, sample: Sample) -> None:
    _propagate(state, gains, sample)
    if sample.has_accel:
        expected, measured = _compare(state, sample)
        k = sample.dt / gains.q_v
        # (S − E) Δt, which comes to Tr(A) I − A with A = Δt Σ P_s(Q_v⁻¹ v v̂ᵀ)
        minus_a = symmetric(outer_sum(measured, expected, (-k, -k, -k)))
        information = plus_identity(minus_a, -trace(minus_a))
        # Far from the truth it is negative. It may then double P_a, until P_a is large.
        spread = trace(state.p_a)
        information = floor_eigenvalues(information, -0.5 / spread if spread < 100.0 else 0.0)
        correction = _update(state, information, _innovation(expected, measured, k))
        _transport(state, correction, -0.5)  # the −½ P_a W in the Riccati equations
    _finish(state, gains, sample)


@kernel
def _propagate(state: RiccatiState, gains: Gains, sample: Sample) -> None:
    rate, dt = subtract(sample.gyro, state.bias), sample.dt
    state.attitude = integrate(state.attitude, rate, dt)
    _transport(state, rate, dt)
    midway = plus(state.p_c, state.p_b, -0.5 * dt)
    state.p_a = plus_identity(plus(state.p_a, symmetric(midway), -2.0 * dt), gains.q_omega * dt)
    state.p_c = plus(state.p_c, state.p_b, -dt)
    state.p_b = plus_identity(state.p_b, gains.q_b * dt)


@kernel
def _transport(state: RiccatiState, rate: Vector, dt: float) -> None:
    """Carry P into the sensor's turned axes."""
    phi = to_matrix(exp(rate, -dt))
    state.p_a, state.p_c = congruent(phi, state.p_a), product(phi, state.p_c)


@kernel
def _compare(state: RiccatiState, sample: Sample) -> tuple[Directions, Directions]:
    world, measured = directions(sample, state.attitude)
    state.attitude = off_half_turn(state.attitude, world, measured)
    return predicted(state.attitude, world), measured


@kernel
def _innovation(expected: Directions, measured: Directions, k: float) -> Vector:
    """W Δt, with W = Σ v̂ × Q_v⁻¹ (v̂ − v)"""
    total = add(cross(measured[0], expected[0]), cross(measured[1], expected[1]))
    return scale(add(total, cross(measured[2], expected[2])), k)


@kernel
def _update(state: RiccatiState, information: Matrix, innovation: Vector) -> Vector:
    shrink = inverse(plus_identity(product(state.p_a, information), 1.0))
    p_a, p_c = symmetric(product(shrink, state.p_a)), product(shrink, state.p_c)
    p_c_t = transpose(p_c)
    state.p_b = symmetric(plus(state.p_b, product(p_c_t, product(information, state.p_c)), -1.0))
    state.p_a, state.p_c = p_a, p_c
    correction = shorten(apply(p_a, innovation), _LARGEST_CORRECTION)
    state.attitude = integrate(state.attitude, correction, 1.0)
    state.bias = shorten(add(state.bias, apply(p_c_t, innovation)), LARGEST_BIAS)
    return correction


@kernel
def _finish(state: RiccatiState, gains: Gains, sample: Sample) -> None:
    if not (is_positive_definite(state.p_a) and trace(state.p_a) < 1e6):  # extreme gains only
        state.p_a, state.p_c = diagonal(gains.p_a, gains.p_a, gains.p_a), ZEROS
        state.p_b = diagonal(gains.p_b, gains.p_b, gains.p_b)
    report(state, congruent(to_matrix(state.attitude), state.p_a), sample)


MEKF = Estimator("mekf", "Multiplicative extended Kalman filter", Gains(), _start, _mekf_step)
GAMEF = Estimator(
    "gamef", "Geometric approximate minimum-energy filter", Gains(), _start, _gamef_step
)
