"""The messages that work out a parameter's value."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from attitude_estimation._algebra.vector import norm
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._tracking.conditioning.clipping import off_octave
from attitude_estimation._tracking.conditioning.conditioner import Conditioner
from attitude_estimation._tracking.findings.checks import Checks, bias
from attitude_estimation._tracking.findings.diagnosis import Diagnosis
from attitude_estimation._tracking.findings.fit import ALL_AXES
from attitude_estimation._tracking.problems import GYRO_MISMATCH

DEGREE = math.radians(1.0)

_GYRO_UNITS = {"deg/s": DEGREE, "mrad/s": 1e-3}
_ACCEL_UNITS = {"g": GRAVITY, "milli-g": GRAVITY / 1e3, "cm/s²": 1e-2, "mm/s²": 1e-3}
_SAME_GYRO_UNIT, _SAME_ACCEL_UNIT = 1.6, 1.3  # the ratio of a measured factor to a unit's
_SAME_RANGE = 0.11  # octaves
_CORRELATED = 0.5  # the share of the other sensor's motion that the gyro explains
_MILLI_NOISE = 20.0  # the gyro's noise over the accelerometer's: about 4 in deg/s, 70 in mrad/s
_DEAD = 20.0  # the scale that it would need
_BIAS_ROOM, _LARGEST_BIAS = 1.25, 0.5  # times the bias, and rad/s: robust.max_gyro_bias's limit
_EARTH = 45e-6  # T


class Evidence(NamedTuple):
    conditioner: Conditioner
    checks: Checks
    values: Mapping[str, Any]  # the parameters


def _as_range(factor: float) -> float:
    """A sensor's ranges differ by powers of two."""
    return 2.0 ** round(math.log2(factor)) if off_octave(factor) < _SAME_RANGE else factor


def _nearest(units: dict[str, float], factor: float, ratio: float) -> str | None:
    name = min(units, key=lambda name: abs(math.log(units[name] / factor)))
    return name if 1.0 / ratio < units[name] / factor < ratio else None


def for_gyro_units(e: Evidence) -> str:
    reports = "The gyro reports far faster turns than the other sensors see"
    scale, window = e.values["gyro_scale"], e.conditioner.means
    predicted, product, observed = e.checks.units.products
    if product > 0.0 and product**2 > _CORRELATED * predicted * observed:
        factor = scale * product / predicted
        if name := _nearest(_GYRO_UNITS, factor, _SAME_GYRO_UNIT):
            return f"{reports}. If it is in {name}, set gyro_scale to {_GYRO_UNITS[name]:.6g}."
        return f"{reports}. Set gyro_scale to {factor:.3g}, or more exactly from its data sheet."
    if scale != 1.0:
        return f"{reports}. Check gyro_scale, which must turn its readings into rad/s."
    is_whole = all(value % 1.0 == 0.0 for value in e.conditioner.gyro.stream.last)
    is_milli = is_whole or window.gyro_noise > _MILLI_NOISE**2 * window.accel_noise > 0.0
    likely, other = sorted(_GYRO_UNITS, reverse=is_milli)
    return (
        f"{reports}. If it is in {likely}, set gyro_scale to {_GYRO_UNITS[likely]:.6g}; "
        f"{other} would need {_GYRO_UNITS[other]:.6g}."
    )


def for_gyro_mismatch(e: Evidence) -> str:
    """The field's word, which is the more exact, or else the accelerometer's."""
    turns = e.checks.turns
    fault = turns.diagnosis if turns.problem == GYRO_MISMATCH else Diagnosis(e.checks.tilts.scale)
    gyro = "The gyro" if fault.axis == ALL_AXES else f"The gyro's {'xyz'[fault.axis]} axis"
    if math.isnan(fault.scale):
        return (
            "The gyro does not report the tilting that the accelerometer sees. Check that its axes "
            "and signs are the accelerometer's, its range and gyro_scale, and that stamps are in "
            "seconds."
        )
    if abs(fault.scale) > _DEAD:
        return (
            f"{gyro} seems dead: it reports none of the turning that the other sensors see. Check "
            "the sensor, its driver and gyro_scale."
        )
    if fault.scale < 0.0:
        return f"{gyro} has the wrong sign. Correct the driver: gyro_scale cannot mirror an axis."
    factor = _as_range(fault.scale)
    words = (
        f"{gyro} reports {1.0 / factor:.2g} times the turning that the other sensors see. Check "
        f"the range in its driver, or set gyro_scale to {factor * e.values['gyro_scale']:.4g}"
    )
    if fault.axis != ALL_AXES:
        return f"{words} if the other axes are as wrong."
    return f"{words}. If it also reads a turn at rest, set gyro_offset or robust.max_gyro_bias."


def for_gyro_bias(e: Evidence) -> str:
    largest = max(map(abs, bias(e.checks)))
    pairs = zip(e.values["gyro_offset"], bias(e.checks), strict=True)
    offset = ", ".join(f"{old + new / e.values['gyro_scale']:.3f}" for old, new in pairs)
    allowed = math.ceil(100.0 * _BIAS_ROOM * largest) / 100.0
    return (
        f"The gyro has a bias of {largest:.2g} rad/s, which is past robust.max_gyro_bias. Set "
        f"gyro_offset to [{offset}]"
        + (f", or robust.max_gyro_bias to {allowed:g}" if allowed <= _LARGEST_BIAS else "")
        + ". If it is in deg/s, or right at rest, check gyro_scale instead."
    )


def for_accel_units(e: Evidence) -> str:
    force, scale = e.checks.force, e.values["accel_scale"]
    reading = GRAVITY * force.level if force.seconds else norm(e.conditioner.accel.stream.last)
    reads = f"The accelerometer reads {reading:.3g} where gravity alone is 9.81 m/s²"
    factor = scale * GRAVITY / reading
    if name := _nearest(_ACCEL_UNITS | {"m/s²": 1.0}, abs(factor), _SAME_ACCEL_UNIT):
        value = math.copysign(_ACCEL_UNITS.get(name, 1.0), scale)
        return f"{reads}. If it is in {name}, set accel_scale to {value:.6g}."
    if reading < GRAVITY:
        reads += ". If the driver removes gravity, use its raw topic"
    return f"{reads}. If it is in another unit or range, set accel_scale to {factor:.3g}."


def for_accel_strength(e: Evidence) -> str:
    level = e.checks.force.level
    return (
        f"The accelerometer keeps reading {GRAVITY * level:.3g} where gravity is 9.81 m/s². If its "
        f"range is set wrongly, set accel_scale to {e.values['accel_scale'] / _as_range(level):.3g}"
        "; if it has an offset, run `attitude calibrate --fit accel`."
    )


def for_mag_units(e: Evidence) -> str:
    strength = e.conditioner.world.strength
    factor = 10.0 ** round(math.log10(_EARTH / strength))
    reads = f"The magnetometer reads {strength:.3g} where the Earth's field is 25e-6 to 65e-6 T"
    remedy = f"mag_scale to {e.values['mag_scale'] * factor:g} for tesla"
    if any(e.values[f"mag_bias_{axis}"] for axis in "xyz"):
        return f"{reads}. Give mag_bias_* in the readings' own unit, or else set {remedy}."
    return f"{reads}. The heading is unaffected. Set {remedy}."
