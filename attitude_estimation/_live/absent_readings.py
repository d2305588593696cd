"""Tells readings that are absent from good ones that a driver has marked as absent by mistake."""

import math

import numpy as np

from attitude_estimation import _wire
from attitude_estimation._algebra.vector import Vector
from attitude_estimation._live.conversion import Field
from attitude_estimation._tracking.problems import Finding
from attitude_estimation._wire import ABSENT

_NO_READING = (math.nan, math.nan, math.nan)


class _Sensor:
    """A placeholder stays as it is. A real reading changes, or is as long as it should be."""

    def __init__(self, shortest: float = math.inf, longest: float = math.inf) -> None:
        self.is_overruled = False  # its marked readings are used
        self._lengths = shortest, longest
        self._marks_rightly = False  # it has also sent unmarked ones
        self._last: Field | None = None

    def take(self, field: Field, vouched_for: bool = False) -> Field:
        """The field, with its covariance unknown in place of a mistaken mark."""
        if field[3] != ABSENT:
            self._marks_rightly, self.is_overruled = True, False
            return field
        vector, length = field[:3], math.hypot(*field[:3])
        if math.isfinite(length) and not (self._marks_rightly or self.is_overruled):
            changed = self._last not in (None, vector)
            self.is_overruled = (
                vouched_for or changed or self._lengths[0] < length < self._lengths[1]
            )
            self._last = vector
        return vector + _wire.UNKNOWN if self.is_overruled else field


class AbsentReadings:
    """Follows one Imu topic and one MagneticField topic."""

    def __init__(self) -> None:
        self._gyro, self._accel, self._mag = _Sensor(), _Sensor(7.0, 13.0), _Sensor(15e-6, 90e-6)

    def imu(self, numbers: tuple[float, ...]) -> tuple[Field, Field]:
        """The gyro's field and the accelerometer's."""
        accel = self._accel.take(numbers[_wire.ACCEL :])
        # A gyro at rest may read a constant zero, but a driver that errs on one errs on both.
        return self._gyro.take(numbers[_wire.GYRO : _wire.ACCEL], self._accel.is_overruled), accel

    def mag(self, numbers: tuple[float, ...]) -> Field:
        return self._mag.take(numbers)

    def imu_rows(self, table: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The readings of many messages, one a row. Absent ones are NaN."""
        if not (table[:, [_wire.GYRO + 3, _wire.ACCEL + 3]] == ABSENT).any():
            for row in table[-1:].tolist():
                self.imu(tuple(row))
            return table[:, _wire.GYRO :][:, :3], table[:, _wire.ACCEL :][:, :3]
        both = np.array([list(map(reading, self.imu(tuple(row)))) for row in table.tolist()])
        return both[:, 0], both[:, 1]

    def mag_rows(self, table: np.ndarray) -> np.ndarray:
        if not (table[:, 3] == ABSENT).any():
            for row in table[-1:].tolist():
                self.mag(tuple(row))
            return table[:, :3]
        return np.array([reading(self.mag(tuple(row))) for row in table.tolist()])

    def findings(self) -> list[Finding]:
        imu = {"angular_velocity": self._gyro, "linear_acceleration": self._accel}
        found = []
        for part, sensors in (("imu", imu), ("mag", {"magnetic_field": self._mag})):
            if names := [f"{name}_covariance" for name, s in sensors.items() if s.is_overruled]:
                message = (
                    f"The −1 that starts {' and '.join(names)} marks the readings as absent, but "
                    "they are plainly real, so they are used. Have the driver send zeros there, "
                    "which mean an unknown covariance."
                )
                found.append(Finding(f"{part}_covariance", "warn", message))
        return found


def reading(field: Field) -> Vector:
    return _NO_READING if field[3] == ABSENT else (field[0], field[1], field[2])
