"""The paper's three unit vectors, v₁ (field), v₂ (up) and v₃ = v₁ × v₂, from one sample."""

from dataclasses import dataclass

from attitude_estimation._algebra.matrix import Matrix, product
from attitude_estimation._algebra.quaternion import (
    Quaternion,
    conjugate,
    integrate,
    multiply,
    onto_up,
    rotate,
    unrotate,
)
from attitude_estimation._algebra.vector import UP, Vector, cross, dot, unit
from attitude_estimation._declarations import real
from attitude_estimation._estimators.contract import Sample, State
from attitude_estimation._estimators.wahba import triad
from attitude_estimation._kernel import kernel

Directions = tuple[Vector, Vector, Vector]

_EAST, _NORTH = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)


@dataclass(frozen=True)
class Weights:
    s_1: float = real(1.0, "", 1e-3, 1e3, "Weight of the magnetometer. Only the ratios count.")
    s_2: float = real(1.0, "", 1e-3, 1e3, "Weight of the accelerometer.")
    s_3: float = real(1.0, "", 1e-3, 1e3, "Weight of their cross product.")


@kernel
def weights_summing_to(total: float, weights: Weights) -> Vector:
    factor = total / (weights.s_1 + weights.s_2 + weights.s_3)
    return factor * weights.s_1, factor * weights.s_2, factor * weights.s_3


@kernel
def directions(sample: Sample, attitude: Quaternion) -> tuple[Directions, Directions]:
    """The vectors in the world, and as measured. The sample must have an accel.

    With no magnetometer, v₁ is where north would be if the attitude were only levelled. The
    estimators then correct their tilt as usual, and find nothing to correct in their heading.
    """
    up = unit(sample.accel)
    if sample.has_mag:
        world, mag = (sample.field_direction, UP, sample.field_normal), unit(sample.mag)
        return world, (mag, up, unit(cross(sample.mag, sample.accel)))
    north = unrotate(multiply(onto_up(rotate(attitude, up)), attitude), _NORTH)
    return (_NORTH, UP, _EAST), (north, up, cross(north, up))


@kernel
def predicted(attitude: Quaternion, world: Directions) -> Directions:
    """v̂ᵢ = R̂ᵀ vᵢ"""
    return unrotate(attitude, world[0]), unrotate(attitude, UP), unrotate(attitude, world[2])


@kernel
def in_world(attitude: Quaternion, measured: Directions) -> Directions:
    """R̂ vᵢ"""
    first, second, third = measured
    return rotate(attitude, first), rotate(attitude, second), rotate(attitude, third)


@kernel
def outer_sum(left: Directions, right: Directions, weights: Vector) -> Matrix:
    """Σ wᵢ leftᵢ rightᵢᵀ"""
    (a, b, c), (d, e, f), (g, h, i) = left
    u, v, w = weights
    return product(((u * a, v * d, w * g), (u * b, v * e, w * h), (u * c, v * f, w * i)), right)


@kernel
def profile(world: Directions, measured: Directions, weights: Weights) -> Matrix:
    """Wahba's attitude profile matrix B."""
    return outer_sum(measured, world, weights_summing_to(1.0, weights))


@kernel
def observe(state: State, sample: Sample) -> tuple[Directions, Directions]:
    """`directions` for a filter. A half turn off, where corrections vanish, it is moved by 2°."""
    q = state.attitude
    world, measured = directions(sample, q)
    if rotate(q, measured[1])[2] + dot(rotate(q, measured[2]), world[2]) <= 0.01:
        x, y, z, w = multiply(conjugate(q), triad(UP, world[0], measured[1], measured[0]))
        if abs(w) <= 0.004:
            state.attitude = integrate(q, (x, y, z), 0.035 if w >= 0.0 else -0.035)
    return world, measured
