"""The worst that an estimate of a hard run does. Angles are in degrees."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation import Estimates
from benchmarks.sweep.hard.runs import HardRun
from benchmarks.sweep.scores import seconds_wrong, tilt_and_yaw

SETTLING = 2.0  # s at the start that are not scored
_LEAP, _LEAP_TIME = 10.0, 0.5  # degrees, and s
_PATIENCE = 2.0  # s


@dataclass(frozen=True)
class Worst:
    error: float  # the whole angle; with no magnetometer, yaw counts from the first scored row
    tilt: float
    leap: float  # the most that the error moves in 0.5 s


@dataclass(frozen=True)
class Score:
    ours: Worst
    peer: Worst
    wrong: float  # s: the longest time in a row that tilt or yaw is beyond 3σ + 2°
    false_findings: tuple[str, ...]

    @property
    def leaps(self) -> bool:
        return self.ours.leap > _LEAP

    @property
    def silently_wrong(self) -> bool:
        """No finding excuses it: whoever fuses the estimate reads only its covariance."""
        return self.wrong >= _PATIENCE

    @property
    def behind_peer(self) -> bool:
        pairs = (self.ours.error, self.peer.error), (self.ours.tilt, self.peer.tilt)
        return any(ours > 1.5 * theirs + 2.0 for ours, theirs in pairs)

    @property
    def failures(self) -> list[str]:
        names = "leaps", "silently_wrong", "behind_peer"
        return [name for name in names if getattr(self, name)] + list(self.false_findings)

    def __str__(self) -> str:
        ours, peer = self.ours, self.peer
        return (
            f"error {ours.error:.1f} (VQF {peer.error:.1f}), "
            f"tilt {ours.tilt:.1f} ({peer.tilt:.1f}), "
            f"leap {ours.leap:.1f} ({peer.leap:.1f}), "
            f"wrong for {self.wrong:.1f} s {' '.join(self.failures)}"
        )


def score(run: HardRun, estimates: Estimates, peer: np.ndarray) -> Score:
    """`peer` is the quaternions to compare with, such as `vqf_quaternion(run)`."""
    error = error_of(run, estimates.quaternion)
    covariance = estimates.covariance[run.t >= SETTLING]
    wrong = seconds_wrong(*tilt_and_yaw(error), covariance, run.t[1])
    untrue = tuple(f.code for f in estimates.findings if f.code not in run.true_findings)
    return Score(worst(run, error), worst(run, error_of(run, peer)), max(wrong), untrue)


def error_of(run: HardRun, quaternion: np.ndarray) -> Rotation:
    """Of the scored rows, about the world's axes."""
    scored = run.t >= SETTLING
    error = Rotation.from_quat(quaternion[scored]) * Rotation.from_quat(run.truth[scored]).inv()
    if run.mag is not None:
        return error
    return Rotation.from_quat(error[0].as_quat() * [0.0, 0.0, -1.0, 1.0]) * error


def worst(run: HardRun, error: Rotation) -> Worst:
    q, apart = error.as_quat(), round(_LEAP_TIME / run.t[1])
    cosines = abs(q[:, 3]), np.hypot(q[:, 2], q[:, 3]), abs((q[apart:] * q[:-apart]).sum(axis=1))
    return Worst(*(float(np.degrees(2.0 * np.arccos(min(c.min(), 1.0)))) for c in cosines))
