"""Notices two IMUs on one topic by their frame_ids."""

from collections import deque

from attitude_estimation._tracking.problems import Finding

_TURNS = 4  # a driver that restarts under another name makes only one
_MEMORY = 4.0  # s


class MixedImus:
    def __init__(self) -> None:
        self._turns: deque[tuple[float, bytes]] = deque(maxlen=_TURNS)

    def take(self, frame: bytes, now: float) -> None:
        if not self._turns or frame != self._turns[-1][1]:
            self._turns.append((now, frame))

    def findings(self, now: float) -> list[Finding]:
        recent = [frame for then, frame in self._turns if now - then < _MEMORY]
        if len(recent) < _TURNS:
            return []
        names = " and ".join(sorted({f"'{f.decode(errors='replace')}'" for f in recent}))
        message = (
            f"Two IMUs publish on one topic: messages from the frames {names} take turns, and the "
            "estimate mixes them. Remap one, and give each a node of its own."
        )
        return [Finding("imu_mixed", "error", message)]
