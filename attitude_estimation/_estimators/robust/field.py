"""One hypothesis of the magnetic field: a Kalman filter of its own, in the level frame.

    R m = earth + local + R (iron + soft iron · Rᵀ earth) + delay · R ω × earth + noise

The level frame's yaw drifts, so the Earth's field turns slowly in it; its azimuth is the heading.
Fields are in units of the strength at the hypothesis's start.
"""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra import kalman, matrix, vector
from attitude_estimation._algebra.kalman import Kalman, get, put, reopen
from attitude_estimation._algebra.matrix import IDENTITY, ZEROS, Matrix, apply
from attitude_estimation._algebra.vector import ZERO, Vector, dot, scale, shorten
from attitude_estimation._estimators.robust import scale_mixture
from attitude_estimation._estimators.robust.scale_mixture import ScaleMixture
from attitude_estimation._estimators.robust.strapdown import Preintegration
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import kernel

# Places in the state.
EARTH = 0  # 3
LOCAL = 3  # 3: what the surroundings add. It changes as the sensor moves
IRON = 6  # 3: hard iron, in the sensor's frame
DELAY = 9  # 1: of the magnetometer, s
DRIFT = 10  # 1: the gyro bias about up that the inertial filter has left, rad/s
SCALE = 11  # 1: the gyro's scale error about up
SOFT_IRON = 12  # 9: and the misalignment, row by row
_SIZE = 21

DISTURBED = 0.2  # of the mismatch
YOUTH = 6.0  # s

_START_EARTH, _START_CLUTTER, _ANY_IRON = 2.0, 0.03, 0.5
_IRON_ODDS, _SUSPECTED_IRON = 0.15, 1e3  # of each prior of the iron against the next narrower
_EARTH_WALK = 0.001  # per √s
_MISMATCH_MEMORY, _CLUTTER_MEMORY = 0.7, 6.0  # s
_STILL_MEMORY = 600.0  # s: of the local field, at rest
_SETTLING_TIME, _STALE_TIME = 7.0, 3.0  # s
_GOOD_MATCH = 0.1
_TILT_ERROR, _TUMBLE = 0.12, 3.0  # rad
_CLEAR_RATE = 0.15  # rad/s
_LARGEST_DRIFT = 0.5  # rad/s
_LARGEST_READING = 100.0


@dataclass(slots=True)
class LevelFrame:
    """What a hypothesis needs to know of the inertial filter's latest step."""

    turn: Matrix = IDENTITY  # by which that step corrected it
    correction: float = 0.0  # the angle of that, rad
    tilt_variance: float = 0.0
    turn_variance: float = 0.0  # that the gyro's noise, and the turns that it missed, have added
    suspicion: float = 0.0  # the chance that it has lately missed one unnoticed
    stillness: float = 0.0  # the chance that the sensor stays in one place
    # The bias about up.
    tumble: float = 0.0  # rad by which that axis has moved in the sensor
    bias_change: float = 0.0
    drift_change: float = 0.0  # the part of it that changes the drift
    bias_variance: float = 0.0
    unexplained_rate: float = 0.0


@dataclass(slots=True)
class Field:
    unit: float = 0.0  # in the magnetometer's unit; 0 until it has started
    is_candidate: bool = False  # it then expects a magnet on the sensor
    mismatch: float = 0.0  # the recent peak of the innovation
    clutter: float = 0.0  # the recent mean square of the local field
    age: float = 0.0  # s of readings
    evidence: float = 0.0  # for how many of them it has matched
    turned: float = 0.0  # rad
    iron: ScaleMixture = field(default_factory=lambda: ScaleMixture(_ANY_IRON))
    filter: Kalman = field(default_factory=lambda: kalman.kalman([0.0] * _SIZE, IRON, 3))


@kernel
def restart(
    own: Field, tuning: Tuning, sums: Preintegration, frame: LevelFrame, rate: float
) -> None:
    """Take the interval's mean for the Earth's field, and `rate` for the drift."""
    k, mean = own.filter, scale(apply(frame.turn, sums.mag), 1.0 / sums.readings)
    own.unit, own.clutter = vector.norm(mean) + 1e-30, _START_CLUTTER**2
    own.mismatch = own.age = own.evidence = own.turned = 0.0
    own.iron.pull = ZERO
    k.x.fill(0.0)
    put(k.x, EARTH, scale(mean, 1.0 / own.unit))
    reopen(k, EARTH, 3, _START_EARTH)
    reopen(k, LOCAL, 3, tuning.start_local_at_rest + tuning.start_local * (1.0 - frame.stillness))
    reopen(k, IRON, 3, _ANY_IRON)
    reopen(k, DELAY, 1, tuning.start_mag_delay)
    k.x[DRIFT] = rate
    reopen(k, DRIFT, 1, math.sqrt(frame.bias_variance + rate * rate))
    reopen(k, SCALE, 1, tuning.start_scale)
    reopen(k, SOFT_IRON, 9, tuning.start_soft_iron)


@kernel
def propagate(own: Field, tuning: Tuning, sums: Preintegration, frame: LevelFrame) -> None:
    k, duration, turn = own.filter, sums.duration, sums.turn[2]
    angle = drift(own) * duration + float(k.x[SCALE]) * turn
    cos, sin = math.cos(angle), math.sin(angle)
    x, y, z = get(k.x, EARTH)
    x, y = cos * x - sin * y, sin * x + cos * y
    put(k.x, EARTH, (x, y, z))
    k.f[0, 0], k.f[0, 1], k.f[0, DRIFT], k.f[0, SCALE] = cos, -sin, -y * duration, -y * turn
    k.f[1, 0], k.f[1, 1], k.f[1, DRIFT], k.f[1, SCALE] = sin, cos, x * duration, x * turn
    kept = math.exp(-duration * (1.0 / _STILL_MEMORY + (1.0 - frame.stillness) / tuning.local_time))
    local = tuning.local_per_clutter * own.clutter
    stale = _STALE_TIME * frame.correction / (1.0 + own.age)  # it was begun in a tilted frame
    for i in range(3):
        k.x[LOCAL + i] *= kept
        k.f[LOCAL + i, LOCAL + i], k.q[LOCAL + i] = kept, local * (1.0 - kept * kept)
        k.q[EARTH + i] = _EARTH_WALK**2 * duration + stale**2
    walk = (tuning.drift_walk_per_rate * frame.unexplained_rate) ** 2
    k.q[DRIFT] = walk * duration + (tuning.drift_per_change * frame.bias_change) ** 2
    kept = math.exp(-frame.tumble / _TUMBLE)  # another axis has another bias
    kalman.fade(k, DRIFT, 1, kept)
    k.q[DRIFT] += frame.bias_variance * (1.0 - kept * kept)
    kalman.predict(k)
    walk, side = frame.turn_variance, (-y, x, 0.0)
    kalman.add_block(k.p, EARTH, matrix.symmetric(matrix.plus_outer(ZEROS, side, side, walk)))
    _follow_bias(own, frame)


@kernel
def _follow_bias(own: Field, frame: LevelFrame) -> None:
    """Where the inertial filter knows the bias better, measure just enough to know it as well."""
    k = own.filter
    known, variance = frame.bias_variance + drift(own) ** 2, float(k.p[DRIFT, DRIFT])
    if variance > 1.01 * known:
        k.h.fill(0.0)
        k.h[0, DRIFT], k.y[0] = 1.0, frame.drift_change
        k.r[0, 0] = variance * known / (variance - known)
        kalman.correct_row(k, 0)
    k.x[DRIFT] = min(max(drift(own) - frame.drift_change, -_LARGEST_DRIFT), _LARGEST_DRIFT)


@kernel
def fuse(
    own: Field, tuning: Tuning, sums: Preintegration, frame: LevelFrame, elapsed: float
) -> None:
    """Trust the reading less, the worse the recent ones have matched."""
    k, duration = own.filter, sums.duration
    mean = matrix.plus(ZEROS, frame.turn, 1.0 / sums.readings)
    reading = shorten(scale(apply(mean, sums.mag), 1.0 / own.unit), _LARGEST_READING)
    rotation, earth = matrix.product(mean, sums.mag_rotation), get(k.x, EARTH)
    turn = shorten(vector.cross(apply(mean, sums.mag_rate), earth), _LARGEST_READING)
    expected = vector.add(earth, apply(rotation, get(k.x, IRON)))
    innovation = vector.subtract(reading, vector.add_scaled(expected, turn, float(k.x[DELAY])))
    # The part that would turn the heading counts twice.
    square, aside = dot(innovation, innovation), dot(innovation, _sideways(own)) ** 2
    faded = own.mismatch * math.exp(-elapsed / _MISMATCH_MEMORY)
    by_tilt = 1.0 + frame.tilt_variance / _TILT_ERROR**2  # a wrong tilt makes a mismatch too
    own.mismatch = max(min(math.sqrt((square + aside) / by_tilt), 1.0), faded)
    own.age += elapsed
    own.evidence += elapsed * math.exp(-0.5 * (own.mismatch / _GOOD_MATCH) ** 2)
    # The other two parts cannot come from a wrong heading, so they measure the surroundings.
    share = (1.0 - frame.stillness) * min(1.0, elapsed / _CLUTTER_MEMORY)
    own.clutter += (min(0.5 * (square - aside), tuning.largest_clutter**2) - own.clutter) * share

    noise = tuning.mag_noise**2
    noise += (tuning.noise_per_mismatch * max(square + aside, own.mismatch**2)) ** 2
    if own.mismatch > DISTURBED and own.evidence > YOUTH:  # then no iron was hidden at its start
        return
    k.h.fill(0.0)
    put(k.y, 0, reading)
    in_sensor = apply(matrix.transpose(rotation), earth)
    scale_mixture.widen(own.iron, k, IRON)
    for i in range(3):
        k.h[i, EARTH + i] = k.h[i, LOCAL + i] = 1.0
        k.h[i, DELAY], k.r[i, i] = turn[i], noise / duration
        kalman.put_row(k.h, i, IRON, rotation[i])
        for j in range(3):
            kalman.put_row(k.h, i, SOFT_IRON + 3 * j, scale(in_sensor, rotation[i][j]))
        kalman.correct_row(k, i)
    odds = _SUSPECTED_IRON if own.is_candidate else _IRON_ODDS
    # Only a real turn can show iron. A gyro's bias would pass the whole field off as it.
    own.turned += max(math.sqrt(sums.rate_squared / duration) - _CLEAR_RATE, 0.0) * elapsed
    power = tuning.iron_evidence * min(own.turned, 1.0) ** 2
    scale_mixture.narrow(own.iron, k, IRON, tuning.least_iron, odds, power)


@kernel
def settle(own: Field, duration: float) -> None:
    """Let the heading go to where the magnetometer points, by moving it out of the local field."""
    x, side = own.filter.x, _sideways(own)
    moved = dot(get(x, LOCAL), side) * min(1.0, duration / _SETTLING_TIME)
    put(x, EARTH, vector.add_scaled(get(x, EARTH), side, moved))
    put(x, LOCAL, vector.add_scaled(get(x, LOCAL), side, -moved))


@kernel
def azimuth(own: Field) -> float:
    """The turn about up that points the Earth's field north."""
    return math.atan2(own.filter.x[EARTH], own.filter.x[EARTH + 1])


@kernel
def azimuth_variance(own: Field) -> float:
    x, y, _ = get(own.filter.x, EARTH)
    variance = dot(_sideways(own), apply(covariance(own, EARTH), _sideways(own)))
    return max(variance, 0.0) / (x * x + y * y + 1e-12)


@kernel
def covariance(own: Field, start: int) -> Matrix:
    return scale_mixture.covariance(own.iron, own.filter, IRON, start)


@kernel
def drift(own: Field) -> float:
    return float(own.filter.x[DRIFT])


@kernel
def _sideways(own: Field) -> Vector:
    x, y, _ = get(own.filter.x, EARTH)
    return vector.unit((-y, x, 0.0))
