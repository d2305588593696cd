"""Blends a forward and a backward pass, and fills in the samples between their edges."""

import numpy as np

from attitude_estimation._algebra.kalman import get_row
from attitude_estimation._algebra.matrix import ZEROS, diagonal
from attitude_estimation._algebra.quaternion import (
    NO_ROTATION,
    Quaternion,
    conjugate,
    exp,
    integrate,
    log,
    multiply,
    unrotate,
    with_coning,
    wrap,
)
from attitude_estimation._algebra.vector import UP, ZERO, Vector, subtract, towards
from attitude_estimation._compiled import accelerated
from attitude_estimation._estimators.contract import Sample, State
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import frames
from attitude_estimation._tracking.rows import Results, put_output
from attitude_estimation._tracking.settings import Settings
from attitude_estimation._tracking.smoothing.passes import Pass
from attitude_estimation._tracking.smoothing.samples import DT, GYRO

_SIGNIFICANCE = 3.0  # standard deviations


def blend(forward: Pass, backward: Pass, has_north: bool) -> Pass:
    """Each counts by its certainty. They share the sensors' errors, so the blend is no surer."""
    from scipy.spatial.transform import Rotation  # here, to keep the package quick to import

    yaw = _yaw_between(backward.quaternion, forward.quaternion)
    aligned = Rotation.from_quat(_turned(backward.quaternion, -yaw))
    ahead = Rotation.from_quat(forward.quaternion)
    tilt = (aligned * ahead.inv()).as_rotvec()
    share = forward.variance / (forward.variance + backward.variance)
    disagreement = np.column_stack([0.5 * np.sum(tilt**2, axis=1), yaw**2, 0.0 * yaw])
    variance = share * backward.variance + (1.0 - share) * (forward.variance + share * disagreement)
    if has_north:
        yaw *= share[:, 1]
    else:  # each turn counts by how well that pass knew the bias
        yaw = np.cumsum(share[:, 2] * np.diff(np.unwrap(yaw), prepend=yaw[0]))
        variance[:, 1] = forward.variance[:, 1]
    attitude = Rotation.from_rotvec(share[:, :1] * tilt) * ahead
    bias = forward.bias + share[:, 2:] * (backward.bias - forward.bias)
    return Pass(_turned(attitude.as_quat(), yaw), bias, variance)


def follow_live_yaw(blended: Pass, live: np.ndarray, live_bias: np.ndarray) -> Pass:
    """With no north: turn as the live estimate did, unless its bias was clearly off."""
    up = np.transpose(unrotate(tuple(blended.quaternion.T), UP))
    off, variance = np.sum((live_bias - blended.bias) * up, axis=1), blended.variance[:, 2]
    yaw = np.unwrap(_yaw_between(live, blended.quaternion))
    share = 1.0 / (1.0 + (off**2 / (_SIGNIFICANCE**2 * variance)) ** 2)
    yaw = np.cumsum(share * np.diff(yaw, prepend=yaw[0]))
    return blended._replace(quaternion=_turned(blended.quaternion, yaw))


def _yaw_between(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    _, _, z, w = multiply(tuple(a.T), conjugate(tuple(b.T)))
    return wrap(2.0 * np.arctan2(np.asarray(z), w))


def _turned(quaternions: np.ndarray, yaw: np.ndarray) -> np.ndarray:
    turn = 0.0, 0.0, np.sin(0.5 * yaw), np.cos(0.5 * yaw)
    return np.column_stack(multiply(turn, tuple(quaternions.T)))


def fill(
    blended: Pass,
    settings: Settings,
    latency: float,
    samples: np.ndarray,
    edges: np.ndarray,
    rows: np.ndarray,
    results: Results,
    size: int,
) -> None:
    """Write each sample's output into its row of the results."""
    room = State(NO_ROTATION, ZERO, ZEROS), frames.Output(), Sample()
    loop = accelerated("smooth_fill", _fill, size)
    loop(blended, settings, *room, latency, samples, edges, rows, results)


def _fill(
    blended: Pass,
    settings: Settings,
    state: State,
    output: frames.Output,
    sample: Sample,
    latency: float,
    samples: np.ndarray,
    edges: np.ndarray,
    rows: np.ndarray,
    results: Results,
) -> int:
    """The gyro carries each edge's attitude on, and what it misses the next by is spread evenly."""
    for edge in range(len(edges)):
        following = min(edge + 1, len(edges) - 1)
        first, stop = edges[edge], edges[following] if following > edge else len(samples)
        state.bias, attitude = get_row(blended.bias, edge, 0), _quaternion(blended, edge)
        reached, duration, missed = attitude, 0.0, ZERO
        if following > edge:
            for row in range(first + 1, stop + 1):
                reached = integrate(
                    reached, _rate(samples, row, state.bias), float(samples[row, DT])
                )
                duration += samples[row, DT]
            missed = log(multiply(_quaternion(blended, following), conjugate(reached)))
        before, after = get_row(blended.variance, edge, 0), get_row(blended.variance, following, 0)
        share = 0.0
        for row in range(first, stop):
            rate, dt = _rate(samples, row, state.bias), float(samples[row, DT] * (row > first))
            attitude, share = integrate(attitude, rate, dt), share + dt / max(duration, 0.1)
            state.attitude = multiply(multiply(exp(missed, share), attitude), exp(rate, latency))
            tilt, yaw, _ = towards(before, after, min(share, 1.0))
            state.covariance = diagonal(tilt, tilt, yaw)
            frames.convert(output, state, settings, sample)
            put_output(results, rows[row], output, state.bias)
    return 0


@kernel
def _rate(samples: np.ndarray, row: int, bias: Vector) -> Vector:
    gyro, before = get_row(samples, row, GYRO), get_row(samples, max(row - 1, 0), GYRO)
    return subtract(with_coning(gyro, before, float(samples[row, DT])), bias)


@kernel
def _quaternion(blended: Pass, edge: int) -> Quaternion:
    x, y, z = get_row(blended.quaternion, edge, 0)
    return x, y, z, float(blended.quaternion[edge, 3])
