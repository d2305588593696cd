"""The covariance of attitude and gyro bias as the paper's three blocks, and its Kalman steps."""

from dataclasses import dataclass

from attitude_estimation._algebra.matrix import (
    ZEROS,
    Matrix,
    apply,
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
from attitude_estimation._algebra.vector import Vector, add, cross, scale, shorten
from attitude_estimation._estimators.contract import Sample, Seed, State
from attitude_estimation._estimators.directions import Directions, outer_sum
from attitude_estimation._estimators.gaussian.gains import (
    LARGEST_CORRECTION,
    NoiseGains,
    initial_variance,
)
from attitude_estimation._kernel import kernel


@dataclass(slots=True)
class BlockState(State):
    p_a: Matrix = ZEROS  # of the attitude
    p_b: Matrix = ZEROS  # of the bias
    p_c: Matrix = ZEROS  # between them


def start(seed: Seed, gains: NoiseGains, sample: Sample) -> BlockState:
    p_a, p_b = plus_identity(ZEROS, initial_variance(seed, gains)), plus_identity(ZEROS, gains.p_b)
    return BlockState(seed.attitude, seed.bias, seed.covariance, p_a=p_a, p_b=p_b)


@kernel
def propagate(state: BlockState, gains: NoiseGains, dt: float) -> None:
    """The bias error turns the attitude for dt, and the noises add to both."""
    midway = plus(state.p_c, state.p_b, -0.5 * dt)
    state.p_a = plus_identity(plus(state.p_a, symmetric(midway), -2.0 * dt), gains.q_omega * dt)
    state.p_c = plus(state.p_c, state.p_b, -dt)
    state.p_b = plus_identity(state.p_b, gains.q_b * dt)


@kernel
def information_of(expected: Directions, measured: Directions, k: float) -> Matrix:
    """(S − E) Δt = Tr(A) I − A, with A = k Σ P_s(v v̂ᵀ) and k = Δt / Q_v. For v = v̂, E is 0."""
    minus_a = symmetric(outer_sum(measured, expected, (-k, -k, -k)))
    return plus_identity(minus_a, -trace(minus_a))


@kernel
def innovation_of(expected: Directions, measured: Directions, k: float) -> Vector:
    """W Δt, with W = Σ v̂ × Q_v⁻¹ (v̂ − v)"""
    total = add(cross(measured[0], expected[0]), cross(measured[1], expected[1]))
    return scale(add(total, cross(measured[2], expected[2])), k)


@kernel
def update(state: BlockState, information: Matrix, innovation: Vector) -> tuple[Vector, Vector]:
    """Shrink the covariance, and return the corrections of the attitude and of the bias."""
    shrink = inverse(plus_identity(product(state.p_a, information), 1.0))
    p_a, p_c = symmetric(product(shrink, state.p_a)), product(shrink, state.p_c)
    p_c_t = transpose(p_c)
    state.p_b = symmetric(plus(state.p_b, product(p_c_t, product(information, state.p_c)), -1.0))
    state.p_a, state.p_c = p_a, p_c
    return shorten(apply(p_a, innovation), LARGEST_CORRECTION), apply(p_c_t, innovation)


@kernel
def restart_if_broken(state: BlockState, gains: NoiseGains) -> None:
    """Only extreme gains come here."""
    if not (is_positive_definite(state.p_a) and trace(state.p_a) < 1e6):
        state.p_a, state.p_c = diagonal(gains.p_a, gains.p_a, gains.p_a), ZEROS
        state.p_b = diagonal(gains.p_b, gains.p_b, gains.p_b)
