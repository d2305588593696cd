"""The prior on the motion: a tilt error makes the velocity grow, and a robot's stays bounded.

    velocity = R · body velocity + Gauss–Markov velocity + Ṙ · lever + noise

The body velocity is fixed in the sensor's frame, as a car's or an aircraft's is. The Gauss–Markov
velocity is fixed in the world and soon dies away, as a hand's does. How large each is, and along
which axis the robot accelerates, is learned as it goes.
"""

import math
from dataclasses import dataclass

from attitude_estimation._algebra import kalman, matrix, vector
from attitude_estimation._algebra.kalman import add_block, get, get_block, put, put_row, reopen
from attitude_estimation._algebra.matrix import ZEROS, Matrix, plus, plus_identity, plus_outer
from attitude_estimation._algebra.quaternion import unrotate
from attitude_estimation._algebra.vector import UP, ZERO, Vector, add_scaled, scale, towards
from attitude_estimation._estimators.robust import model as at
from attitude_estimation._estimators.robust.model import BODY_ACCELERATION, BODY_VELOCITY, Model
from attitude_estimation._estimators.robust.tuning import Tuning
from attitude_estimation._kernel import kernel

_LARGEST = 1e2  # m/s, or m/s²
_GATE = 4.0  # of a squared innovation over its variance
_BESIDE_AN_AID = 3.0  # m/s of noise, so that a measured velocity outweighs this prior
_AIDED_ANGLE_WALK = 0.003  # rad per √s, so that an aid takes no glitch of the gyro for its bias
_SLOW = 20.0  # s: an acceleration that lasts longer is a tilt error


@dataclass(slots=True)
class Motion:
    acceleration: Matrix = ZEROS  # the body acceleration's recent mean square
    markov: Vector = ZERO  # and the Gauss–Markov velocity's
    watched: float = 0.0  # s of motion behind them
    force: Vector = ZERO  # the last interval's
    moving: float = 1.0  # the chance that the robot does not stand still
    free: float = 1.0  # 0 while an aid measures the velocity
    # The acceleration that turning does not explain: smoothed once, twice and for long.
    smoothed: Matrix = ZEROS


@kernel
def forget(own: Motion, tuning: Tuning, model: Model) -> None:
    k = model.filter
    own.acceleration = plus_identity(ZEROS, tuning.start_acceleration**2)
    own.markov = scale((1.0, 1.0, 1.0), tuning.start_markov**2)
    own.force, own.smoothed, own.watched = ZERO, ZEROS, 0.0
    reopen(k, at.MARKOV_VELOCITY, 3, tuning.start_markov)
    reopen(k, BODY_VELOCITY, 3, tuning.start_body_velocity)
    reopen(k, BODY_ACCELERATION, 3, tuning.start_acceleration)
    for i in range(at.MARKOV_VELOCITY, BODY_ACCELERATION + 3):
        k.x[i] = 0.0


@kernel
def propagate(own: Motion, tuning: Tuning, model: Model) -> None:
    k, duration, moving = model.filter, model.imu.sums.duration, own.moving
    walk = tuning.body_walk**2 * moving * duration
    add_block(k.p, BODY_VELOCITY, plus(ZEROS, own.acceleration, walk))
    kept = math.exp(-duration / tuning.acceleration_time)
    renewal = plus_identity(own.acceleration, tuning.least_acceleration**2)
    add_block(k.p, BODY_ACCELERATION, plus(ZEROS, renewal, 1.0 - kept * kept))
    acceleration, kept = get(k.x, BODY_ACCELERATION), kept * moving
    put(k.x, BODY_VELOCITY, add_scaled(get(k.x, BODY_VELOCITY), acceleration, kept * duration))
    put(k.x, BODY_ACCELERATION, scale(acceleration, kept))
    angle_walk = tuning.angle_walk**2 + _AIDED_ANGLE_WALK**2 * (1.0 - own.free)
    lasting = math.exp(-duration / tuning.markov_time)
    for i in range(3):
        k.f[BODY_VELOCITY + i, BODY_ACCELERATION + i] = kept * duration
        k.f[BODY_ACCELERATION + i, BODY_ACCELERATION + i] = kept
        k.q[at.ANGLE + i] += angle_walk * moving * duration
        markov, variance = at.MARKOV_VELOCITY + i, own.markov[i] * moving
        k.x[markov] *= lasting * moving
        k.f[markov, markov], k.q[markov] = lasting * moving, variance * (1.0 - lasting * lasting)
        k.p[at.VELOCITY + i, at.VELOCITY + i] += (
            tuning.walk_per_markov**2 * variance * duration * own.free
        )


@kernel
def fuse(own: Motion, tuning: Tuning, model: Model) -> None:
    """The equation above, for the interval's mean."""
    k, half = model.filter, 0.5 * model.imu.sums.duration
    leak = half * float(k.x[at.GRAVITY_READ])
    k.h.fill(0.0)
    k.h[0, at.ANGLE + 1], k.h[1, at.ANGLE], k.h[2, at.GRAVITY_READ] = -leak, leak, half
    put(k.y, 0, add_scaled(model.gained, UP, leak))
    for i in range(3):
        k.h[i, at.VELOCITY + i], k.h[i, at.MARKOV_VELOCITY + i] = 1.0, -1.0
        put_row(k.h, i, BODY_VELOCITY, scale(model.rotation[i], -1.0))
        put_row(k.h, i, BODY_ACCELERATION, scale(model.rotation[i], half))
        put_row(k.h, i, at.LEVER, scale(model.rotation_rate[i], -1.0))
    variance = _pooled((kalman.spread(k, 0), kalman.spread(k, 1), kalman.spread(k, 2)))
    innovation = kalman.residual(k, 0), kalman.residual(k, 1), kalman.residual(k, 2)
    square = _pooled(vector.elementwise(innovation, innovation))
    jerk = min(vector.distance(model.force, own.force), _LARGEST) if own.force != ZERO else 0.0
    own.force = model.force
    noise = tuning.least_noise**2 + (tuning.noise_per_jerk * jerk) ** 2
    noise += _BESIDE_AN_AID**2 * (1.0 - own.free)
    for i in range(3):
        # An innovation beyond the gate is put down to motion, before any is to the tilt.
        excess = min(max(0.0, square[i] - _GATE * (abs(variance[i]) + noise)), _LARGEST**2)
        k.r[i, i] = noise + 0.5 * excess
        k.p[at.MARKOV_VELOCITY + i, at.MARKOV_VELOCITY + i] += excess
        if i == 0:
            add_block(k.p, BODY_ACCELERATION, plus_identity(ZEROS, tuning.excess_gain * excess))
    for i in range(3):
        kalman.correct_row(k, i)


@kernel
def _pooled(v: Vector) -> Vector:
    """No horizontal direction is special."""
    level = 0.5 * (v[0] + v[1])
    return level, level, v[2]


@kernel
def learn(own: Motion, tuning: Tuning, model: Model) -> None:
    """Each mean square follows its estimate's, plus a share of what is still unknown."""
    k, duration = model.filter, model.imu.sums.duration * own.moving
    own.watched += duration
    first = tuning.first_fading * duration / (tuning.first_memory + own.watched)

    found, seen = vector.shorten(get(k.x, BODY_ACCELERATION), _LARGEST), _seen(own, tuning, model)
    square = plus(ZEROS, get_block(k.p, BODY_ACCELERATION), tuning.unknown_share)
    square = plus_outer(plus_outer(square, found, found, 1.0), seen, seen, tuning.seen_gain)
    share = min(1.0, duration / tuning.acceleration_memory + first)
    change = plus(square, own.acceleration, -1.0)
    own.acceleration = matrix.symmetric(plus(own.acceleration, change, share))

    found = get(k.x, at.MARKOV_VELOCITY)
    (x, _, _), (_, y, _), (_, _, z) = get_block(k.p, at.MARKOV_VELOCITY)
    squares = scale(vector.elementwise(found, found), tuning.markov_gain)
    squares = vector.shorten(add_scaled(squares, (x, y, z), tuning.unknown_share), _LARGEST**2)
    share = min(1.0, duration / tuning.markov_memory + first)
    own.markov = towards(own.markov, _pooled(squares), share)


@kernel
def _seen(own: Motion, tuning: Tuning, model: Model) -> Vector:
    """The body acceleration as a band-pass filter sees it, which needs no good tilt."""
    k, duration = model.filter, model.imu.sums.duration
    turning = matrix.apply(model.rotation_rate, get(k.x, BODY_VELOCITY))
    force = add_scaled(vector.subtract(model.force, turning), UP, -float(k.x[at.GRAVITY_READ]))
    (once, twice, slow), share = own.smoothed, min(1.0, duration / tuning.seen_time)
    once = towards(once, vector.shorten(force, _LARGEST), share)
    twice = towards(twice, once, share)
    own.smoothed = once, twice, towards(slow, twice, min(1.0, duration / _SLOW))
    return unrotate(model.imu.level, vector.subtract(twice, slow))
