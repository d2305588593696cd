"""Gives each IMU message its time, and the other inputs' readings their place between them."""

import struct
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from attitude_estimation._tracking.conditioning.magnetometer import SAME_CLOCK
from attitude_estimation._tracking.problems import Finding

_LONGEST_QUEUE = 10_000
_TRANSIT = 0.005  # s that a message may take beyond its age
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
