"""Each fit of `attitude calibrate`: from raw readings to parameters, a report and a plot."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.transform import Rotation

from attitude_estimation._analysis.calibration import Refusal, inertial
from attitude_estimation._analysis.calibration.magnetometer import fit_magnetometer
from attitude_estimation._analysis.calibration.readings import Readings
from attitude_estimation._analysis.calibration.rests import Rest, runs
from attitude_estimation._analysis.calibration.shapes import Iron
from attitude_estimation._cli.calibrate import plots
from attitude_estimation._estimators.contract import LARGEST_VECTOR, SMALLEST_VECTOR
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block

Values = Mapping[str, Any]

_MAG_BIAS = ("mag_bias_x", "mag_bias_y", "mag_bias_z")
_MOST_READINGS = 50_000
_FITTED = {
    "ellipsoid": "Fitted hard and soft iron on all three axes.",
    "sphere": "Fitted hard iron only: soft iron needs more orientations than the recording has.",
    "circle": "The sensor stayed level, so only the horizontal hard and soft iron were fitted.\n"
    "The vertical offset is not observable: the heading is right on level ground only.",
}
_ONE_AXIS = (
    "The sensor turned about one axis, so only the hard and soft iron across it were fitted.\n"
    "The offset along it is not observable: the heading is right only while that axis is upright."
)


class Outcome(NamedTuple):
    parameters: dict[str, Any]
    report: str
    draw: plots.Row | None = None


def _gyro(block: Block, values: Values, names: Sequence[str]) -> Outcome:
    block = _in_si(block, {**values, "gyro_offset": 0.0})
    fit = inertial.fit_gyro(block)
    report = (
        f"Fitted the gyro's offset to {_count(fit.rests)}: {_vector(fit.offset, 5)} rad/s. "
        f"Residual: {fit.residual:.5f} rad/s."
    )
    if fit.turns:
        report += f"\nSteady stretches left out as turns: {fit.turns}."
    parameters = {"gyro_offset": _rounded(fit.offset / values["gyro_scale"])}
    return Outcome(parameters, report, partial(plots.gyro, block, fit))


def _accel(block: Block, values: Values, names: Sequence[str]) -> Outcome:
    fit = inertial.fit_accel(_in_si(block, {**values, "accel_offset": 0.0}))
    before, after = fit.residuals
    report = (
        f"Fitted the accelerometer's offset to {len(fit.poses)} poses: "
        f"{_vector(fit.offset, 3)} ± {_vector(fit.stddev, 3)} m/s².\n"
        f"Residual: {before:.3f} m/s² before, {after:.3f} after."
    )
    parameters = {"accel_offset": _rounded(fit.offset / values["accel_scale"])}
    return Outcome(parameters, report, partial(plots.accel, fit))


def _level(block: Block, values: Values, names: Sequence[str]) -> Outcome:
    block = _in_si(block, values)
    fit = inertial.fit_level(block, np.array(values["mounting"]), first_pose=len(names) > 1)
    roll, pitch, yaw = np.degrees(fit.mounting)
    report = (
        f"Fitted the mounting to {_count(fit.rests)}: roll {roll:.2f}°, pitch {pitch:.2f}°. "
        f"Residual: {np.degrees(fit.residual):.2f}°.\n"
        f"A level floor cannot show its yaw, which is {yaw:.1f}° as given."
    )
    if fit.others:
        report += "\nThe recording has several poses, and the first was taken to be level."
    if not (values["base_frame"] or any(values["mounting"])):
        report += "\nTo keep the yaw of a URDF, fit again with -p base_frame:=NAME."
    parameters = {"mounting": _rounded(fit.mounting)}
    return Outcome(parameters, report, partial(plots.level, block, fit))


def _mag(block: Block, values: Values, names: Sequence[str]) -> Outcome:
    readings = _readings(block, values)
    bias, matrix = [values[name] for name in _MAG_BIAS], np.reshape(values["mag_soft_iron"], (3, 3))
    fit = fit_magnetometer(readings, Iron(np.array(bias), matrix))
    is_circle = fit.model == "circle"
    lines = [
        _ONE_AXIS if is_circle and readings.attitude is None else _FITTED[fit.model],
        f"Coverage: {fit.coverage:.0%} of {'a circle' if is_circle else 'all directions'}. "
        f"Residual: {fit.residual:.1%}.",
        "Spread of the field strength: {:.1%} before, {:.1%} after.".format(*fit.spreads),
    ]
    if fit.kept.mean() < 0.98:
        first, stop = max(runs(~fit.kept), key=lambda run: run[1] - run[0])
        start, end = readings.t[[first, stop - 1]]
        longest = f", the longest from {start:.1f} s to {end:.1f} s" * bool(end > start)
        lines.append(f"Left out {1 - fit.kept.mean():.0%} as disturbed stretches{longest}.")
    if not fit.follows_gyro:
        lines.append("The field does not turn as the gyro says: check the magnetometer's axes.")
    parameters: dict[str, Any] = dict(zip(_MAG_BIAS, _rounded(fit.iron.bias), strict=True))
    parameters["mag_soft_iron"] = _rounded(fit.iron.matrix)
    draw = partial(plots.mag, readings, fit, values["mag_scale"])
    return Outcome(parameters, "\n".join(lines), draw)


class Step(NamedTuple):
    sensor: str  # the one that it cannot do without
    fit: Callable[[Block, Values, Sequence[str]], Outcome]


# Each uses the results of those before it.
STEPS = {
    "gyro": Step("gyro", _gyro),
    "accel": Step("accel", _accel),
    "level": Step("accel", _level),
    "mag": Step("mag", _mag),
}


def _in_si(block: Block, values: Values) -> Block:
    """With NaN for each reading that is not usable."""
    if len(block.t) and np.isnan(block.t).all():
        raise Refusal("it has no stamps; give the interval, as in -p constant_dt:=0.01")
    gyro = np.where(_is_usable(block.gyro, -1.0)[:, None], block.gyro, np.nan)  # zeros are valid
    accel, mag = (np.where(_is_usable(a)[:, None], a, np.nan) for a in (block.accel, block.mag))
    return block._replace(
        gyro=(gyro - values["gyro_offset"]) * values["gyro_scale"],
        accel=(accel - values["accel_offset"]) * values["accel_scale"],
        mag=mag,
    )


def _readings(block: Block, values: Values) -> Readings:
    """The usable magnetometer readings, with the time since the start and the attitude at each."""
    usable, size = _is_usable(block.mag), np.abs(block.mag).max(axis=1)
    if usable.any():
        usable &= size < 10.0 * np.median(size[usable])
    stamps, quaternion = block.mag_t, None
    if usable.any() and _is_usable(block.accel).any() and _is_usable(block.gyro).any():
        alone = {"estimator": "robust", "use_mag": False, "world_frame": "enu"}
        engine = Engine({**values, **alone, "mounting": (0.0, 0.0, 0.0)})
        run = batch.run(engine, block)
        for finding in engine.history():
            if finding.code == "gyro_units":
                raise Refusal(finding.message)
        row = np.minimum(block.mag_row, len(block.t) - 1)
        stamps, quaternion = block.t[row], run.quaternion[row]
        usable &= np.isfinite(quaternion[:, 0])
    rows = np.flatnonzero(usable)[:: usable.sum() // _MOST_READINGS + 1]
    t = np.nancumsum(np.maximum(np.diff(stamps, prepend=stamps[:1]), 0.0))  # a clock may jump back
    attitude = None if quaternion is None or not len(rows) else Rotation.from_quat(quaternion[rows])
    return Readings(t[rows], block.mag[rows], attitude)


def _is_usable(vectors: np.ndarray, smallest: float = SMALLEST_VECTOR) -> np.ndarray:
    size = np.abs(vectors).max(axis=1)
    return (size > smallest) & (size < LARGEST_VECTOR)


def _count(rests: list[Rest]) -> str:
    seconds = sum(rest.duration for rest in rests)
    return f"{len(rests)} rest{'s' * (len(rests) > 1)}, {seconds:.1f} s in all"


def _vector(values: np.ndarray, decimals: int) -> str:
    return f"[{', '.join(f'{value:.{decimals}f}' for value in values)}]"


def _rounded(values: ArrayLike) -> list[float]:
    return [float(f"{value:.9g}") + 0.0 for value in np.ravel(values)]
