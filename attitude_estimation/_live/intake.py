"""How messages arrive: their times, their order, their delay and their senders."""

import math
import struct
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from attitude_estimation._tracking.conditioning.magnetometer import SAME_CLOCK
from attitude_estimation._tracking.problems import Finding

_LONGEST_QUEUE = 10_000
_TRANSIT = 0.005  # s that a message may take beyond its age
_TOO_OLD = 0.25  # s
_PATIENCE = 0.5  # s, in which a node that has only stalled catches up
_DRIFT = 5e-4  # s/s: more than two computers' clocks differ by
_TURNS = 4  # a driver that restarts under another name makes only one
_MEMORY = 4.0  # s
_ZERO_STAMPS = Finding(
    "stamps_zero",
    "warn",
    "The IMU's stamps are zero, so arrival times are used, which jitter. Stamp the messages in the "
    "driver, or set constant_dt.",
)


class Stamps:
    """Replaces stamps of zero by the times at which their messages were sent."""

    def __init__(self) -> None:
        self._latest = self._since = 0.0
        self._zeros = 0  # in a row

    def of_imu(self, t: float, sent: float) -> float:
        self._zeros = 0 if t else self._zeros + 1
        if self._zeros == 1:  # the first passes as it is: simulated time does start at zero
            self._since = sent
        self._latest = sent - self._since if self._zeros else t
        return self._latest

    def of_other(self, t: float) -> float:
        return self._latest if t == 0.0 and self._zeros else t

    def findings(self) -> list[Finding]:
        return [_ZERO_STAMPS] if self._zeros > 1 else []


class Queue:
    """Gives out a topic's readings no further than the IMU's, so that a backlog stays in step."""

    def __init__(self, decode: Callable[[bytes], Any], may_overtake: bool) -> None:
        """`decode` gives a tuple that starts with the stamp, or raises struct.error.

        With `may_overtake`, an earlier stamp puts a reading before an Imu message sent before it.
        """
        self.count = self.malformed = 0
        self._decode, self._may_overtake = decode, may_overtake
        self._waiting: deque[tuple[Any, float]] = deque(maxlen=_LONGEST_QUEUE)

    def put(self, data: bytes, sent: float, now: float) -> None:
        self.count += 1
        try:
            self._waiting.append((self._decode(data), sent))
        except struct.error:
            self.malformed += 1

    def before(self, t: float, sent: float, age: float) -> Iterator[Any]:
        """The readings that precede an IMU message. Its `t` is NaN if stamps are not to be used."""
        while self._waiting:
            reading, its_sent = self._waiting[0]
            lead, sent_after = reading[0] - t, its_sent - sent
            # A reading cannot have been sent after the present, so a lead beyond the age is only
            # another computer's clock.
            is_later = 0.0 < sent_after <= age + _TRANSIT
            if abs(lead) <= SAME_CLOCK:
                is_later = lead > 0.0 or (is_later and not self._may_overtake)
            if is_later:
                return
            yield self._waiting.popleft()[0]


class Lag:
    """Notices that messages wait too long before they are used.

    It goes by the middleware's time of sending, which neither stamps nor simulated time touch.
    The sender's clock may be another computer's, so the quickest delivery so far counts as zero.
    """

    def __init__(self) -> None:
        self.age = 0.0  # s, of the latest message
        self._quickest = math.inf
        self._sent = self._now = 0.0
        self._late_since = math.inf

    def take(self, sent: float, now: float) -> None:
        delay = now - sent
        was_set_back = sent < self._sent - 0.5 * _TOO_OLD
        quickest = delay if was_set_back else self._quickest + _DRIFT * (sent - self._sent)
        self._quickest = min(quickest, delay)
        self.age, self._sent, self._now = delay - self._quickest, sent, now
        self._late_since = min(self._late_since, now) if self.age > _TOO_OLD else math.inf

    def findings(self) -> list[Finding]:
        if self._now - self._late_since < _PATIENCE:
            return []
        message = (
            f"The node is falling behind: its outputs are {self.age:.1f} s old. Free the CPU or "
            "the link, lower the IMU's rate, or choose a cheaper estimator."
        )
        return [Finding("falling_behind", "warn", message)]


class MixedImus:
    """Notices two IMUs on one topic by their frame_ids."""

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
