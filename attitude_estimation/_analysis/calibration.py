"""Fits a magnetometer's hard and soft iron, as far as the recorded motion shows them.

The gyro and accelerometer say how the sensor turned. The readings alone could not: noise about one
point looks like a small, well covered sphere.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

Model = Literal["ellipsoid", "sphere", "circle"]

_FEWEST_READINGS = 50
_MOST_READINGS = 5000
_LEVEL = np.radians(12.0)  # tilts within this are driving on a plane
_LEAST_CIRCLE = 0.85  # of a turn
_LARGEST_RESIDUAL = 0.07  # of the field
_LEAST_EXCITATION = {"ellipsoid": 0.012, "sphere": 0.08}

_TUMBLE = "turn the sensor slowly through all orientations"
_MOTION = f"{_TUMBLE} or, for a ground robot, drive at least one full circle on level ground"


class Refusal(ValueError):
    """The recording cannot give a calibration; the message says what would."""


@dataclass(frozen=True)
class Calibration:
    model: Model
    bias: np.ndarray  # (3,)
    soft_iron: np.ndarray  # (3, 3)
    coverage: float  # the share of the sphere, or of the circle, that the readings visit
    residual: float  # RMS distance from it, as a share of its radius

    def apply(self, mag: np.ndarray) -> np.ndarray:
        return (mag - self.bias) @ self.soft_iron.T


def calibrate(mag: np.ndarray, attitude: np.ndarray) -> Calibration:
    """`attitude` holds each reading's quaternion, estimated without the magnetometer."""
    if len(mag) == 0:
        raise Refusal("it has no usable magnetometer readings; check the topic or the columns")
    if len(mag) < _FEWEST_READINGS:
        raise Refusal(f"it has only {len(mag)} usable magnetometer readings; {_MOTION}")
    stride = len(mag) // _MOST_READINGS + 1
    mag, rotation = mag[::stride], Rotation.from_quat(attitude[::stride])
    up = rotation.inv().apply([0.0, 0.0, 1.0])
    axis = up.mean(axis=0) / (np.linalg.norm(up.mean(axis=0)) + 1e-12)
    if np.percentile(up @ axis, 5) > np.cos(_LEVEL):
        return _on_level_ground(mag, rotation, axis)
    return _in_space(mag, rotation)


def spread(mag: np.ndarray) -> float:
    """The standard deviation of the field's strength, as a share of its mean."""
    strength = np.linalg.norm(mag, axis=1)
    return float(strength.std() / strength.mean())


def _in_space(mag: np.ndarray, rotation: Rotation) -> Calibration:
    models: tuple[Model, Model] = ("ellipsoid", "sphere")
    for model in models:
        bias, matrix, residual = _fit(mag, soft=model == "ellipsoid")
        directions = _unit((mag - bias) @ matrix.T)
        # A fit to too little motion can stretch noise into coverage, so the gyro must agree.
        by_gyro = rotation.inv().apply(_unit(rotation.apply(directions).mean(axis=0)[None])[0])
        excitation = min(_excitation(d, soft=model == "ellipsoid") for d in (directions, by_gyro))
        if excitation > _LEAST_EXCITATION[model]:
            _check_residual(residual, "sphere")
            return Calibration(model, bias, matrix, _sphere_coverage(directions), residual)
    coverage = _sphere_coverage(by_gyro)
    raise Refusal(f"the readings cover only {coverage:.0%} of all directions; {_MOTION}")


def _on_level_ground(mag: np.ndarray, rotation: Rotation, axis: np.ndarray) -> Calibration:
    across = np.linalg.svd(axis[None])[2][1:]  # two sensor-frame directions that span the ground
    forward = rotation.apply(across[0])
    turned = _circle_coverage(forward[:, :2])
    if turned < _LEAST_CIRCLE:
        raise Refusal(f"the sensor stayed level and faced only {turned:.0%} of a circle; {_MOTION}")
    centre, matrix, residual = _fit(mag @ across.T, soft=True)
    flat = (mag @ across.T - centre) @ matrix.T
    _check_residual(residual, "circle")
    coverage = _circle_coverage(flat)
    if coverage < _LEAST_CIRCLE:
        raise Refusal(f"the field turned through only {coverage:.0%} of a circle; {_MOTION}")
    # The vertical part should not change with the heading. Its offset cannot be seen, and stays.
    inputs = np.column_stack([mag @ across.T - centre, np.ones(len(mag))])
    leak = np.linalg.lstsq(inputs, mag @ axis, rcond=None)[0][:2]
    soft_iron = across.T @ matrix @ across + np.outer(axis, axis - leak @ across)
    return Calibration("circle", centre @ across, soft_iron, coverage, residual)


def _check_residual(residual: float, shape: str) -> None:
    if not residual <= _LARGEST_RESIDUAL:
        raise Refusal(
            f"the readings lie {residual:.0%} off the best {shape}, so the field itself changed "
            "during the recording; record again in one place, away from steel, motors and magnets"
        )


def _fit(points: np.ndarray, soft: bool) -> tuple[np.ndarray, np.ndarray, float]:
    """The centre, the symmetric matrix of determinant 1 that makes them round, and the residual."""
    size, middle = points.shape[1], np.median(points, axis=0)
    unit = np.median(np.linalg.norm(points - middle, axis=1))
    if unit == 0.0:
        raise Refusal("the magnetometer's reading does not change; check its driver")
    p, upper = (points - middle) / unit, np.triu_indices(size)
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
        slope = np.linalg.norm(_unit(mapped) @ matrix, axis=1) + 1e-12
        return (np.linalg.norm(mapped, axis=1) - 1.0) / slope

    start = np.r_[sphere[:-1], (np.eye(size)[upper] if soft else np.ones(1)) / radius]
    solution = least_squares(distances, start, loss="cauchy", f_scale=0.05, max_nfev=200).x
    centre, matrix = unpack(solution)
    misfit = np.sort(np.abs(np.linalg.norm((p - centre) @ matrix, axis=1) - 1.0))
    residual = float(np.sqrt(np.mean(misfit[: int(0.99 * len(misfit))] ** 2)))
    return middle + unit * centre, matrix / abs(np.linalg.det(matrix)) ** (1.0 / size), residual


def _excitation(directions: np.ndarray, soft: bool) -> float:
    """How much the least visible change of the model would move the fit."""
    _, first = np.unique(np.rint(8.0 * directions), axis=0, return_index=True)  # ignore dwelling
    x, y, z = d = directions[first].T
    shape = [x * x, y * y, z * z, 2 * x * y, 2 * x * z, 2 * y * z] if soft else [np.ones_like(x)]
    design = np.vstack([d, shape])
    return float(np.sqrt(max(np.linalg.eigvalsh(design @ design.T / len(first))[0], 0.0)))


def _sphere_coverage(directions: np.ndarray) -> float:
    """The share of 72 cells of equal area."""
    band = np.clip(np.floor(3.0 * (directions[:, 2] + 1.0)), 0, 5)
    return len(np.unique(12 * band + _sector(directions, 12))) / 72


def _circle_coverage(points: np.ndarray) -> float:
    return len(np.unique(_sector(points, 24))) / 24


def _sector(points: np.ndarray, count: int) -> np.ndarray:
    return np.floor(np.arctan2(points[:, 1], points[:, 0]) / (2.0 * np.pi) * count) % count


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300)
