"""Puts each problem into words that say what to change."""

from collections.abc import Callable

from attitude_estimation._tracking import problems as p
from attitude_estimation._tracking.conditioning.frozen import EVERY_AXIS, NO_AXIS, Freeze
from attitude_estimation._tracking.conditioning.magnetometer import delivers
from attitude_estimation._tracking.findings import consistency, gravity, remedies
from attitude_estimation._tracking.findings.checks import is_gyro_confirmed
from attitude_estimation._tracking.findings.remedies import Evidence
from attitude_estimation._tracking.problems import DECLARED, Finding

_CHANGED = (
    "Something has changed, as the same check passed earlier: look first for a driver that has "
    "restarted or a part that has moved. "
)


def describe(problems: int, e: Evidence) -> dict[int, Finding]:
    """The finding for each bit of a set of problems."""
    changed = p.ACCEL_UNITS | p.ACCEL_STRENGTH if gravity.is_confirmed(e.checks.force) else 0
    changed |= p.GYRO_UNITS | p.GYRO_MISMATCH if is_gyro_confirmed(e.checks) else 0
    changed |= p.MAG_AXES | p.MAG_HARD_IRON if consistency.is_confirmed(e.checks.turns) else 0
    found = {}
    for bit, (code, level) in DECLARED.items():
        if problems & bit:
            words = _WORDS[bit]
            message = words if isinstance(words, str) else words(e)
            found[bit] = Finding(code, level, _CHANGED + message if bit & changed else message)
    return found


def _jumped(e: Evidence) -> str:
    clock = e.conditioner.clock
    if clock.intervals == 0:
        return (
            f"The IMU's stamps step by {clock.last_jump:.4g}, which is too long to integrate the "
            "gyro over. Check that they are in seconds, or set constant_dt."
        )
    return (
        f"The IMU's stamps jumped by {clock.last_jump:+.4g} s, and the estimate went on as if they "
        "had not. If this repeats, check that they are in seconds, or set constant_dt."
    )


def _frozen(sensor: str, freeze: Freeze, effect: str) -> str:
    if freeze.axis in (NO_AXIS, EVERY_AXIS):
        return (
            f"The {sensor} is frozen: it repeats one reading, so {effect}. Restart its driver, and "
            "check its power and its bus."
        )
    return (
        f"The {sensor}'s {'xyz'[freeze.axis]} axis is dead or stuck at "
        f"{freeze.value[freeze.axis]:.4g} while the others move. Check that the driver enables and "
        "reads that axis, and its range, or replace the sensor."
    )


def _clipped(e: Evidence) -> str:
    rate = e.conditioner.clip.last_limit
    return (
        f"The gyro clips at {rate:.3g} rad/s ({rate / remedies.DEGREE:.0f} °/s), so part of a fast "
        "turn was missed and the covariance has widened. Set a wider range in its driver."
    )


def _missing(e: Evidence) -> str:
    meter = e.conditioner.mag
    if delivers(meter):
        return (
            "The magnetometer was silent for a time, in which the heading ran on the gyro. Check "
            "its driver, and that it starts with the IMU's."
        )
    what = "The magnetometer has stopped" if meter.used else "No magnetometer reading has come"
    return (
        f"{what}, so the heading runs on the gyro and drifts. Check its driver and topic, or a "
        "file's column names, or set use_mag to false if there is none."
    )


def _of_aid(codes: p.AidProblems, aid: str, causes: str) -> dict[int, str]:
    return {
        codes.unused: f"This estimator does not use the {aid} aid. Set estimator to robust.",
        codes.invalid: f"Malformed or absurd {aid} readings were skipped. Check the driver.",
        codes.stamps: f"The {aid} readings are not on the IMU's clock, or are over 1 s late, so "
        "they are used as they arrive. Stamp both by one clock, and check use_sim_time.",
        codes.missing: f"The {aid} readings do not come, or are marked as unknown, so the estimate "
        f"goes on without them. Check {aid}_topic and the driver, and that a receiver has a fix.",
        codes.rejected: f"The {aid} readings contradict the IMU, and are rejected. {causes}.",
    }


_SPIKE = "A single wild {} reading was dropped. If this repeats, check the wiring and the bus speed"
_ABSENT = "readings that are absent (their covariance starts with −1)"

_WORDS: dict[int, str | Callable[[Evidence], str]] = {
    p.STAMPS_FROZEN: p.FROZEN_STAMPS,
    p.STAMPS_TOO_CLOSE: lambda e: (
        f"The IMU's stamps step by only {e.conditioner.clock.period:.3g} s. Unless it is really "
        "that fast, the gyro's turns are being missed: give the stamps in seconds, or set "
        "constant_dt."
    ),
    p.STAMPS_FRACTION: lambda e: (
        "The IMU's stamps crawl and then leap to the next second, so the samples are being spaced "
        "evenly. The driver probably puts micro- or milliseconds where nanoseconds belong: correct "
        f"it, or set constant_dt to {e.conditioner.clock.last_pace:.4g}."
    ),
    p.STAMPS_LATE: lambda e: (
        f"IMU samples were held up for {e.conditioner.clock.last_gap:.3g} s and stamped on "
        "arrival, so the estimate ran ahead of them. Stamp them when they are measured, or set "
        f"constant_dt to {e.conditioner.clock.period:.2g}."
    ),
    p.STAMPS_OUT_OF_ORDER: (
        "IMU samples with stamps out of order, or not finite, were dropped. Check that one driver "
        "publishes them and that a file is sorted by time, or set constant_dt."
    ),
    p.CLOCK_JUMPED: _jumped,
    p.TIME_REWOUND: (
        "The IMU's stamps went back, so the estimate restarted. Unless a bag has looped, check the "
        "driver's clock."
    ),
    p.SAMPLES_LOST: lambda e: (
        f"IMU samples are being lost; a gap of {e.conditioner.clock.last_gap:.3g} s was bridged. "
        "Check the driver, the link and the CPU load."
    ),
    p.IMU_SPLIT: (
        "The gyro and the accelerometer come in separate messages, so each is paired with the "
        "other's latest. Have the driver unite them: for a RealSense, set unite_imu_method and use "
        "its imu topic."
    ),
    p.IMU_MIXED: (
        "The readings flit between two attitudes, as if two IMUs published on one topic. Give each "
        "its own topic, and remap the input to one of them."
    ),
    p.IMU_FROZEN: _frozen("IMU", Freeze(), "the estimate does not follow the robot"),
    p.ESTIMATOR_DIVERGED: (
        "The estimator's numbers overflowed, so it restarted. Set its gains nearer the defaults."
    ),
    p.GYRO_INVALID: f"Gyro {_ABSENT}, NaN, infinite or absurd were skipped. Check the driver.",
    p.GYRO_SPIKE: _SPIKE.format("gyro") + ".",
    p.GYRO_FROZEN: lambda e: _frozen("gyro", e.conditioner.freezes.gyro, "turns go unseen"),
    p.GYRO_CLIPPED: _clipped,
    p.GYRO_UNITS: remedies.for_gyro_units,
    p.GYRO_MISMATCH: remedies.for_gyro_mismatch,
    p.GYRO_BIAS: remedies.for_gyro_bias,
    p.ACCEL_INVALID: (
        f"Accelerometer {_ABSENT}, zero, NaN, infinite or absurd were skipped. Check the driver, "
        "and that it leaves gravity in."
    ),
    p.ACCEL_SPIKE: _SPIKE.format("accelerometer") + ", and the mounting for hard knocks.",
    p.ACCEL_FROZEN: lambda e: _frozen(
        "accelerometer", e.conditioner.freezes.accel, "the tilt runs on the gyro"
    ),
    p.ACCEL_UNITS: remedies.for_accel_units,
    p.ACCEL_STRENGTH: remedies.for_accel_strength,
    p.MAG_INVALID: (
        "Magnetometer readings that are zero, infinite or absurd were skipped. Check the driver "
        "and mag_scale."
    ),
    p.MAG_SPIKE: _SPIKE.format("magnetometer") + ".",
    p.MAG_FROZEN: lambda e: _frozen(
        "magnetometer", e.conditioner.freezes.mag, "the heading runs on the gyro"
    ),
    p.MAG_MISSING: _missing,
    p.MAG_STAMPS: lambda e: (
        f"The magnetometer's stamps are {e.conditioner.mag.offset:+.4g} s off the IMU's, so its "
        "readings are used as they arrive. Stamp both from one clock."
    ),
    p.MAG_UNITS: remedies.for_mag_units,
    p.MAG_STRENGTH: lambda e: (
        f"The magnetometer reads {1e6 * e.checks.magnetism.strength:.0f} µT where the Earth's "
        "field is 25 to 65 µT, so the heading may be far off. Move it away from magnets and steel, "
        "or run `attitude calibrate` if they move with it. If there are none, check mag_scale."
    ),
    p.MAG_VERTICAL: (
        "The magnetic field is parallel to gravity, so the heading runs on the gyro. Move the "
        "sensor away from magnets, run `attitude calibrate`, or set use_mag to false."
    ),
    p.MAG_DISTURBED: (
        "The magnetic field is disturbed. Keep the sensor away from motors, magnets and steel; if "
        "they move with it, run `attitude calibrate`."
    ),
    p.MAG_HARD_IRON: lambda e: (
        f"The magnetometer has a hard-iron offset of about {e.checks.turns.diagnosis.iron:.0%} of "
        "its reading. Record a bag while turning the robot, and run `attitude calibrate` on it."
    ),
    p.MAG_AXES: (
        "The magnetometer disagrees with the gyro: an axis is probably mirrored or swapped. "
        "Correct the driver, or map the axes with mag_soft_iron. On a level robot, first check "
        "that the gyro reads a left turn as positive about up."
    ),
    **_of_aid(
        p.VELOCITY,
        "velocity",
        "Look for wheels that slip or are lifted, a dead encoder, or a speed with no sign in "
        "reverse. Check that they are m/s in the robot's frame, and check mounting or base_frame",
    ),
    **_of_aid(p.WORLD_VELOCITY, "world_velocity", "Check that they are m/s east, north and up"),
    **_of_aid(
        p.HEADING,
        "heading",
        "Check that they are the yaw of the robot's x axis, anticlockwise from east, and check the "
        "antennas' order",
    ),
    p.VELOCITY_DEAD: "The velocity does not change while the IMU accelerates. Check the encoders "
    "and their driver, unless the robot is being carried.",
    p.VELOCITY_SIGN: "The velocity changes against the IMU's acceleration. Make it positive "
    "forward and negative in reverse, and check that mounting has the IMU facing the right way.",
    p.VELOCITY_UNITS: "The velocity changes far more than the IMU accelerates. It must be in m/s, "
    "not km/h. Check the wheels' radius too.",
    p.WORLD_VELOCITY_DEAD: "The world_velocity does not change while the IMU accelerates. Check "
    "that the receiver has a fix.",
    p.WORLD_VELOCITY_AXES: "The world_velocity turns the other way than the IMU, as north, east "
    "and down (NED) would. Set the driver to east, north and up (ENU).",
    p.WORLD_VELOCITY_UNITS: "The world_velocity changes far more than the IMU accelerates. It must "
    "be in m/s, not km/h.",
    p.HEADING_SIGN: "The heading turns the other way than the gyro, as a compass angle does. Give "
    "the yaw in ENU, which is π/2 less the compass angle.",
    p.HEADING_UNITS: "The heading seems to be in degrees. Give the yaw in ENU in radians: for a "
    "compass angle, that is (90 − degrees) · π/180.",
}
