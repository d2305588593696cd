"""The simulator's settings."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from attitude_estimation._declarations import Declaration
from attitude_estimation._estimators.contract import GRAVITY
from attitude_estimation._simulation.vehicles import VEHICLES


def _bias(sensor: str, default: tuple[float, ...], unit: str) -> Declaration:
    return Declaration(default, f"The {sensor}'s constant bias.", unit, -1e3, 1e3)


def _noise(sensor: str, default: float, unit: str) -> Declaration:
    return Declaration(default, f"Standard deviation of each {sensor} sample.", unit, 0.0, 1e3)


def _timing(name: str, sensor: str, rate: float, delay: float) -> dict[str, Declaration]:
    lateness = f"By how much the {sensor}'s readings are older than their stamps."
    return {
        f"{name}_rate": Declaration(rate, f"The {sensor}'s rate. 0 is off.", "Hz", 0.0, 1e5),
        f"{name}_delay": Declaration(delay, lateness, "s", 0.0, 1.0),
    }


SCENARIO = {
    "motion": Declaration(
        "paper",
        "What carries the IMU. A vehicle changes the defaults of the field, biases and noise to "
        "a consumer IMU's.",
        choices=("paper", *VEHICLES),
    ),
    "duration": Declaration(30.0, "How long to run. For the node, 0 is endless.", "s", 0.0, 1e9),
    "rate": Declaration(100.0, "Samples per second.", "Hz", 1.0, 1e5),
    "seed": Declaration(0.0, "Its whole part chooses the noise and the vehicle.", "", 0.0, 1e15),
    "rest": Declaration(5.0, "How long a vehicle waits. At 0 it starts under way.", "s", 0.0, 1e9),
    "field": Declaration((30e-6, -30e-6, 30e-6), "The world's field, in ENU.", "T", -1e3, 1e3),
    "gyro_bias": _bias("gyro", (-0.1, 0.1, 0.05), "rad/s"),
    "gyro_noise": _noise("gyro", 0.2, "rad/s"),
    "accel_bias": _bias("accelerometer", (0.0, 0.0, 0.13 * GRAVITY), "m/s²"),
    "accel_noise": _noise("accelerometer", 0.13 * GRAVITY, "m/s²"),
    "mag_bias": _bias("magnetometer", (3.9e-6, -3.9e-6, 3.9e-6), "T"),
    "mag_noise": _noise("magnetometer", 3.9e-6, "T"),
    **_timing("odom", "odometry", 20.0, 0.05),
    "odom_noise": _noise("odometry", 0.02, "m/s and rad/s"),
    **_timing("gnss", "GNSS receiver", 5.0, 0.1),
    "gnss_noise": _noise("GNSS velocity", 0.05, "m/s"),
    "heading_noise": _noise("GNSS heading", 0.01, "rad"),
}

# A consumer IMU at mid-northern latitude.
CONSUMER_IMU = {
    "field": (0.0, 20e-6, -40e-6),
    "gyro_bias": (0.01, -0.02, 0.015),
    "gyro_noise": 0.003,
    "accel_bias": (0.05, -0.03, 0.08),
    "accel_noise": 0.05,
    "mag_bias": (0.0, 0.0, 0.0),
    "mag_noise": 0.5e-6,
}


def declarations_for(motion: str) -> dict[str, Declaration]:
    """The settings, with the defaults that go with this motion."""
    defaults: dict[str, Any] = {} if motion == "paper" else CONSUMER_IMU
    return SCENARIO | {name: replace(SCENARIO[name], default=v) for name, v in defaults.items()}


def scenario_from(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Every setting, validated."""
    if unknown := settings.keys() - SCENARIO.keys():
        raise ValueError(f"{min(unknown)} is not one of the settings {', '.join(SCENARIO)}")
    motion = SCENARIO["motion"].parse("motion", settings.get("motion", "paper"))
    declarations = declarations_for(str(motion))
    return {name: d.parse(name, settings.get(name, d.default)) for name, d in declarations.items()}
