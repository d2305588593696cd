"""The rotations of /tf_static, and the IMU's mounting that follows from them."""

import math
from collections.abc import Iterable
from typing import Any

from attitude_estimation._algebra.quaternion import (
    NO_ROTATION,
    Quaternion,
    conjugate,
    multiply,
    normalize,
)
from attitude_estimation._tracking.problems import Finding

_LISTED = 12  # frames in a message
_TOLERANCE = 0.01  # tf2's, on a quaternion's squared length


class StaticFrames:
    """As in tf2, a frame has one parent, the latest, and a leading slash means nothing."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Quaternion]] = {}

    def add(self, transforms: Iterable[Any]) -> None:
        """A TFMessage's transforms, from rclpy or rosbags. What tf2 rejects is left out."""
        for each in transforms:
            parent = each.header.frame_id.removeprefix("/")
            child = each.child_frame_id.removeprefix("/")
            r, shift = each.transform.rotation, each.transform.translation
            q = r.x, r.y, r.z, r.w
            is_rigid = abs(sum(part * part for part in q) - 1.0) < _TOLERANCE
            is_rigid &= not any(map(math.isnan, (shift.x, shift.y, shift.z)))
            if is_rigid and parent and child and parent != child:
                self._parents[child] = parent, normalize(q)

    def rotation(self, frame: str, base: str) -> Quaternion | None:
        """From one frame into another, if a chain joins them."""
        above_base = self._ancestors(base)
        for name, q in self._ancestors(frame).items():
            if name in above_base:
                return multiply(conjugate(above_base[name]), q)
        return None

    def missing(self, frame: str, base: str) -> Finding:
        known = sorted({*self._parents, *(parent for parent, _ in self._parents.values())})
        listed = ", ".join(known[:_LISTED]) + (", …" if known[_LISTED:] else "")
        message = (
            f"Nothing is published, since no chain of static transforms joins the IMU's frame "
            f"'{frame}' to base_frame '{base}'. /tf_static holds {listed or 'no frames'}. Publish "
            "the transform there, or set mounting."
        )
        return Finding("parameter_base_frame", "error", message)

    def _ancestors(self, frame: str) -> dict[str, Quaternion]:
        """The rotation from a frame into itself and each frame above it, nearest first."""
        name, q, found = frame.removeprefix("/"), NO_ROTATION, {}
        while name not in found:
            found[name] = q
            name, step = self._parents.get(name, (name, NO_ROTATION))
            q = multiply(step, q)
        return found
