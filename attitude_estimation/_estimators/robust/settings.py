"""The few things that a user may know better than the defaults do."""

from dataclasses import dataclass

from attitude_estimation._declarations import real


@dataclass(frozen=True)
class Settings:
    gyro_latency: float = real(
        0.002, "s", 0.0, 0.1, "Delay of the gyro's own low-pass filter. The output leads by it."
    )
    max_gyro_bias: float = real(
        0.1, "rad/s", 1e-3, 0.5, "The largest bias on any axis. A faster steady rate is a turn."
    )
    field_adoption_time: float = real(
        30.0, "s", 1.0, 3600.0, "How long another magnetic field must last to become the reference."
    )
