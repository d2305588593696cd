"""The public interface for a whole recording."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attitude_estimation._tracking import batch
from attitude_estimation._tracking.aids import NAMES
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.problems import FROZEN_STAMPS, Finding
from attitude_estimation._tracking.rows import Block, Results, aid_readings
from attitude_estimation._tracking.smoothing import smoother
from attitude_estimation._tracking.tracker import engine_for


@dataclass(frozen=True, eq=False)
class Estimates:
    """One row per input row. Rows before the first usable sample are NaN."""

    quaternion: np.ndarray  # (N, 4): x, y, z, w, from the robot's frame into the world
    gyro_bias: np.ndarray  # (N, 3): rad/s, in the sensor's frame
    covariance: np.ndarray  # (N, 3, 3): rad², about the world's axes
    findings: tuple[Finding, ...]  # every problem that the input had, once


def estimate(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | None = None,
    estimator: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    velocity: ArrayLike | None = None,
    turn_rate: ArrayLike | None = None,
    world_velocity: ArrayLike | None = None,
    heading: ArrayLike | None = None,
) -> Estimates:
    """What a Tracker gives when it is fed each row's mag and aids, and then its IMU sample.

    `t` is (N,) in seconds, and the others (N, 3) in rad/s, m/s² and tesla. A row of NaN in `mag`
    means no new reading. The estimator is `estimator`, or else `parameters["estimator"]`, or else
    `robust`.

    The aids are as Tracker takes them: `velocity` and `world_velocity` are (N, 3), and `turn_rate`
    and `heading` (N,). NaN means no reading, or an axis that is not measured.
    """
    aids = velocity, turn_rate, world_velocity, heading
    return _run(batch.run, engine_for(estimator, parameters), t, gyro, accel, mag, aids)


def smooth(
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | None = None,
    parameters: Mapping[str, Any] | None = None,
    *,
    velocity: ArrayLike | None = None,
    turn_rate: ArrayLike | None = None,
    world_velocity: ArrayLike | None = None,
    heading: ArrayLike | None = None,
) -> Estimates:
    """What `estimate` gives, but with every row using the whole recording.

    It has `robust`'s model and settings, whichever estimator the parameters name.
    """
    aids = velocity, turn_rate, world_velocity, heading
    return _run(smoother.run, engine_for(None, parameters), t, gyro, accel, mag, aids)


def _run(
    run: Callable[[Engine, Block], Results],
    engine: Engine,
    t: ArrayLike,
    gyro: ArrayLike,
    accel: ArrayLike,
    mag: ArrayLike | None,
    aids: tuple[ArrayLike | None, ...],
) -> Estimates:
    t = _array("t", _in_seconds(t))
    if t.ndim != 1:
        raise ValueError(f"t must have the shape (N,), not {t.shape}")
    vectors = len(t), 3
    gyro, accel = _shaped("gyro", gyro, vectors), _shaped("accel", accel, vectors)
    engine.expects_mag = mag is not None
    mag = np.empty((0, 3)) if mag is None else _shaped("mag", mag, vectors)
    given = {
        name: _shaped(name, values, vectors if name.endswith("velocity") else t.shape)
        for name, values in zip(NAMES, aids, strict=True)
        if values is not None
    }
    if len(t) > 1 and t[0] == t[-1] and (t == t[0]).all() and not engine.settings.constant_dt:
        raise ValueError(FROZEN_STAMPS)
    block = Block(t, gyro, accel, t[: len(mag)], mag, np.arange(len(mag)), *aid_readings(t, given))
    results = run(engine, block)
    covariance = results.covariance.reshape(-1, 3, 3)
    return Estimates(results.quaternion, results.gyro_bias, covariance, engine.history())


def _in_seconds(t: Any) -> Any:
    """NumPy's and pandas' dates and durations would otherwise pass as counts of their unit."""
    kind = getattr(getattr(t, "dtype", None), "kind", "")
    if kind not in ("M", "m"):
        return t
    return np.asarray(t, f"{kind}8[ns]").view("m8[ns]") / np.timedelta64(1, "s")


def _array(name: str, values: ArrayLike) -> np.ndarray:
    try:
        return np.asarray(values, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must be an array of numbers: {error}") from None


def _shaped(name: str, values: ArrayLike, shape: tuple[int, ...]) -> np.ndarray:
    array = _array(name, values)
    if array.shape != shape and (shape[0] or array.size):
        raise ValueError(f"{name} must have the shape {shape}, to match t, not {array.shape}")
    return array.reshape(shape)
