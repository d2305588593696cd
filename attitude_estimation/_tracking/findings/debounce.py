"""The time for which a condition has held, which a check compares with its patience."""

from attitude_estimation._kernel import kernel

_HYSTERESIS = 1.2  # times the patience, at which the count stops
_RELEASE = 3.0  # times as fast as it counts up


@kernel
def debounce(time: float, holds: bool, step: float, patience: float) -> float:
    if holds:
        return min(time + step, _HYSTERESIS * patience)
    return max(time - _RELEASE * step, 0.0)
