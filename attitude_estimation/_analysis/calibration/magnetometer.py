"""Fits a magnetometer's hard and soft iron, as far as the recorded motion shows them.

The fit itself uses only the readings. The gyro and accelerometer, where there are any, tell how
the sensor turned, where the field was disturbed, and whether the fit helps.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import polar

from attitude_estimation._analysis.calibration import Refusal, Unneeded, shapes
from attitude_estimation._analysis.calibration.readings import (
    LEAST_AGREEING,
    Readings,
    halves,
    invariants,
    undisturbed,
    without_dwelling,
)
from attitude_estimation._analysis.calibration.shapes import NO_IRON, Iron, rms, unit

Model = Literal["ellipsoid", "sphere", "circle"]

_FEWEST_READINGS = 50
_LEVEL = np.cos(np.radians(12.0))  # tilts within this are driving on a plane
_LEAST_CIRCLE = 0.85  # of a turn
_LEAST_EXCITATION = {"ellipsoid": 0.012, "sphere": 0.08}
_MOST, _NEARLY_ALL = 0.55, 0.8  # of the readings
_LARGEST_RESIDUAL = 0.07  # of the field
_BETTER = 0.8  # an error must fall to this share to count as smaller
_LARGEST_DRIFT = 0.25  # of the field: a drift above this is not the iron's
_FOLDS, _STRETCHES = 4, 24

_TUMBLE = "turn the sensor slowly through all orientations"
_MOTION = f"{_TUMBLE} or, for a ground robot, drive at least one full circle on level ground"
_CHANGED = (
    "so the field itself changed during the recording; "
    "record again in one place, away from steel, motors and magnets"
)


@dataclass(frozen=True)
class MagFit:
    model: Model
    iron: Iron
    kept: np.ndarray  # a mask of the readings that were not disturbed
    coverage: float  # the share of the sphere, or of the circle, that they visit
    residual: float  # RMS distance from it of readings held out of the fit, over its radius
    spreads: tuple[float, float]  # of the field's strength, before and after
    follows_gyro: bool  # also with no gyro


@dataclass(frozen=True)
class _Shape:
    model: Model
    axis: np.ndarray | None = None  # a circle's

    def fit(self, mag: np.ndarray) -> Iron:
        if self.axis is not None:
            return shapes.fit_circle(mag, self.axis)
        return Iron(*shapes.fit_round(mag, soft=self.model == "ellipsoid"))

    def misfit(self, iron: Iron, mag: np.ndarray, known: np.ndarray) -> np.ndarray:
        """Each reading's distance from the shape that the known ones have, over its radius."""
        radii, usual = (invariants(iron.apply(m), None, self.axis)[:, 0] for m in (mag, known))
        return radii / (np.median(usual) + 1e-300) - 1.0


def fit_magnetometer(readings: Readings, earlier: Iron = NO_IRON) -> MagFit:
    """Of an earlier calibration, what this recording cannot show is kept."""
    if len(readings) == 0:
        raise Refusal("it has no usable magnetometer readings; check the topic or the columns")
    if len(readings) < _FEWEST_READINGS:
        raise Refusal(f"it has only {len(readings)} usable magnetometer readings; {_MOTION}")
    if (readings.mag == readings.mag[0]).all():
        raise Refusal("the magnetometer's reading does not change; check its driver")
    if len(np.unique(readings.mag, axis=0)) < _FEWEST_READINGS:
        raise Refusal(f"the readings take only a few values; {_MOTION}")
    # From here on, the readings are in the IMU's axes.
    axes = _axes_of(earlier.matrix)
    readings = Readings(readings.t, readings.mag @ axes.T, readings.attitude)
    earlier = Iron(axes @ earlier.bias, earlier.matrix @ axes.T)

    shape, iron, kept, used, coverage = _richest_fit(readings)
    if shape.axis is not None:
        iron = Iron(iron.bias + (earlier.bias @ shape.axis) * shape.axis, iron.matrix)
    residual = _held_out_residual(shape, used.mag)
    if not residual <= _LARGEST_RESIDUAL:
        name = "sphere" if shape.axis is None else "circle"
        raise Refusal(f"the readings lie {residual:.0%} off the best {name}, {_CHANGED}")
    _check_gain(shape, iron, residual, used, earlier)
    spreads = _spread(used.mag), _spread(iron.apply(used.mag))
    follows_gyro = not _field_drift(iron, used) > _LARGEST_DRIFT
    iron = Iron(axes.T @ iron.bias, iron.matrix @ axes)
    return MagFit(shape.model, iron, kept, coverage, residual, spreads, follows_gyro)


def _axes_of(matrix: np.ndarray) -> np.ndarray:
    """The turn or mirror in a soft iron matrix, which the user put there to match the IMU's axes.

    A circle's fit leaves a turn of some degrees too, so one near to right angles is rounded.
    """
    turn = polar(matrix)[0]
    return np.rint(turn) if np.abs(turn - np.rint(turn)).max() < 0.25 else turn


def _richest_fit(readings: Readings) -> tuple[_Shape, Iron, np.ndarray, Readings, float]:
    """The first shape that the undisturbed readings cover, and the fit to those readings."""
    chosen = without_dwelling(readings)
    for shape in _shapes_for(readings[chosen]):
        kept = undisturbed(readings, chosen, shape.fit, shape.axis)
        of_motion, of_time = kept[chosen].mean(), kept.mean()
        disturbed = Refusal(f"{1.0 - of_time:.0%} of the readings are disturbed, {_CHANGED}")
        if of_motion < LEAST_AGREEING:
            continue
        used = readings[chosen[kept[chosen]]]
        try:
            iron = shape.fit(used.mag)
            coverage = _coverage(shape, iron, used)
        except Refusal:
            continue
        # A long stay beside steel may be most of the time, but not much of the motion.
        if of_motion < _NEARLY_ALL and min(of_motion, of_time) < _MOST:
            raise disturbed
        return shape, iron, kept, used, coverage
    stuck = np.ptp(readings.mag, axis=0) == 0.0
    if stuck.any() and readings.attitude is not None and shape.axis is None:
        raise Refusal(f"the magnetometer's {'xyz'[stuck.argmax()]} never changes; check its driver")
    _coverage(shape, shape.fit(readings.mag[chosen]), readings[chosen])  # too little motion?
    raise disturbed if of_motion < 0.95 else Refusal(f"the motion is not quite enough; {_MOTION}")


def _shapes_for(readings: Readings) -> list[_Shape]:
    in_space, up = [_Shape("ellipsoid"), _Shape("sphere")], readings.up()
    if up is None:
        axis, share = _flattest(readings.mag)
        circle = [_Shape("circle", axis)] * (share > _MOST)
        return circle if share > 0.95 else in_space + circle
    level = up @ unit(np.median(up, axis=0)) > _LEVEL
    if level.mean() < _NEARLY_ALL:
        return in_space
    axis = unit(up[level].mean(axis=0))
    if level.mean() < 0.95:  # the robot may have been lifted
        return [*in_space, _Shape("circle", axis)]
    if (facing := _facing(readings, axis)) < _LEAST_CIRCLE:
        raise Refusal(f"the sensor stayed level and faced only {facing:.0%} of a circle; {_MOTION}")
    return [_Shape("circle", axis)]


def _flattest(mag: np.ndarray) -> tuple[np.ndarray, float]:
    """The normal of the plane that most readings lie in, and their share."""

    def heights(normal: np.ndarray) -> np.ndarray:
        return np.abs(mag @ normal - np.median(mag @ normal))

    def normal_of(points: np.ndarray) -> np.ndarray:
        return np.linalg.eigh(np.cov(points.T))[1][:, 0]

    normal = min(map(normal_of, halves(mag)), key=lambda normal: np.median(heights(normal)))
    near = mag[heights(normal) <= 4.0 * np.median(heights(normal))]
    normal, radius = normal_of(near), np.sqrt(near.var(axis=0).sum())
    return normal, float(np.mean(heights(normal) < 0.2 * radius))


def _facing(readings: Readings, axis: np.ndarray) -> float:
    assert readings.attitude is not None
    return shapes.circle_coverage(readings.attitude.apply(shapes.plane_of(axis)[0]))


def _coverage(shape: _Shape, iron: Iron, readings: Readings) -> float:
    """Raises if it is too little for the shape.

    A fit to too little motion can stretch noise into coverage, so a second source must agree:
    the gyro, or else the readings as they were before the stretch.
    """
    directions, check = unit(iron.apply(readings.mag)), unit(readings.mag - iron.bias)
    if readings.attitude is None:
        sizes = np.linalg.norm(readings.mag - iron.bias, axis=1)
        is_noise = np.median(sizes) < 0.02 * np.linalg.norm(iron.bias)
        if is_noise or np.linalg.cond(iron.matrix) > 3.0 or _spread(iron.apply(readings.mag)) > 0.3:
            raise Refusal(f"the readings trace no sphere and no circle; {_MOTION}")
    if shape.axis is not None:
        coverage = shapes.circle_coverage(directions @ shapes.plane_of(shape.axis).T)
        if readings.attitude is not None:
            coverage = min(coverage, _facing(readings, shape.axis))
        if coverage < _LEAST_CIRCLE:
            raise Refusal(f"the field turned through only {coverage:.0%} of a circle; {_MOTION}")
        return coverage
    if readings.attitude is not None:
        field = unit(readings.attitude.apply(directions).mean(axis=0))
        check = readings.attitude.inv().apply(field)
    soft = shape.model == "ellipsoid"
    excitation = min(shapes.excitation(each, soft) for each in (directions, check))
    if excitation <= _LEAST_EXCITATION[shape.model]:
        coverage = shapes.sphere_coverage(check)
        raise Refusal(f"the readings cover only {coverage:.0%} of all directions; {_MOTION}")
    return shapes.sphere_coverage(directions)


def _held_out_residual(shape: _Shape, mag: np.ndarray) -> float:
    """Each stretch is judged by a fit that has not seen it."""
    fold = np.arange(len(mag)) * _STRETCHES // len(mag) % _FOLDS
    pairs = ((mag[fold == k], mag[fold != k]) for k in range(_FOLDS))
    return rms(np.concatenate([shape.misfit(shape.fit(b), a, b) for a, b in pairs]))


def _check_gain(shape: _Shape, iron: Iron, residual: float, used: Readings, earlier: Iron) -> None:
    none, before = (rms(shape.misfit(each, used.mag, used.mag)) for each in (NO_IRON, earlier))
    remedy = "leave the magnetometer uncalibrated"
    if none < _BETTER * before:
        remedy = f"remove the calibration given, whose residual is {before:.1%}"
    if not residual < _BETTER * none:
        raise Unneeded(
            f"the fit is no better than none: the residual is {none:.1%} without it, and "
            f"{residual:.1%} with it; {remedy}"
        )
    without, with_fit = _field_drift(NO_IRON, used), _field_drift(iron, used)
    if without < min(with_fit, _LARGEST_DRIFT):
        raise Unneeded(
            f"the fit is no better than none: by the gyro, the field wanders by {without:.1%} "
            f"without it, and {with_fit:.1%} with it; {remedy}, or "
            "record again in one place, away from steel"
        )
    if before < _BETTER * residual and not _field_drift(earlier, used) > with_fit:
        raise Unneeded(
            f"the calibration given is better: its residual is {before:.1%}, and the fit's "
            f"{residual:.1%}; keep it, or {_TUMBLE}"
        )


def _field_drift(iron: Iron, readings: Readings) -> float:
    """How much the field seems to move in the world, over its strength. NaN with no gyro.

    The gyro's heading drifts, so only readings that are near in time are compared.
    """
    if readings.attitude is None:
        return np.nan
    world = readings.attitude.apply(iron.apply(readings.mag))
    first = np.tile(np.arange(len(world)), 3)
    later = readings.t[first] + np.repeat([1.0, 2.5, 6.0], len(world))
    second = np.minimum(np.searchsorted(readings.t, later), len(world) - 1)
    near = readings.t[second] < later + 3.0
    moved = np.linalg.norm(world[second[near]] - world[first[near]], axis=1)
    return rms(moved) / np.sqrt(2.0) / np.median(np.linalg.norm(world, axis=1))


def _spread(mag: np.ndarray) -> float:
    strength = np.linalg.norm(mag, axis=1)
    return float(strength.std() / strength.mean())
