"""Compares how the field moves in the sensor's frame with how the gyro says it must.

A fixed field obeys ṁ = −ω × m. If each gyro axis needs a scale of 1 + δᵢ, and there is a bias b
and hard iron h, then the residual of a segment of about a second is linear in all three:

    Δm + ∫ω × m = −Σ δᵢ eᵢ × ∫ωᵢ m + b × ∫m + ∫ω × h
"""

from dataclasses import dataclass

from attitude_estimation._algebra import vector
from attitude_estimation._algebra.matrix import ZEROS, Matrix, plus_outer
from attitude_estimation._algebra.vector import ZERO, Vector, add, add_scaled, norm, scale, subtract
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.conditioning.window import Window

_LARGEST_STEP = 0.9  # rad in a window
_TURN = 0.5  # rad, which ends a segment
_SHORTEST, _LONGEST = 0.25, 1.0  # s


@dataclass(slots=True)
class Segment:
    bias: Vector = ZERO  # that is taken off the gyro
    start: Vector = ZERO  # the reading; zero if there is no segment
    end: Vector = ZERO
    duration: float = 0.0
    turn: Vector = ZERO  # ∫ω
    field: Vector = ZERO  # ∫m
    moments: Matrix = ZEROS  # row i is ∫ωᵢ m
    impulse: Vector = ZERO  # ∫f
    force_residual: Vector = ZERO  # Δf + ∫ω × f, less the last force
    is_over: bool = False
    is_unbroken: bool = False  # it follows on from a complete one


@kernel
def extend(segment: Segment, window: Window, mag: Vector) -> bool:
    """Whether the segment is complete. `mag` is zero if there is no fresh reading."""
    dt, s = window.duration, segment
    turn = scale(subtract(window.rate, s.bias), dt)
    squared = vector.dot(turn, turn)
    is_broken = ZERO in (s.start, mag) or not window.is_whole or squared > _LARGEST_STEP**2
    if s.is_over or is_broken:
        s.start = s.end = mag if is_broken else s.end
        s.turn = s.field = s.impulse = ZERO
        s.duration, s.moments, s.force_residual = 0.0, ZEROS, scale(window.force, -1.0)
        s.is_over, s.is_unbroken = False, not is_broken
    if is_broken:
        return False
    turn = scale(turn, 1.0 + squared / 12.0)  # as the chord's middle lies inside the arc
    middle, s.end, s.duration = vector.towards(s.end, mag, 0.5), mag, s.duration + dt
    s.turn, s.field = add(s.turn, turn), add_scaled(s.field, middle, dt)
    s.moments = plus_outer(s.moments, turn, middle, 1.0)
    s.impulse = add_scaled(s.impulse, window.force, dt)
    s.force_residual = add(s.force_residual, vector.cross(turn, window.force))
    s.is_over = s.duration > _LONGEST or (
        s.duration > _SHORTEST
        and (norm(s.turn) > _TURN or vector.distance(mag, s.start) > _TURN * norm(mag))
    )
    return s.is_over


@kernel
def by_axis(segment: Segment) -> Matrix:
    """Row i is the change of the field that the gyro's axis i predicts."""
    (_, b, c), (d, _, f), (g, h, _) = segment.moments
    return (0.0, c, -b), (-f, 0.0, d), (h, -g, 0.0)


@kernel
def predicted(segment: Segment) -> Vector:
    x, y, z = by_axis(segment)
    return add(add(x, y), z)


@kernel
def residual(segment: Segment) -> Vector:
    return subtract(subtract(segment.end, segment.start), predicted(segment))
