"""The public interface for samples that come one at a time."""

import math
from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from attitude_estimation._algebra.matrix import Matrix
from attitude_estimation._algebra.quaternion import Quaternion
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.problems import Finding


class Estimate:
    """The attitude at one sample."""

    __slots__ = ("_covariance", "_gyro_bias", "_quaternion")

    def __init__(self, quaternion: Quaternion, gyro_bias: Vector, covariance: Matrix) -> None:
        self._quaternion, self._gyro_bias, self._covariance = quaternion, gyro_bias, covariance

    @property
    def quaternion(self) -> np.ndarray:
        """(4,): x, y, z, w. It rotates vectors from the robot's frame into the world."""
        return np.array(self._quaternion)

    @property
    def gyro_bias(self) -> np.ndarray:
        """(3,): rad/s, in the sensor's frame."""
        return np.array(self._gyro_bias)

    @property
    def covariance(self) -> np.ndarray:
        """(3, 3): rad², about the world's axes."""
        return np.array(self._covariance)

    def __repr__(self) -> str:
        return f"Estimate(quaternion={self._quaternion}, gyro_bias={self._gyro_bias})"


class Tracker:
    """Follows an attitude as samples arrive. Bad numbers are skipped and named, never raised.

    The estimator is `estimator`, or else `parameters["estimator"]`, or else `robust`.
    """

    def __init__(
        self, estimator: str | None = None, parameters: Mapping[str, Any] | None = None
    ) -> None:
        self._engine = engine_for(estimator, parameters)
        self._latest: Estimate | None = None

    def add_mag(self, t: float, mag: ArrayLike) -> None:
        """Give a magnetometer reading in tesla. NaN means that there is no new one."""
        self._engine.add_mag(_stamp(t), _vector("mag", mag))

    def add_velocity(
        self,
        t: float,
        velocity: ArrayLike,
        turn_rate: float | None = None,
        stddev: float | None = None,
    ) -> None:
        """Give m/s in the robot's frame, and rad/s about its z. NaN is an axis not measured.

        `stddev` is the velocity's. Every aid does without one.
        """
        turn, stated = _optional("turn_rate", turn_rate), _optional("stddev", stddev)
        self._engine.add_aid("velocity", _stamp(t), _vector("velocity", velocity), turn, stated)

    def add_world_velocity(
        self, t: float, velocity: ArrayLike, stddev: float | None = None
    ) -> None:
        """Give m/s east, north and up, by true north, whatever `world_frame` is."""
        value, stated = _vector("velocity", velocity), _optional("stddev", stddev)
        self._engine.add_aid("world_velocity", _stamp(t), value, math.nan, stated)

    def add_heading(self, t: float, heading: float, stddev: float | None = None) -> None:
        """Give the yaw of the robot's x axis in rad: 0 is east, and π/2 is true north."""
        yaw, stated = _optional("heading", heading), _optional("stddev", stddev)
        self._engine.add_aid("heading", _stamp(t), (yaw, math.nan, math.nan), math.nan, stated)

    def add_imu(self, t: float, gyro: ArrayLike, accel: ArrayLike) -> Estimate | None:
        """Give a sample in s, rad/s and m/s². Returns the latest estimate, once there is one."""
        engine = self._engine
        if engine.add_imu(_stamp(t), _vector("gyro", gyro), _vector("accel", accel)):
            self._latest = Estimate(engine.quaternion, engine.gyro_bias, engine.covariance)
        return self._latest

    def configure(self, parameters: Mapping[str, Any]) -> None:
        """Change parameters, all or none. A ValueError names a bad one, and what it allows."""
        self._engine.configure(parameters)

    def reset(self) -> None:
        """Forget every sample, and keep the parameters."""
        self._engine.reset()
        self._latest = None

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The present value of every parameter."""
        return MappingProxyType(self._engine.values)

    @property
    def findings(self) -> tuple[Finding, ...]:
        """The problems that the input has now. Each clears when its cause does."""
        return self._engine.findings()

    @property
    def status(self) -> dict[str, Any]:
        """Sample counts and the estimator's own state, for people to read."""
        aids = {
            f"{name} {key.replace('_', ' ')}": value
            for name, report in self._engine.aid_reports().items()
            for key, value in report._asdict().items()
        }
        return self._engine.counts() | aids | self._engine.details()


def engine_for(estimator: str | None, parameters: Mapping[str, Any] | None) -> Engine:
    chosen = {} if estimator is None else {"estimator": estimator}
    return Engine({**(parameters or {}), **chosen})


def _stamp(t: Any) -> float:
    try:
        return float(t)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"t must be a number of seconds, not {t!r:.80}") from None


def _optional(name: str, value: Any) -> float:
    try:
        return math.nan if value is None else float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be a number, not {value!r:.80}") from None


def _vector(name: str, value: Any) -> Vector:
    try:
        x, y, z = value.tolist() if type(value) is np.ndarray else value
        return float(x), float(y), float(z)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must be three numbers, not {value!r:.80}") from None
