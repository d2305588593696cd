"""Notices that messages wait too long before they are used."""

import math

from attitude_estimation._tracking.problems import Finding

_TOO_OLD = 0.25  # s
_PATIENCE = 0.5  # s, in which a node that has only stalled catches up
_DRIFT = 5e-4  # s/s: more than two computers' clocks differ by


class Lag:
    """Goes by the middleware's time of sending, which neither stamps nor simulated time touch.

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
