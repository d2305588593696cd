"""A cloud of weighted particles, each an attitude error and a bias error from the cloud's mean.

Particles come in mirrored pairs and get mirrored noise (antithetic sampling). Readings that agree
with the mean then leave it where it is, where a plain cloud would wander by its deviation over √N.

Work on every particle has two forms, as in `kalman.py`: NumPy for CPython, and loops for numba.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from attitude_estimation._algebra.matrix import Matrix, apply
from attitude_estimation._algebra.points import get_point, put_point
from attitude_estimation._algebra.vector import Vector, add_scaled
from attitude_estimation._kernel import compiled_form_of, kernel

ANGLE, BIAS, SIZE = 0, 3, 6  # places in a particle
MOST = 5000  # particles. A compiled state has one shape, so there is always room for them

_OFFSETS = 4096  # the places in the pool at which a row of noise may begin
_MIX_COS, _MIX_SIN = 0.8, 0.6


@dataclass(slots=True)
class Cloud:
    count: int  # even
    points: np.ndarray
    log_weights: np.ndarray
    weights: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    parents: np.ndarray  # room for resampling
    pool: np.ndarray  # normal deviates, each followed by its negative
    generator: int  # the state of a Lehmer generator, which CPython and numba run alike
    resamplings: int = 0


def cloud(count: int, angle_variance: float, bias_variance: float, seed: int) -> Cloud:
    random = np.random.default_rng(seed)
    new = Cloud(
        count=count,
        points=np.zeros((SIZE, MOST)),
        log_weights=np.zeros(MOST),
        weights=np.full(MOST, 1.0 / count),
        mean=np.zeros(SIZE),
        covariance=np.diag([angle_variance] * 3 + [bias_variance] * 3),
        parents=np.zeros((SIZE, MOST // 2)),
        pool=np.outer(random.normal(size=_OFFSETS + MOST // 2), (1.0, -1.0)).ravel(),
        generator=int(random.integers(1, 2**31 - 1)),
    )
    add_noise(new, angle_variance, bias_variance)
    return new


@kernel
def add_noise(c: Cloud, angle_variance: float, bias_variance: float) -> None:
    for row in range(SIZE):
        deviation = math.sqrt(angle_variance if row < BIAS else bias_variance)
        _add_to_row(c, row, 2 * _random_below(c, _OFFSETS), deviation)


@kernel
def _random_below(c: Cloud, limit: int) -> int:
    c.generator = c.generator * 48271 % 2147483647
    return c.generator % limit


def _add_to_row(c: Cloud, row: int, start: int, deviation: float) -> None:
    c.points[row, : c.count] += deviation * c.pool[start : start + c.count]


@compiled_form_of(_add_to_row)
def _add_to_row_in_loops(c: Cloud, row: int, start: int, deviation: float) -> None:
    for n in range(c.count):
        c.points[row, n] += deviation * c.pool[start + n]


def propagate(c: Cloud, kept: float, f: Matrix) -> None:
    """angle ← kept · angle + f · bias, for every particle."""
    if kept < 1.0:
        c.points[:BIAS, : c.count] *= kept
    c.points[:BIAS, : c.count] += np.array(f) @ c.points[BIAS:, : c.count]


@compiled_form_of(propagate)
def _propagate_in_loops(c: Cloud, kept: float, f: Matrix) -> None:
    for n in range(c.count):
        turn = apply(f, get_point(c.points, BIAS, n))
        put_point(c.points, ANGLE, n, add_scaled(turn, get_point(c.points, ANGLE, n), kept))


def weigh(c: Cloud, log_of: Callable[..., Any], slope: Vector, curvature: Matrix) -> float:
    """Multiply each weight by exp log_of(angle, …). Returns the effective number of particles."""
    logs, weights = c.log_weights[: c.count], c.weights[: c.count]
    logs += log_of(tuple(c.points[:BIAS, : c.count]), slope, curvature)
    logs -= logs.max()
    weights[:] = np.exp(logs)
    weights /= weights.sum()
    return 1.0 / float(weights @ weights)


@compiled_form_of(weigh)
def _weigh_in_loops(
    c: Cloud, log_of: Callable[..., Any], slope: Vector, curvature: Matrix
) -> float:
    best, total, squares = -math.inf, 0.0, 0.0
    for n in range(c.count):
        c.log_weights[n] += log_of(get_point(c.points, ANGLE, n), slope, curvature)
        best = max(best, c.log_weights[n])
    for n in range(c.count):
        c.log_weights[n] -= best
        weight = c.weights[n] = math.exp(c.log_weights[n])
        total, squares = total + weight, squares + weight * weight
    for n in range(c.count):
        c.weights[n] /= total
    return total * total / squares


@kernel
def resample(c: Cloud, count: int) -> None:
    """Draw half of a new cloud from the centred old one, systematically, and mirror it."""
    half, source, passed = count // 2, 0, float(c.weights[0])
    offset = (_random_below(c, 1000) + 0.5) / 1000.0
    for n in range(half):
        while passed * half < n + offset and source < c.count - 1:
            source += 1
            passed += c.weights[source]
        for row in range(SIZE):
            c.parents[row, n] = c.points[row, source]
    _separate(c, half // 2)
    for n in range(count):
        for row in range(SIZE):
            c.points[row, n] = c.parents[row, n // 2] * (1 - 2 * (n % 2))
        c.log_weights[n], c.weights[n] = 0.0, 1.0 / count
    c.count = count
    c.resamplings += 1


@kernel
def _separate(c: Cloud, couples: int) -> None:
    """Part copies by mixing each parent with another. A plane rotation keeps the covariance."""
    shift = _random_below(c, couples)
    for n in range(couples):
        other = couples + (n + shift) % couples
        for row in range(SIZE):
            a, b = c.parents[row, n], c.parents[row, other]
            c.parents[row, n] = _MIX_COS * a + _MIX_SIN * b
            c.parents[row, other] = _MIX_COS * b - _MIX_SIN * a
