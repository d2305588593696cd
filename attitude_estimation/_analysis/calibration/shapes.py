"""Ellipsoids and ellipses through points, and how much of them the points cover."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from attitude_estimation._analysis.calibration import Refusal


class Iron(NamedTuple):
    bias: np.ndarray  # (3,)
    matrix: np.ndarray  # (3, 3)

    def apply(self, mag: np.ndarray) -> np.ndarray:
        return (mag - self.bias) @ self.matrix.T


NO_IRON = Iron(np.zeros(3), np.eye(3))


def fit_circle(mag: np.ndarray, axis: np.ndarray) -> Iron:
    """For turns about one axis. The offset along it cannot be seen, and stays."""
    across = plane_of(axis)
    centre, matrix = fit_round(mag @ across.T, soft=True)
    # The part along the axis should not change with the heading.
    inputs = np.column_stack([mag @ across.T - centre, np.ones(len(mag))])
    leak = np.linalg.lstsq(inputs, mag @ axis, rcond=None)[0][:2]
    return Iron(centre @ across, across.T @ matrix @ across + np.outer(axis, axis - leak @ across))


def plane_of(axis: np.ndarray) -> np.ndarray:
    """(2, 3): directions square to the axis and to each other."""
    return np.linalg.svd(axis[None])[2][1:]


def fit_round(points: np.ndarray, soft: bool) -> tuple[np.ndarray, np.ndarray]:
    """The centre, and the symmetric matrix of determinant 1 that makes the points round."""
    size, middle = points.shape[1], np.median(points, axis=0)
    scale = np.median(np.linalg.norm(points - middle, axis=1))
    if scale == 0.0:
        raise Refusal("the magnetometer's reading does not change; check its driver")
    p, upper = (points - middle) / scale, np.triu_indices(size)
    near = p[np.linalg.norm(p, axis=1) < 5.0]  # a glitch would spoil the first guess
    sphere = np.linalg.lstsq(
        np.column_stack([2.0 * near, np.ones(len(near))]), (near**2).sum(axis=1), rcond=None
    )[0]
    radius = np.sqrt(sphere[-1] + sphere[:-1] @ sphere[:-1])

    def unpack(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        matrix = np.zeros((size, size))
        matrix[upper] = x[size:] if soft else x[size] * np.eye(size)[upper]
        return x[:size], matrix + np.triu(matrix, 1).T

    def distances(x: np.ndarray) -> np.ndarray:
        """In the readings' own space, so that a huge ellipsoid gains nothing."""
        centre, matrix = unpack(x)
        mapped = (p - centre) @ matrix
        slope = np.linalg.norm(unit(mapped) @ matrix, axis=1) + 1e-12
        return (np.linalg.norm(mapped, axis=1) - 1.0) / slope

    start = np.r_[sphere[:-1], (np.eye(size)[upper] if soft else np.ones(1)) / radius]
    solution = least_squares(
        distances, start, loss="cauchy", f_scale=0.05, ftol=1e-5, max_nfev=30
    ).x
    centre, matrix = unpack(solution)
    return middle + scale * centre, matrix / abs(np.linalg.det(matrix)) ** (1.0 / size)


def excitation(directions: np.ndarray, soft: bool) -> float:
    """How much the least visible change of the model would move the fit."""
    _, first = np.unique(np.rint(8.0 * directions), axis=0, return_index=True)  # ignore dwelling
    x, y, z = d = directions[first].T
    shape = [x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z] if soft else [np.ones_like(x)]
    design = np.vstack([d, shape])
    return float(np.sqrt(max(np.linalg.eigvalsh(design @ design.T / len(first))[0], 0.0)))


def sphere_coverage(directions: np.ndarray) -> float:
    """The share of 72 cells of equal area."""
    band = np.clip(np.floor(3.0 * (directions[:, 2] + 1.0)), 0, 5)
    return len(np.unique(12 * band + _sector(directions, 12))) / 72


def circle_coverage(points: np.ndarray) -> float:
    return len(np.unique(_sector(points, 24))) / 24


def _sector(points: np.ndarray, count: int) -> np.ndarray:
    return np.floor(np.arctan2(points[:, 1], points[:, 0]) / (2.0 * np.pi) * count) % count


def unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-300)


def rms(values: np.ndarray) -> float:
    """Of numbers, or of vectors' lengths."""
    return float(np.sqrt(np.sum(values**2) / len(values)))
