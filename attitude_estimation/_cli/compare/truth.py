"""The reference of `attitude compare`: aligning it, and saying what stands in its way."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._analysis.alignment import Alignment, align, conventions
from attitude_estimation._analysis.angles import roll_pitch_yaw
from attitude_estimation._analysis.lag import Series
from attitude_estimation._analysis.metrics import Errors, errors, resample, rms

_WORTH_NAMING = 0.5  # degrees of error that an alignment must remove
_LEAST_TURN = 4.0  # degrees: a smaller one is as likely the estimate's own error
_UNRELATED = 25.0  # degrees of inclination error


def truth_for(
    estimate: Series, reference: Series, values: Mapping[str, Any], has_north: bool, remove: bool
) -> tuple[np.ndarray, list[str]]:
    """The orientations to score against, at the estimate's stamps, and what to say of them."""
    t, quaternion = estimate
    alignment = align(estimate, reference, values["world_frame"], has_north)
    given, aligned = resample(t, *reference), alignment.apply(t, reference)
    parts = _described(alignment, values["world_frame"], has_north)
    if np.isnan(aligned).all() or (np.isnan(given).all() and not remove):
        hint = f"; its motion matches at a lag of {alignment.lag:.3f} s, which --align removes"
        raise ValueError(
            f"the reference has no orientation at the IMU's stamps{hint * bool(alignment.lag)}"
        )
    before, after = errors(quaternion, given), errors(quaternion, aligned)
    lines = []
    if remove:
        lines = ["Removed from the reference, for every estimator alike:", *parts]
        lines = lines if parts else ["Found no turn and no lag to remove from the reference."]
    elif rms(after.inclination) <= _UNRELATED and _matters(alignment, before, after):
        lines = [
            "WARNING: the reference seems to be in another frame, or to lag:",
            *parts,
            "The errors below include that. Give --align to remove it.",
        ]
    if rms(after.inclination) > _UNRELATED:
        lines.append(
            "WARNING: no constant frame or lag brings the reference near the estimate. If the "
            "IMU's readings are sound, check that it is of this recording, that w is where its "
            "name says, and that it turns the sensor's vectors into the world."
        )
    return aligned if remove else given, lines


def _matters(alignment: Alignment, before: Errors, after: Errors) -> bool:
    if max(_degrees(alignment.world), _degrees(alignment.body)) < _LEAST_TURN and not alignment.lag:
        return False
    gains = ((rms(a), rms(b)) for a, b in zip(before, after, strict=True))
    return any(b < 0.6 * a and a - b > _WORTH_NAMING for a, b in gains)


def _described(alignment: Alignment, world_frame: str, has_north: bool) -> list[str]:
    parts = []
    named = conventions(world_frame)
    # A room's own axes may have any heading, so an upright world is named only if it is exact.
    name = min(named, key=lambda name: _degrees(named[name] @ alignment.world.T))
    if _degrees(named[name] @ alignment.world.T) > 0.05:
        flipped = (
            name for name in named if named[name][2, 2] < 0.0 and alignment.world[2, 2] < -0.99
        )
        name = next(flipped, world_frame)
    if name != world_frame:
        parts.append(f"its world frame is {name.upper()}, and not {world_frame.upper()}")
    if _degrees(turn := named[name] @ alignment.world.T) > 0.05:
        if turn[2, 2] > 1.0 - 1e-9:
            yaw = np.degrees(np.arctan2(turn[1, 0], turn[0, 0]))
            cause = "" if has_north else " at the start, as yaw starts anywhere with no north"
            parts.append(f"its heading has an offset of {yaw:+.1f}°{cause}")
        else:
            parts.append(f"its world frame is turned by {_angles(turn)}")
    if _degrees(alignment.body) > 0.05:
        parts.append(f"its body frame is another, in which ours has {_angles(alignment.body)}")
    if alignment.lag:
        side = "late" if alignment.lag > 0.0 else "early"
        parts.append(f"its stamps are {side}: a lag of {alignment.lag:.3f} s")
    return [f"  {part}" for part in parts]


def _degrees(turn: np.ndarray) -> float:
    return float(np.degrees(Rotation.from_matrix(turn).magnitude()))


def _angles(turn: np.ndarray) -> str:
    angles = np.degrees(roll_pitch_yaw(Rotation.from_matrix(turn).as_quat())).round(1) + 0.0
    return "roll {:.1f}°, pitch {:.1f}°, yaw {:.1f}°".format(*angles)
