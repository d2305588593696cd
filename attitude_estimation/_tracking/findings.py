"""Puts each problem into words that say what to change."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from attitude_estimation._algebra.vector import norm
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._tracking import health
from attitude_estimation._tracking.pipeline import Track

Level = Literal["warn", "error"]
Values = Mapping[str, Any]


@dataclass(frozen=True)
class Finding:
    """A problem with the input. The code is stable; the message's wording is not."""

    code: str
    level: Level
    message: str

    def __str__(self) -> str:
        return self.message


FROZEN_STAMPS = (
    "The IMU's stamps do not advance, so the gyro cannot be integrated. Stamp the samples, or set "
    "constant_dt to their interval in seconds."
)


def _stamps_too_close(track: Track, values: Values) -> str:
    return (
        f"The IMU's stamps step by only {track.clock.period:.3g} s. Unless it is really that fast, "
        "the gyro's turns are being missed: give the stamps in seconds, or set constant_dt."
    )


def _clock_jumped(track: Track, values: Values) -> str:
    if track.clock.intervals == 0:
        return (
            f"The IMU's stamps step by {track.clock.last_jump:.4g}, which is too long to integrate "
            "the gyro over. Check that they are in seconds, or set constant_dt."
        )
    return (
        f"The IMU's stamps jumped by {track.clock.last_jump:+.4g} s, and the estimate went on as "
        "if they had not. If this repeats, check that they are in seconds, or set constant_dt."
    )


def _samples_lost(track: Track, values: Values) -> str:
    return (
        f"IMU samples are being lost; a gap of {track.clock.last_gap:.3g} s was bridged. Check the "
        "driver, the link and the CPU load."
    )


def _accel_units(track: Track, values: Values) -> str:
    force = track.checks.force
    reads = f"The accelerometer reads {force:.3g} where gravity alone is 9.81 m/s²"
    for unit, per_g in (("g", 1.0), ("milli-g", 1000.0)):
        if 0.8 < force / per_g < 1.3:
            scale = values["accel_scale"] * GRAVITY / per_g
            return f"{reads}. If it is in {unit}, set accel_scale to {scale:.6g}."
    if force < GRAVITY:
        return f"{reads}. If the driver removes gravity, use its raw topic; else check accel_scale."
    return f"{reads}. Set accel_scale to the factor into m/s²."


def _gyro_units(track: Track, values: Values) -> str:
    return (
        "The gyro reports far faster turns than the other sensors see. If it is in deg/s, set "
        f"gyro_scale to {math.radians(values['gyro_scale']):.6g}."
    )


def _mag_missing(track: Track, values: Values) -> str:
    what = (
        "The magnetometer has stopped" if track.meter.used else "No magnetometer reading has come"
    )
    return (
        f"{what}, so the heading runs on the gyro and drifts. Check its driver and topic, or a "
        "file's column names, or set use_mag to false if there is none."
    )


def _mag_stamps(track: Track, values: Values) -> str:
    return (
        f"The magnetometer's stamps are {track.meter.offset:+.4g} s off the IMU's, so its readings "
        "are used as they arrive. Stamp both from one clock."
    )


def _mag_units(track: Track, values: Values) -> str:
    strength = track.world.strength
    factor = 10.0 ** round(math.log10(45e-6 / strength))
    reads = f"The magnetometer reads {strength:.3g} where the Earth's field is 25e-6 to 65e-6 T"
    remedy = f"mag_scale to {values['mag_scale'] * factor:g} for tesla"
    if any(values[f"mag_bias_{axis}"] for axis in "xyz"):
        return f"{reads}. Give mag_bias_* in the readings' own unit, or else set {remedy}."
    return f"{reads}. The heading is unaffected. Set {remedy}."


def _mag_hard_iron(track: Track, values: Values) -> str:
    share = norm(track.checks.iron.offset) / track.world.strength
    return (
        f"The magnetometer has a hard-iron offset of about {share:.0%} of its reading. Record a "
        "bag while turning the robot, and run `attitude calibrate` on it."
    )


_PROBLEMS: dict[int, tuple[str, Level, str | Callable[[Track, Values], str]]] = {
    health.STAMPS_FROZEN: ("stamps_frozen", "error", FROZEN_STAMPS),
    health.STAMPS_TOO_CLOSE: ("stamps_too_close", "warn", _stamps_too_close),
    health.STAMPS_OUT_OF_ORDER: (
        "stamps_out_of_order",
        "warn",
        "IMU samples with stamps out of order, or not finite, were dropped. Check that one driver "
        "publishes them and that a file is sorted by time, or set constant_dt.",
    ),
    health.CLOCK_JUMPED: ("clock_jumped", "warn", _clock_jumped),
    health.TIME_REWOUND: (
        "time_rewound",
        "warn",
        "The IMU's stamps went back, so the estimate restarted. Unless a bag has looped, check the "
        "driver's clock.",
    ),
    health.SAMPLES_LOST: ("samples_lost", "warn", _samples_lost),
    health.GYRO_INVALID: (
        "gyro_invalid",
        "warn",
        "Gyro readings that are absent, NaN, infinite or absurd were skipped. Check the driver.",
    ),
    health.ACCEL_INVALID: (
        "accel_invalid",
        "warn",
        "Accelerometer readings that are absent, zero, NaN, infinite or absurd were skipped. Check "
        "the driver, and that it leaves gravity in.",
    ),
    health.MAG_INVALID: (
        "mag_invalid",
        "warn",
        "Magnetometer readings that are zero, infinite or absurd were skipped. Check the driver "
        "and mag_scale.",
    ),
    health.ESTIMATOR_DIVERGED: (
        "estimator_diverged",
        "error",
        "The estimator's numbers overflowed, so it restarted. Set its gains nearer the defaults.",
    ),
    health.ACCEL_UNITS: ("accel_units", "error", _accel_units),
    health.GYRO_UNITS: ("gyro_units", "error", _gyro_units),
    health.GYRO_MISMATCH: (
        "gyro_mismatch",
        "error",
        "The gyro does not report the tilting that the accelerometer sees. Check that its axes and "
        "signs are the accelerometer's, its range and gyro_scale, and that stamps are in seconds.",
    ),
    health.MAG_MISSING: ("mag_missing", "warn", _mag_missing),
    health.MAG_STAMPS: ("mag_stamps", "warn", _mag_stamps),
    health.MAG_UNITS: ("mag_units", "warn", _mag_units),
    health.MAG_VERTICAL: (
        "mag_vertical",
        "warn",
        "The magnetic field is parallel to gravity, so the heading runs on the gyro. Move the "
        "sensor away from magnets, run `attitude calibrate`, or set use_mag to false.",
    ),
    health.MAG_AXES: (
        "mag_axes",
        "error",
        "The magnetometer disagrees with the gyro: an axis is probably mirrored or swapped. "
        "Correct the driver, or map the axes with mag_soft_iron.",
    ),
    health.MAG_HARD_IRON: ("mag_hard_iron", "warn", _mag_hard_iron),
    health.MAG_DISTURBED: (
        "mag_disturbed",
        "warn",
        "The magnetic field is disturbed. Keep the sensor away from motors, magnets and steel; if "
        "they move with it, run `attitude calibrate`.",
    ),
}


def describe(problems: int, track: Track, values: Values) -> dict[int, Finding]:
    """The finding for each bit of a set of problems."""
    return {
        bit: Finding(code, level, words if isinstance(words, str) else words(track, values))
        for bit, (code, level, words) in _PROBLEMS.items()
        if problems & bit
    }
