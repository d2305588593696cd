"""The problems that hold, and those that have held. One cause gives one finding."""

from dataclasses import dataclass, field

from attitude_estimation._kernel import kernel
from attitude_estimation._tracking import problems as p

_HOLD = 2.5  # s: an event stays a problem for one to two of these
_EPISODE = 20.0  # s: a problem that has been gone for one to two of these is over

_TURNS = p.MAG_DISTURBED | p.MAG_AXES | p.MAG_HARD_IRON | p.GYRO_MISMATCH | p.GYRO_BIAS
_STRANGE_FIELD = p.MAG_STRENGTH | p.MAG_VERTICAL
_FORCE = p.ACCEL_UNITS | p.ACCEL_STRENGTH | p.MAG_VERTICAL
_GAPS = p.SAMPLES_LOST | p.STAMPS_LATE | p.STAMPS_TOO_CLOSE | p.STAMPS_FROZEN
_INTERLEAVED = _GAPS | p.STAMPS_OUT_OF_ORDER | p.CLOCK_JUMPED | p.GYRO_SPIKE | p.ACCEL_SPIKE
_STILL = p.GYRO_FROZEN | p.ACCEL_FROZEN | p.MAG_FROZEN
_BROKEN_IMU = p.IMU_MIXED | p.IMU_FROZEN | p.GYRO_FROZEN | p.ACCEL_FROZEN
_BROKEN_IMU |= p.GYRO_UNITS | p.GYRO_MISMATCH | p.ACCEL_UNITS
_AIDS = p.VELOCITY_FAULTS | p.WORLD_VELOCITY_FAULTS | p.HEADING_SIGN
_REJECTED = p.VELOCITY.rejected | p.WORLD_VELOCITY.rejected | p.HEADING.rejected

# Each cause with its symptoms. Of two that could explain each other, the earlier wins.
_SYMPTOMS = (
    (p.IMU_MIXED, _INTERLEAVED | _TURNS | _FORCE | p.GYRO_UNITS),
    (p.IMU_SPLIT, _INTERLEAVED | p.GYRO_INVALID | p.ACCEL_INVALID),
    (p.STAMPS_FRACTION, _GAPS | p.MAG_DISTURBED | p.MAG_STAMPS),
    (p.IMU_FROZEN, _STILL | _TURNS | _FORCE | p.GYRO_UNITS | p.MAG_MISSING),
    (p.GYRO_CLIPPED, _TURNS | p.GYRO_FROZEN),
    (p.GYRO_FROZEN, _TURNS | p.GYRO_UNITS),
    (p.ACCEL_FROZEN, _FORCE | p.MAG_DISTURBED | p.GYRO_MISMATCH | p.GYRO_BIAS | p.GYRO_UNITS),
    (p.MAG_FROZEN, _TURNS | _STRANGE_FIELD | p.GYRO_UNITS | p.MAG_MISSING),
    (p.GYRO_UNITS, _TURNS | p.GYRO_SPIKE),
    (p.ACCEL_UNITS, _FORCE | p.MAG_DISTURBED | p.ACCEL_SPIKE),
    (p.ACCEL_STRENGTH, _FORCE | p.MAG_DISTURBED),
    (p.GYRO_BIAS, _TURNS),
    (p.GYRO_MISMATCH, _TURNS),
    (p.MAG_AXES, _TURNS | p.MAG_VERTICAL),
    (p.MAG_HARD_IRON, _TURNS | _STRANGE_FIELD),
    (_BROKEN_IMU, _AIDS | _REJECTED),
    (p.VELOCITY_FAULTS, p.VELOCITY.rejected),
    (p.WORLD_VELOCITY_FAULTS, p.WORLD_VELOCITY.rejected),
    (p.HEADING_UNITS, p.HEADING_SIGN | p.HEADING.rejected),
    (p.HEADING_SIGN, p.HEADING.rejected),
)


@dataclass(slots=True)
class Recent:
    """A set of problems, each of which lapses after one to two periods."""

    newer: int = 0
    older: int = 0
    age: float = 0.0  # s


@dataclass(slots=True)
class Ledger:
    problems: int = 0  # the conditions and the recent events, less the symptoms of others
    symptoms: int = 0
    history: int = 0  # every problem so far, less the symptoms that were not over by then
    over: int = 0
    events: Recent = field(default_factory=Recent)
    episodes: Recent = field(default_factory=Recent)


@kernel
def note(ledger: Ledger, events: int) -> None:
    ledger.events.newer |= events
    ledger.problems |= events & ~ledger.symptoms
    ledger.history |= ledger.problems


@kernel
def update(ledger: Ledger, conditions: int, dt: float) -> None:
    """Replace the conditions, which are the problems that hold until a check says otherwise."""
    ledger.episodes.newer |= ledger.problems
    ledger.over |= ledger.history & ~_age(ledger.episodes, dt, _EPISODE)
    found = conditions | _age(ledger.events, dt, _HOLD)
    ledger.symptoms = _symptoms_of(found) if found else 0
    ledger.problems = found & ~ledger.symptoms
    ledger.history = (ledger.history & (ledger.over | ~ledger.symptoms)) | ledger.problems


@kernel
def _age(recent: Recent, dt: float, period: float) -> int:
    recent.age += dt
    if recent.age > period:
        recent.older, recent.newer, recent.age = recent.newer, 0, 0.0
    return recent.newer | recent.older


@kernel
def _symptoms_of(found: int) -> int:
    symptoms = causes = 0
    for cause, effects in _SYMPTOMS:
        if found & cause & ~symptoms:
            causes |= cause
            symptoms |= effects & ~causes
    return symptoms
