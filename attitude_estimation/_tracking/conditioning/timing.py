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
SHORTEST_PERIOD = 0.9e-4  # s: few IMUs deliver over 10 kHz
_ROLLOVER = 0.85  # s
_SHARE = 0.02  # of each interval in the period and the jitter


@dataclass(slots=True)
class Clock:
    dt: float = 0.0  # for the present sample; 0 if no time has passed
    gap: bool = False  # samples were lost just before it
    jumped: bool = False  # the gap was too long to bridge
    late: bool = False  # it is one of the samples that a gap held up
    missed: float = 0.0  # s: the gap that it shows to be lost for good
    irregular: bool = False  # any of these, or the stamps are wrong altogether
    is_routine: bool = False  # nothing is owed or in doubt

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
    # A gap may be a stall of the host, which then stamps all the samples as it gets them.
    behind: float = 0.0  # s of the gap for which no sample has come yet
    sharing: bool = False  # it is taken for a stall, so its time is kept for those samples
    stalled: bool = False  # the last gap was one
    # Stamps with a fraction in the wrong unit crawl, and then leap to the next second.
    rollover: float = -math.inf  # the last leap's stamp, and the samples since
    crawled: int = 0
    pace: float = 0.0  # if above 0, the interval that replaces theirs
    last_pace: float = 0.0

    lost: int = 0  # counts, for diagnostics
    out_of_order: int = 0
    last_gap: float = 0.0  # s
    last_jump: float = 0.0  # s


@kernel
def ticks(clock: Clock, t: float, constant_dt: float) -> bool:
    """Take the stamp if it is like most: about a period after the last. If not, call `advance`."""
    interval, period = t - clock.last, clock.period
    if not (clock.is_routine and 0.1 * period < interval < 1.5 * period and constant_dt == 0.0):
        return False
    clock.period = period = period + (interval - period) * _SHARE
    miss = interval - period if interval > period else period - interval
    clock.jitter += (miss - clock.jitter) * _SHARE
    clock.last, clock.dt, clock.share = t, interval, interval
    clock.now += interval
    clock.intervals += 1
    clock.crawled += 1
    return True


@kernel
def advance(clock: Clock, t: float, constant_dt: float, moved: bool) -> int:
    """Take a stamp, and set `dt`. `moved`: the readings are far from the previous sample's."""
    clock.is_routine = False
    if clock.irregular:
        clock.gap = clock.jumped = clock.late = clock.irregular = False
        clock.missed = 0.0
    if constant_dt > 0.0:
        clock.dt, clock.running, clock.burst = max(constant_dt, _SHORTEST_STEP), False, 1
        clock.pace = clock.behind = 0.0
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
    clock.crawled += 1
    if (interval > _ROLLOVER or clock.pace > 0.0) and _keep_pace(clock, t):
        return
    if clock.behind > 0.0 and _catch_up(clock, t):
        return
    if interval > 0.0:
        _learn(clock, interval)
        clock.owed += interval
        clock.share = (
            clock.owed if clock.burst == 1 else clock.owed / min(clock.burst, clock.last_burst)
        )
        clock.last, clock.last_burst, clock.burst = t, clock.burst, 1
    else:
        clock.burst, clock.irregular = clock.burst + 1, True
    dt = min(clock.share, clock.owed)
    clock.dt = min(dt, LONGEST_STEP) if dt >= _SHORTEST_STEP else 0.0
    clock.owed -= clock.dt
    is_settled = clock.intervals * _SHARE >= 1.0 and clock.period < 0.5 * _ROLLOVER
    is_even = clock.owed == 0.0 and clock.last_burst == 1
    clock.is_routine = is_settled and is_even and not clock.irregular


@kernel
def _keep_pace(clock: Clock, t: float) -> bool:
    """Whether the stamps only count the seconds, so that the samples are spaced evenly."""
    interval = t - clock.last
    if interval > _ROLLOVER:
        is_second = abs(t - clock.rollover - 1.0) < 0.02 and clock.crawled >= 10
        clock.pace = 1.0 / clock.crawled if is_second else 0.0
        clock.rollover, clock.crawled = t, 0
    elif interval > 0.5 * clock.pace or clock.crawled * clock.pace > 2.0:
        clock.pace = 0.0
    if clock.pace == 0.0:
        return False
    clock.dt = clock.period = clock.last_pace = clock.pace
    clock.last, clock.owed, clock.behind, clock.burst, clock.irregular = t, 0.0, 0.0, 1, True
    return True


@kernel
def share_gap(clock: Clock) -> None:
    """Take the gap before this sample for a stall, until the next sample tells."""
    kept = max(clock.dt - clock.period, 0.0)
    clock.owed, clock.now, clock.dt = clock.owed + kept, clock.now - kept, clock.dt - kept
    clock.gap, clock.sharing = False, True


@kernel
def _catch_up(clock: Clock, t: float) -> bool:
    """Whether the sample is one that the gap held up. The first that is not ends the matter."""
    interval, period = t - clock.last, clock.period
    clock.late, clock.irregular = interval < 0.6 * period and clock.behind > 0.5 * period, True
    if clock.late:
        clock.behind = max(clock.behind + interval - period, _SHORTEST_STEP)
        clock.last, clock.lost = t, max(clock.lost - 1, 0)
        dt = min(period, clock.owed + interval)
        clock.dt = dt if dt >= _SHORTEST_STEP else 0.0
        clock.owed += interval - clock.dt
        return True
    clock.stalled = clock.behind < 0.5 * (clock.last_gap - period)
    clock.missed = 0.0 if clock.behind < 0.1 * clock.last_gap else clock.behind + period
    clock.gap, clock.behind, clock.sharing = clock.owed > 1.5 * period, 0.0, False
    return False


@kernel
def _learn(clock: Clock, interval: float) -> None:
    """Follow the period and its jitter, and count the samples that a gap has swallowed."""
    longest = 1.5 * clock.period + 5.0 * clock.jitter
    if clock.intervals >= 10 and interval > longest:
        clock.gap, clock.irregular, clock.last_gap = True, True, interval
        if clock.burst == 1:
            clock.behind = interval - clock.period
        else:
            clock.missed = interval
        clock.lost += int(min(interval / clock.period - 0.5, 1e6)) * clock.burst
        interval = longest
    clock.intervals += 1
    share = max(1.0 / clock.intervals, _SHARE)
    clock.period += (max(interval, _SHORTEST_STEP) - clock.period) * share
    clock.jitter += (abs(interval - clock.period) - clock.jitter) * share
    clock.irregular |= clock.period < SHORTEST_PERIOD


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
    clock.jumped, clock.irregular, clock.last_jump = True, True, t - clock.last
    clock.behind, clock.sharing = 0.0, False
    clock.last, clock.dt, clock.owed = t, clock.period, 0.0
    clock.burst, clock.strays = 1, 0
