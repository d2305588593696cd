"""Fits the gyro's offset, the accelerometer's offset and the mounting's tilt to rests.

All of it is in SI units and the sensor's axes.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from attitude_estimation._analysis.angles import roll_pitch_yaw
from attitude_estimation._analysis.calibration import Refusal, Unneeded
from attitude_estimation._analysis.calibration.rests import (
    HELD,
    UNTOUCHED,
    Rest,
    find_rests,
    mean_of,
)
from attitude_estimation._analysis.calibration.shapes import rms, unit
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._tracking.rows import Block

_LEAST_REST = 1.5  # s in all
_LARGEST_OFFSET = 0.2  # rad/s about up, unless a magnetometer vouches for the rest
_SAME_OFFSET = 0.004  # rad/s
_FIELD_DRIFT, _GRAVITY_DRIFT = 0.01, 0.002  # of a reading at rest
_SAME_POSE = np.cos(np.radians(15.0))
_SAME_FLOOR = np.radians(3.0)
_LARGEST_SWAY = np.radians(1.0)
_FEWEST_POSES = 4
_LEAST_EXCITATION = 0.4  # of the poses' least seen direction: 1 is a pose along it
_POSE_NOISE = 0.01  # m/s²
_SCALE_ERROR = 0.01  # of each axis, as is usual
_LARGEST_MISFIT = 0.06  # m/s²

_STAND = "leave the sensor untouched, with the motors off, for 5 s or more"
_POSES = "rest the sensor for 3 s on each of its six sides"
_FLOOR = "stand the robot still on a level floor for 5 s or more"


@dataclass(frozen=True)
class GyroFit:
    offset: np.ndarray
    rests: list[Rest]
    residual: float  # RMS of what is left of each second's mean
    turns: int  # steady stretches that were left out


@dataclass(frozen=True)
class AccelFit:
    offset: np.ndarray
    poses: np.ndarray  # (N, 3): the reading in each
    residuals: tuple[float, float]  # RMS of their strength less gravity's, before and after
    stddev: np.ndarray  # the offset's standard deviation on each axis


@dataclass(frozen=True)
class LevelFit:
    mounting: np.ndarray  # roll, pitch and yaw
    rests: list[Rest]
    residual: float  # rad: RMS of the tilt that is left in each second's mean
    others: int  # rests in other poses, which were left out


def fit_gyro(block: Block) -> GyroFit:
    if np.isnan(block.gyro).all():
        raise Refusal("it has no usable gyro readings; check the topic or the columns")
    steady = find_rests(block.t, block.gyro, block.accel, UNTOUCHED)
    rests = [rest for rest in steady if not _is_turn(rest, block)]
    groups = [[other for other in rests if _agree(rest, other)] for rest in rests]
    groups = [group for group in groups if _duration(group) >= _LEAST_REST]
    if not groups:
        cause = "it turns where it is steady" if len(steady) > len(rests) else "it has no rest"
        raise Refusal(f"{cause}; {_STAND}")
    # A slow steady turn reads as a rest with another offset. The smallest is the likeliest.
    least = min(groups, key=lambda group: np.linalg.norm(_mean_rate(group)))
    used = max((group for group in groups if _agree(group[0], least[0])), key=_duration)
    offset = _mean_rate(used)
    for other_group in groups:
        rate = _mean_rate(other_group)
        differs = np.linalg.norm(rate - offset) > 3.0 * _SAME_OFFSET
        is_faster = np.linalg.norm(rate) > 2.0 * np.linalg.norm(offset)
        if differs and not is_faster and _duration(other_group) > 0.5 * _duration(used):
            raise Refusal(f"its rests disagree, so some of them are slow turns; {_STAND}")
    residual = rms(_seconds(block.gyro, used) - offset)
    return GyroFit(offset, used, residual, len(steady) - len(used))


def fit_accel(block: Block) -> AccelFit:
    poses = _poses(_standing(block, _POSES))
    offset, stddev, misfit = _offset_of(poses)
    if misfit > _LARGEST_MISFIT and len(poses) > 6:  # one may have been a steady acceleration
        others = (np.delete(poses, i, axis=0) for i in range(len(poses)))
        poses = min(filter(_are_enough, others), key=lambda p: _offset_of(p)[2], default=poses)
        offset, stddev, misfit = _offset_of(poses)
    if misfit > _LARGEST_MISFIT:
        raise Refusal(
            f"no offset explains its poses, which disagree by {misfit:.2f} m/s²; check "
            f"accel_scale, and {_POSES}"
        )
    before, after = (rms(np.linalg.norm(p, axis=1) - GRAVITY) for p in (poses, poses - offset))
    if after > before + _POSE_NOISE:
        raise Unneeded(
            f"the fit is no better than none: the residual is {before:.3f} m/s² without it, and "
            f"{after:.3f} with it; leave accel_offset at zeros"
        )
    return AccelFit(offset, poses, (before, after), stddev)


def fit_level(block: Block, earlier: np.ndarray, first_pose: bool) -> LevelFit:
    """The earlier mounting gives the yaw. Other poses are refused, or with `first_pose` skipped."""
    rests = _standing(block, _FLOOR)
    ups = unit(np.array([rest.accel for rest in rests]))
    tilts = np.arccos(np.clip(ups @ ups[0], -1.0, 1.0))
    if tilts.max() > _SAME_FLOOR and not first_pose:
        raise Refusal(f"its rests differ in tilt by {np.degrees(tilts.max()):.0f}°; {_FLOOR}")
    # Only until the sensor is first tipped over: a later pose may be near level by chance.
    used = rests[: np.argmax(np.r_[tilts, np.inf] > _SAME_FLOOR)]
    if _duration(used) < _LEAST_REST:
        raise Refusal(f"its first rest is too short; {_FLOOR}")
    seconds = _seconds(block.accel, used)
    up = unit(seconds.mean(axis=0))
    residual = rms(np.cross(unit(seconds), up))
    if residual > _LARGEST_SWAY:
        raise Refusal(f"its tilt wanders by {np.degrees(residual):.1f}°; {_FLOOR}")
    return LevelFit(_levelled(earlier, up), used, residual, len(rests) - len(used))


def _is_turn(rest: Rest, block: Block) -> bool:
    """Whether gravity or the field moves about as fast as the gyro says."""
    t = block.t[rest.rows]
    within = (block.mag_row >= rest.rows.start) & (block.mag_row < rest.rows.stop)
    by_field = _moves(block.mag[within], t[-1] - t[0], rest.gyro, _FIELD_DRIFT)
    if by_field or _moves(block.accel[rest.rows], t[-1] - t[0], rest.gyro, _GRAVITY_DRIFT):
        return True
    up = unit(rest.accel)
    unseen = abs(rest.gyro @ up) if np.isfinite(up).all() else np.linalg.norm(rest.gyro)
    return by_field is None and bool(unseen > _LARGEST_OFFSET)


def _moves(vectors: np.ndarray, duration: float, rate: np.ndarray, drift: float) -> bool | None:
    """Whether a vector of the world turns at about this rate. None if its readings cannot tell."""
    parts = np.array_split(vectors, max(2, int(2.0 * duration * np.linalg.norm(rate))))
    means, stddevs = map(np.array, zip(*map(mean_of, parts), strict=True))
    moved, noise = rms(np.diff(means, axis=0)), np.sqrt(2.0) * rms(stddevs)
    expected = rms(np.cross(means, rate)) * duration / len(parts)
    least = max(3.0 * noise, drift * rms(means))
    if moved > least:  # hard iron may make a reading many times the part that turns
        return True if 0.05 * expected < moved < 4.0 * expected else None
    return False if noise > 0.0 and expected > 10.0 * least else None


def _agree(a: Rest, b: Rest) -> bool:
    allowed = _SAME_OFFSET + 3.0 * np.hypot(a.gyro_stddev, b.gyro_stddev)
    return bool(np.linalg.norm(a.gyro - b.gyro) < allowed)


def _mean_rate(rests: list[Rest]) -> np.ndarray:
    return np.average([r.gyro for r in rests], axis=0, weights=[r.duration for r in rests])


def _standing(block: Block, remedy: str) -> list[Rest]:
    """The rests in which the accelerometer reads gravity alone."""
    if np.isnan(block.accel).all():
        raise Refusal("it has no usable accelerometer readings; check the topic or the columns")
    rests = find_rests(block.t, block.gyro, block.accel, HELD)
    if rests and np.isfinite(block.gyro).any():  # in a steady turn it reads the curve too
        least = min((rest.gyro for rest in rests), key=np.linalg.norm)
        rests = [rest for rest in rests if np.linalg.norm(rest.gyro - least) < HELD.gyro]
        rests = [] if np.linalg.norm(least) > 2.0 * _LARGEST_OFFSET else rests
    if not rests:
        raise Refusal(f"it has no rest; {remedy}")
    strength = np.median([np.linalg.norm(rest.accel) for rest in rests])
    if not 0.75 < strength / GRAVITY < 1.25:
        raise Refusal(
            f"the accelerometer reads {strength:.3g} m/s² at rest, not 9.81; set accel_scale, or "
            "use readings that still have gravity in them"
        )
    return rests


def _poses(rests: list[Rest]) -> np.ndarray:
    """For each direction that the sensor rested in, the reading of its longest rest."""
    poses: list[np.ndarray] = []
    for rest in sorted(rests, key=lambda rest: -rest.duration):
        if not poses or (unit(np.array(poses)) @ unit(rest.accel)).max() < _SAME_POSE:
            poses.append(rest.accel)
    if len(poses) < _FEWEST_POSES:
        raise Refusal(f"it rests in only {len(poses)} pose{'s' * (len(poses) > 1)}; {_POSES}")
    if not _are_enough(np.array(poses)):
        axis = "xyz"[np.abs(np.linalg.svd(unit(np.array(poses)))[2][2]).argmax()]
        raise Refusal(f"its {len(poses)} poses hardly turn {axis} up or down; {_POSES}")
    return np.array(poses)


def _are_enough(poses: np.ndarray) -> bool:
    return bool(np.linalg.svd(unit(poses), compute_uv=False)[2] > _LEAST_EXCITATION)


def _offset_of(poses: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The offset, its standard deviations, and the poses' largest misfit.

    Each axis' scale is fitted too, and dropped, so that its error does not pass for an offset.
    """

    def residuals(x: np.ndarray) -> np.ndarray:
        misfit = np.linalg.norm((poses - x[:3]) * (1.0 + x[3:6] + x[6]), axis=1) - GRAVITY
        return np.r_[misfit / _POSE_NOISE, x[3:] / _SCALE_ERROR]

    solution = least_squares(residuals, np.zeros(7))
    stddev = np.sqrt(np.diag(np.linalg.inv(solution.jac.T @ solution.jac))[:3])
    return solution.x[:3], stddev, _POSE_NOISE * float(np.abs(solution.fun[: len(poses)]).max())


def _levelled(earlier: np.ndarray, up: np.ndarray) -> np.ndarray:
    """The mounting that turns `up` upright, and faces as the earlier one does."""
    if abs(up[0]) < np.sin(np.radians(80.0)):
        roll, pitch = np.arctan2(up[1], up[2]), -np.arcsin(up[0])
        if np.cos(earlier[1]) < -1e-3:  # the same turn has two sets of angles
            roll, pitch = roll - np.copysign(np.pi, roll), np.copysign(np.pi, pitch) - pitch
        return np.array([roll, pitch, earlier[2]])
    # With x upright, roll and yaw are one turn, and noise would choose it. So tilt the least.
    start = Rotation.from_euler("xyz", [earlier[0], -np.copysign(np.pi / 2, up[0]), earlier[2]])
    given = Rotation.from_euler("xyz", earlier)
    start = given if given.apply(up)[2] > _SAME_POSE else start
    x, y, z = start.apply(up)
    return roll_pitch_yaw((Rotation.from_quat([y, -x, 0.0, 1.0 + z]) * start).as_quat())


def _seconds(vectors: np.ndarray, rests: list[Rest]) -> np.ndarray:
    """The mean of about each second of the rests."""
    parts = (p for r in rests for p in np.array_split(vectors[r.rows], max(2, round(r.duration))))
    means = np.array([mean_of(part)[0] for part in parts])
    return means[np.isfinite(means[:, 0])]


def _duration(rests: list[Rest]) -> float:
    return sum(rest.duration for rest in rests)
