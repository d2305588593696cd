"""Keeps the first outputs back until the magnetometer has given them a heading."""

import math

from attitude_estimation import _wire
from attitude_estimation._algebra.matrix import congruent
from attitude_estimation._algebra.quaternion import (
    about_up,
    conjugate,
    integrate,
    multiply,
    to_matrix,
)
from attitude_estimation._live.outputs import Output

_LONGEST = 0.5  # s
_YAW_VARIANCE = 12  # among imu/data's numbers


class Hold:
    """The estimate itself runs on meanwhile, so all later outputs are those of a replay."""

    def __init__(self) -> None:
        self.outputs: list[Output] = []
        self.until = self._t = -math.inf

    def begin(self, now: float) -> None:
        self.until = now + _LONGEST

    def keep(self, output: Output, t: float, now: float) -> bool:
        if now >= self.until or (self.outputs and t < self._t - _LONGEST):  # or a bag looped
            return False
        self.outputs.append(output)
        self._t = t
        return True

    def face(self, north: Output, t: float, constant_dt: float) -> None:
        """Turn the outputs about up, so that they lead into a following one that knows north."""
        x, y, z, mark = north.numbers[_wire.GYRO : _wire.GYRO + 4]
        expected, dt = self.outputs[-1].quaternion, constant_dt or t - self._t
        if dt < -_LONGEST:
            return
        if mark != _wire.ABSENT and math.hypot(x, y, z) * abs(dt) < math.pi:
            expected = integrate(expected, (x, y, z), dt)
        _, _, sin, cos = multiply(north.quaternion, conjugate(expected))
        angle, variance = 2.0 * math.atan2(sin, cos), north.numbers[_YAW_VARIANCE]
        self.outputs = [_turned(output, angle, variance) for output in self.outputs]

    def end(self) -> list[Output]:
        held, self.outputs, self.until = self.outputs, [], -math.inf
        return held


def _turned(output: Output, angle: float, yaw_variance: float) -> Output:
    turn = about_up(angle)
    q, (xx, xy, _, _, yy) = multiply(turn, output.quaternion), output.numbers[4:9]
    covariance = (xx, xy, 0.0), (xy, yy, 0.0), (0.0, 0.0, yaw_variance)
    first, second, third = congruent(to_matrix(turn), covariance)
    numbers = q + first + second + third + output.numbers[_wire.GYRO :]
    return output._replace(quaternion=q, numbers=numbers)
