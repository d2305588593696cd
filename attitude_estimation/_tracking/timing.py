"""Turns stamps, as drivers and bags really give them, into intervals."""

import math
from dataclasses import dataclass

from attitude_estimation._estimators.contract import LONGEST_STEP
from attitude_estimation._kernel import kernel

# What `advance` makes of a stamp.
IN_ORDER = 0
OUT_OF_ORDER = 1  # drop the sample
REWOUND = 2  # the recording has begun again

LARGEST_STAMP = 1e19  # s: epoch nanoseconds pass, to be named as a clock that jumps
_REWIND = 1.0  # s: a shorter step back is only the clock being set
_SHORTEST_STEP = 1e-7  # s


@dataclass(slots=True)
class Clock:
    dt: float = 0.0  # for the present sample; 0 if no time has passed
    gap: bool = False  # samples were lost just before it
    jumped: bool = False  # the gap was too long to bridge

    now: float = 0.0  # s of data so far. It never jumps
    running: bool = False
    first: float = 0.0  # stamps
    last: float = 0.0
    before_jump: float = -math.inf
    stray: float = 0.0  # the latest stamp that was behind
    strays: int = 0  # in a row

    period: float = 0.0  # the usual interval between different stamps
    jitter: float = 0.0
    intervals: int = 0
    # Samples that share a stamp share its interval.
    owed: float = 0.0
    share: float = 0.0
    burst: int = 1
    last_burst: int = 1

    lost: int = 0  # counts, for diagnostics
    out_of_order: int = 0
    last_gap: float = 0.0  # s
    last_jump: float = 0.0  # s


@kernel
def advance(clock: Clock, t: float, constant_dt: float, moved: bool) -> int:
    """Take a stamp, and set `dt`. `moved`: the readings are far from the previous sample's."""
    clock.gap = clock.jumped = False
    if constant_dt > 0.0:
        clock.dt, clock.running, clock.burst = max(constant_dt, _SHORTEST_STEP), False, 1
    elif not abs(t) < LARGEST_STAMP:
        clock.out_of_order += 1
        return OUT_OF_ORDER
    elif not clock.running:
        clock.running, clock.first, clock.last, clock.dt = True, t, t, 0.0
    elif t < clock.last:
        verdict = _step_back(clock, t, moved)
        if verdict != IN_ORDER:
            return verdict
    else:
        _step_forward(clock, t)
    clock.now += clock.dt
    return IN_ORDER


@kernel
def _step_forward(clock: Clock, t: float) -> None:
    interval, clock.strays = t - clock.last, 0
    if interval > LONGEST_STEP:
        clock.before_jump = clock.last
        _jump(clock, t)
        return
    if interval > 0.0:
        _learn(clock, interval)
        clock.owed += interval
        clock.share = (
            clock.owed if clock.burst == 1 else clock.owed / min(clock.burst, clock.last_burst)
        )
        clock.last, clock.last_burst, clock.burst = t, clock.burst, 1
    else:
        clock.burst += 1
    dt = min(clock.share, clock.owed)
    clock.dt = min(dt, LONGEST_STEP) if dt >= _SHORTEST_STEP else 0.0
    clock.owed -= clock.dt


@kernel
def _learn(clock: Clock, interval: float) -> None:
    """Follow the period and its jitter, and count the samples that a gap has swallowed."""
    longest = 1.5 * clock.period + 5.0 * clock.jitter
    if clock.intervals >= 10 and interval > longest:
        clock.gap, clock.last_gap = True, interval
        clock.lost += int(min(interval / clock.period - 0.5, 1e6)) * clock.burst
        interval = longest
    clock.intervals += 1
    share = 1.0 / clock.intervals if clock.intervals < 50 else 0.02
    clock.period += (max(interval, _SHORTEST_STEP) - clock.period) * share
    clock.jitter += (abs(interval - clock.period) - clock.jitter) * share


@kernel
def _step_back(clock: Clock, t: float, moved: bool) -> int:
    """One stamp behind is a stray. Those that follow it tell whether the clock itself went back."""
    continues = clock.strays > 0 and 0.0 < t - clock.stray <= LONGEST_STEP
    clock.stray, clock.strays = t, clock.strays + 1 if continues else 1
    far = clock.last - t > _REWIND
    if far and 0.0 < t - clock.before_jump <= LONGEST_STEP:  # the jump ahead was the stray
        _jump(clock, t)
    elif far and (continues or moved or (t == clock.first and t != 0.0)):
        return REWOUND
    elif clock.strays >= 4:
        _jump(clock, t)
    else:
        clock.out_of_order += 1
        return OUT_OF_ORDER
    clock.before_jump = -math.inf
    return IN_ORDER


@kernel
def _jump(clock: Clock, t: float) -> None:
    """Go on from a new time as though one ordinary interval had passed."""
    clock.jumped, clock.last_jump = True, t - clock.last
    clock.last, clock.dt, clock.owed = t, clock.period, 0.0
    clock.burst, clock.strays = 1, 0
