"""Watches each aid's stream, and compares its motion with the IMU's."""

import math
from dataclasses import dataclass, field

from attitude_estimation._algebra import quaternion as q
from attitude_estimation._algebra.vector import (
    UP,
    ZERO,
    Vector,
    add_scaled,
    norm,
    subtract,
    towards,
)
from attitude_estimation._estimators.contract import AidStatus, State
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems as p
from attitude_estimation._tracking.aids import Source, Sources
from attitude_estimation._tracking.conditioning.window import Window
from attitude_estimation._tracking.findings.aids.regression import Regression, follow
from attitude_estimation._tracking.findings.debounce import debounce

_SILENCE = 5.0  # s, and periods
_PATIENCE = 2.0  # s of rejected readings
_IN_A_ROW = 3  # readings from another clock, or segments that show one fault
_SMOOTHING = 0.25  # s: takes a gait out of the IMU's motion, and makes it about as late as an aid
_LEAST_SPEED, _LEAST_SHARE, _LEAST_TURN = 0.3, 0.06, 0.06  # m/s, of the speed, rad: above noise
_LEVER = 0.7  # m by which an aid may be away from the IMU
_SPIN_MEMORY, _FASTEST_SPIN = 3.0, 1.5  # s, and the rad/s at which a slow heading may lose a turn


@dataclass(slots=True)
class Watch:
    fit: Regression = field(default_factory=Regression)
    seen: int = 0  # readings
    rejected: float = 0.0  # s


@dataclass(slots=True)
class AidChecks:
    # The IMU's own account, in a level frame whose yaw follows only the gyro.
    level: q.Quaternion = q.NO_ROTATION
    change: Vector = ZERO  # m/s² along x and y, and rad/s about up
    motion: Vector = ZERO  # their integrals
    spin: float = 0.0  # rad/s: the fastest recent turn
    yaw: float = 0.0  # the heading aid's, not wrapped
    velocity: Watch = field(default_factory=Watch)
    world_velocity: Watch = field(default_factory=Watch)
    heading: Watch = field(default_factory=Watch)


@kernel
def check_aids(
    c: AidChecks, sources: Sources, window: Window, state: State, mounting: q.Quaternion, now: float
) -> int:
    """The problems that hold, for an estimator that uses aids."""
    _integrate(c, window, state)
    _compare(c, sources, mounting, now)
    body, world, status, dt = c.velocity, c.world_velocity, state.aids, window.duration
    found = _stream(body, sources.velocity, status.velocity, p.VELOCITY, now, dt)
    found |= _stream(
        world, sources.world_velocity, status.world_velocity, p.WORLD_VELOCITY, now, dt
    )
    found |= _stream(c.heading, sources.heading, status.heading, p.HEADING, now, dt)
    found |= p.VELOCITY_DEAD if body.fit.absent >= _IN_A_ROW else 0
    found |= p.VELOCITY_SIGN if body.fit.opposed >= _IN_A_ROW else 0
    found |= p.VELOCITY_UNITS if body.fit.is_too_large else 0
    found |= p.WORLD_VELOCITY_DEAD if world.fit.absent >= _IN_A_ROW else 0
    found |= p.WORLD_VELOCITY_AXES if world.fit.is_mirrored else 0
    found |= p.WORLD_VELOCITY_UNITS if world.fit.is_too_large else 0
    found |= p.HEADING_SIGN if c.heading.fit.opposed >= _IN_A_ROW else 0
    # A yaw that is not wrapped gets no further than the robot has turned.
    is_in_degrees = abs(sources.heading.value[0]) > 1.2 * (math.tau + abs(c.motion[2]))
    return found | (p.HEADING_UNITS if is_in_degrees else 0)


@kernel
def check_unused(sources: Sources) -> int:
    found = p.VELOCITY.unused if sources.velocity.received + sources.turn_rate.received else 0
    found |= p.WORLD_VELOCITY.unused if sources.world_velocity.received else 0
    return found | (p.HEADING.unused if sources.heading.received else 0)


@kernel
def _stream(
    watch: Watch, source: Source, status: AidStatus, codes: p.AidProblems, now: float, dt: float
) -> int:
    is_stream = source.is_expected or source.received > 1
    is_silent = is_stream and now - source.arrival > _SILENCE * max(source.period, 1.0)
    watch.rejected = debounce(watch.rejected, status.test_ratio > 1.0, dt, _PATIENCE)
    found = codes.missing if is_silent else codes.rejected if watch.rejected > _PATIENCE else 0
    found |= codes.stamps if source.foreign >= _IN_A_ROW else 0
    return found | (codes.invalid if now - source.malformed_at < _SILENCE else 0)


@kernel
def _integrate(c: AidChecks, window: Window, state: State) -> None:
    rate, dt = subtract(window.rate, state.bias), window.duration
    level = q.integrate(c.level, rate, dt)
    c.level = q.multiply(q.onto_up(q.rotate(level, q.unrotate(state.attitude, UP))), level)
    x, y, _ = q.rotate(q.integrate(c.level, rate, -0.5 * dt), window.force)
    c.change = towards(c.change, (x, y, q.rotate(c.level, rate)[2]), dt / (_SMOOTHING + dt))
    c.motion = add_scaled(c.motion, c.change, dt)
    c.spin = max(abs(c.change[2]), c.spin * _SPIN_MEMORY / (_SPIN_MEMORY + dt))


@kernel
def _compare(c: AidChecks, sources: Sources, mounting: q.Quaternion, now: float) -> None:
    velocity, least = (c.motion[0], c.motion[1], 0.0), _LEAST_SPEED + _LEVER * c.spin
    if _is_new(c.velocity, sources.velocity):
        x, y, z = sources.velocity.value
        known = x if x == x else 0.0, y if y == y else 0.0, z if z == z else 0.0
        x, y, _ = q.rotate(c.level, q.unrotate(mounting, known))
        follow(c.velocity.fit, (x, y, 0.0), velocity, now, least + _LEAST_SHARE * norm(known))
    east, north, _ = sources.world_velocity.value
    if _is_new(c.world_velocity, sources.world_velocity) and east == east:
        follow(c.world_velocity.fit, (east, north, 0.0), velocity, now, least)
    if _is_new(c.heading, sources.heading):
        c.yaw += q.wrap(sources.heading.value[0] - c.yaw)
        least = _LEAST_TURN if c.spin < _FASTEST_SPIN else math.inf
        follow(c.heading.fit, (c.yaw, 0.0, 0.0), (c.motion[2], 0.0, 0.0), now, least)


@kernel
def _is_new(watch: Watch, source: Source) -> bool:
    seen, watch.seen = watch.seen, source.received
    return source.received != seen
