"""The two Kalman steps, for filters with more states than 3×3 blocks can hold.

Each step is plain matrix algebra. NumPy does it quickest under CPython, and loops that skip zeros
do under numba, so each has both forms. The models stay with the estimators, written once.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from attitude_estimation._algebra.matrix import Matrix
from attitude_estimation._algebra.vector import Vector, add
from attitude_estimation._kernel import compiled_form_of, kernel


@dataclass(slots=True)
class Kalman:
    """A state x with covariance p, and the matrices of its next step."""

    x: np.ndarray
    p: np.ndarray
    f: np.ndarray  # the first rows of the transition; the later states are constant
    q: np.ndarray  # the variance that the transition adds to each state
    h: np.ndarray  # y = h x + noise
    y: np.ndarray
    r: np.ndarray  # the covariance of that noise
    work: np.ndarray  # room for the compiled steps, which then allocate nothing
    used: int  # the later states have no variance, so the compiled steps skip them


def kalman(variances: Sequence[float], moving: int, measurements: int) -> Kalman:
    """A filter at x = 0, whose first `moving` states have dynamics."""
    size = len(variances)
    return Kalman(
        x=np.zeros(size),
        p=np.diag(np.array(variances, float)),
        f=np.eye(moving, size),
        q=np.zeros(size),
        h=np.zeros((measurements, size)),
        y=np.zeros(measurements),
        r=np.eye(measurements),
        work=np.zeros((max(moving, measurements), size + measurements + 1)),
        used=size,
    )


@kernel
def get(x: np.ndarray, start: int) -> Vector:
    return float(x[start]), float(x[start + 1]), float(x[start + 2])


@kernel
def put(x: np.ndarray, start: int, v: Vector) -> None:
    x[start], x[start + 1], x[start + 2] = v


@kernel
def put_row(m: np.ndarray, row: int, start: int, v: Vector) -> None:
    m[row, start], m[row, start + 1], m[row, start + 2] = v


@kernel
def get_row(m: np.ndarray, row: int, start: int) -> Vector:
    return float(m[row, start]), float(m[row, start + 1]), float(m[row, start + 2])


@kernel
def get_block(p: np.ndarray, start: int) -> Matrix:
    """The covariance of three states."""
    return get_row(p, start, start), get_row(p, start + 1, start), get_row(p, start + 2, start)


@kernel
def add_block(p: np.ndarray, start: int, m: Matrix) -> None:
    for i in range(3):
        put_row(p, start + i, start, add(get_row(p, start + i, start), m[i]))


@kernel
def reopen(k: Kalman, start: int, count: int, deviation: float) -> None:
    """Forget what is known of some states, except their values."""
    k.used = max(k.used, start + count)
    for i in range(start, start + count):
        for j in range(k.used):
            k.p[i, j] = k.p[j, i] = 0.0
        k.p[i, i] = deviation * deviation


@kernel
def fade(k: Kalman, start: int, count: int, kept: float) -> None:
    """Multiply some states by `kept`."""
    for i in range(start, start + count):
        k.x[i] *= kept
        for j in range(len(k.x)):
            k.p[i, j] *= kept
            k.p[j, i] *= kept


def predict(k: Kalman) -> None:
    """p ← f p fᵀ + diag(q). The caller moves x, whose model need not be linear."""
    moving = len(k.f)
    k.p[:moving] = k.f @ k.p
    k.p[:, :moving] = k.p @ k.f.T
    k.p.flat[:: len(k.q) + 1] += k.q


def correct(k: Kalman, count: int) -> None:
    """Update x and p with the first `count` measurements."""
    h = k.h[:count]
    hp = h @ k.p
    try:
        gain = np.linalg.solve(hp @ h.T + k.r[:count, :count], hp).T
    except np.linalg.LinAlgError:
        return
    k.x += gain @ (k.y[:count] - h @ k.x)
    p = k.p - gain @ hp
    k.p[:] = 0.5 * (p + p.T)


def correct_row(k: Kalman, row: int) -> None:
    """Update x and p with one measurement, whose noise is independent of the others'."""
    hp = k.h[row] @ k.p
    variance = float(hp @ k.h[row] + k.r[row, row])
    if variance > 0.0:
        k.x += hp * (residual(k, row) / variance)
        k.p -= np.outer(hp, hp) / variance


@kernel
def set_innovation(k: Kalman, row: int, innovation: float) -> None:
    """For a measurement that is not linear, once its row of h is set."""
    k.y[row] += innovation - residual(k, row)


def shift(k: Kalman, start: int, v: Vector) -> None:
    """x ← x + (the covariance with three states) v"""
    k.x += np.dot(v, k.p[start : start + 3])


def residual(k: Kalman, row: int) -> float:
    """y − h x, for one measurement."""
    return float(k.y[row] - k.h[row] @ k.x)


def spread(k: Kalman, row: int) -> float:
    """h p hᵀ, for one measurement."""
    return float(k.h[row] @ k.p @ k.h[row])


@compiled_form_of(shift)
def _shift_in_loops(k: Kalman, start: int, v: Vector) -> None:
    for j in range(k.used):
        k.x[j] += v[0] * k.p[start, j] + v[1] * k.p[start + 1, j] + v[2] * k.p[start + 2, j]


@compiled_form_of(residual)
def _residual_in_loops(k: Kalman, row: int) -> float:
    total = k.y[row]
    for j in range(k.used):
        total -= k.h[row, j] * k.x[j]
    return float(total)


@compiled_form_of(spread)
def _spread_in_loops(k: Kalman, row: int) -> float:
    _multiply(k, k.h, row, k.used)
    return _row_product(k, row, row)


@compiled_form_of(predict)
def _predict_in_loops(k: Kalman) -> None:
    f, p, fp = k.f, k.p, k.work
    moving, size = len(f), k.used
    for i in range(moving):
        _multiply(k, f, i, size)
    for i in range(moving):
        for j in range(size):
            p[j, i] = fp[i, j]
        for j in range(moving, size):
            p[i, j] = fp[i, j]
    for i in range(moving):  # p's first columns are now those of p fᵀ
        _multiply(k, f, i, i + 1)
    for i in range(moving):
        for j in range(i + 1):
            p[i, j] = p[j, i] = fp[i, j]
    for i in range(size):
        p[i, i] += k.q[i]


@compiled_form_of(correct)
def _correct_in_loops(k: Kalman, count: int) -> None:
    h, p, x, rows = k.h, k.p, k.x, k.work
    size = len(x)
    # One row per measurement, [h p | h p hᵀ + r | y − h x], for a Cholesky elimination.
    last = rows.shape[1] - 1
    for i in range(count):
        _multiply(k, h, i, size)
        rows[i, last] = residual(k, i)
        for j in range(i + 1):
            rows[i, size + j] = rows[j, size + i] = _row_product(k, i, j) + k.r[i, j]
    for i in range(count):
        if not rows[i, size + i] > 0.0:
            return
        weight = 1.0 / math.sqrt(rows[i, size + i])
        for j in range(last + 1):
            rows[i, j] *= weight
        for later in range(i + 1, count):
            factor = rows[i, size + later]
            for j in range(last + 1):
                rows[later, j] -= factor * rows[i, j]
        for j in range(size):
            x[j] += rows[i, j] * rows[i, last]
    for i in range(0, count, 3):
        m, n = min(i + 1, count - 1), min(i + 2, count - 1)
        for a in range(size):
            u, v, w = rows[i, a], rows[m, a] * (m > i), rows[n, a] * (n > m)
            for b in range(size):
                p[a, b] -= u * rows[i, b] + v * rows[m, b] + w * rows[n, b]


@compiled_form_of(correct_row)
def _correct_row_in_loops(k: Kalman, row: int) -> None:
    size, hp = k.used, k.work
    variance = spread(k, row) + k.r[row, row]  # which leaves h p in the work's row
    if variance > 0.0:
        weight = 1.0 / math.sqrt(variance)
        normalised = residual(k, row) * weight
        for i in range(size):
            hp[row, i] *= weight
        for i in range(size):
            gain = hp[row, i]
            k.x[i] += gain * normalised
            for j in range(size):
                k.p[i, j] -= gain * hp[row, j]


@kernel
def _multiply(k: Kalman, sparse: np.ndarray, row: int, columns: int) -> None:
    """Put the first columns of that row times p into the work's. States come in threes."""
    p, out, last = k.p, k.work, k.used - 1
    for j in range(columns):
        out[row, j] = 0.0
    for i in range(0, k.used, 3):
        m, n = min(i + 1, last), min(i + 2, last)
        u, v, w = sparse[row, i], sparse[row, m] * (m > i), sparse[row, n] * (n > m)
        if u != 0.0 or v != 0.0 or w != 0.0:
            for j in range(columns):
                out[row, j] += u * p[i, j] + v * p[m, j] + w * p[n, j]


@kernel
def _row_product(k: Kalman, i: int, j: int) -> float:
    """Of the work's row i and h's row j."""
    total = 0.0
    for n in range(k.used):
        total += k.work[i, n] * k.h[j, n]
    return total
