"""Every problem that an input can have. Each is one bit, so that an integer holds a set of them."""

from dataclasses import dataclass
from typing import Literal, NamedTuple

Level = Literal["warn", "error"]


@dataclass(frozen=True)
class Finding:
    """A problem with the input. The code is stable; the message's wording is not."""

    code: str
    level: Level
    message: str

    def __str__(self) -> str:
        return self.message


DECLARED: dict[int, tuple[str, Level]] = {}


def _problem(code: str, level: Level = "warn") -> int:
    bit = 1 << len(DECLARED)
    DECLARED[bit] = code, level
    return bit


STAMPS_FROZEN = _problem("stamps_frozen", "error")
STAMPS_TOO_CLOSE = _problem("stamps_too_close")
STAMPS_FRACTION = _problem("stamps_fraction")
STAMPS_LATE = _problem("stamps_late")
STAMPS_OUT_OF_ORDER = _problem("stamps_out_of_order")
CLOCK_JUMPED = _problem("clock_jumped")
TIME_REWOUND = _problem("time_rewound")
SAMPLES_LOST = _problem("samples_lost")

IMU_SPLIT = _problem("imu_split")
IMU_MIXED = _problem("imu_mixed", "error")
IMU_FROZEN = _problem("imu_frozen", "error")
ESTIMATOR_DIVERGED = _problem("estimator_diverged", "error")

GYRO_INVALID = _problem("gyro_invalid")
GYRO_SPIKE = _problem("gyro_spike")
GYRO_FROZEN = _problem("gyro_frozen", "error")
GYRO_CLIPPED = _problem("gyro_clipped")
GYRO_UNITS = _problem("gyro_units", "error")
GYRO_MISMATCH = _problem("gyro_mismatch", "error")
GYRO_BIAS = _problem("gyro_bias")

ACCEL_INVALID = _problem("accel_invalid")
ACCEL_SPIKE = _problem("accel_spike")
ACCEL_FROZEN = _problem("accel_frozen", "error")
ACCEL_UNITS = _problem("accel_units", "error")
ACCEL_STRENGTH = _problem("accel_strength")

MAG_INVALID = _problem("mag_invalid")
MAG_SPIKE = _problem("mag_spike")
MAG_FROZEN = _problem("mag_frozen", "error")
MAG_MISSING = _problem("mag_missing")
MAG_STAMPS = _problem("mag_stamps")
MAG_UNITS = _problem("mag_units")
MAG_STRENGTH = _problem("mag_strength")
MAG_VERTICAL = _problem("mag_vertical")
MAG_DISTURBED = _problem("mag_disturbed")
MAG_HARD_IRON = _problem("mag_hard_iron")
MAG_AXES = _problem("mag_axes", "error")


class AidProblems(NamedTuple):
    """Those that any aid can have."""

    unused: int
    invalid: int
    stamps: int
    missing: int
    rejected: int


VELOCITY, WORLD_VELOCITY, HEADING = (
    AidProblems(*(_problem(f"{aid}_{kind}") for kind in AidProblems._fields))
    for aid in ("velocity", "world_velocity", "heading")
)
VELOCITY_DEAD = _problem("velocity_dead")
VELOCITY_SIGN = _problem("velocity_sign")
VELOCITY_UNITS = _problem("velocity_units")
WORLD_VELOCITY_DEAD = _problem("world_velocity_dead")
WORLD_VELOCITY_AXES = _problem("world_velocity_axes")
WORLD_VELOCITY_UNITS = _problem("world_velocity_units")
HEADING_SIGN = _problem("heading_sign")
HEADING_UNITS = _problem("heading_units")
VELOCITY_FAULTS = VELOCITY_DEAD | VELOCITY_SIGN | VELOCITY_UNITS
WORLD_VELOCITY_FAULTS = WORLD_VELOCITY_DEAD | WORLD_VELOCITY_AXES | WORLD_VELOCITY_UNITS

CODES = tuple(code for code, _ in DECLARED.values())

FROZEN_STAMPS = (
    "The IMU's stamps do not advance, so the gyro cannot be integrated. Stamp the samples, or set "
    "constant_dt to their interval in seconds."
)
