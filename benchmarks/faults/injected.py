"""The faults that a healthy run can be given, each at a random axis and size from a given row."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from benchmarks.sweep.runs import Run

Random = np.random.Generator


@dataclass(frozen=True)
class Fault:
    name: str
    codes: tuple[str, ...]  # any of these names it rightly
    inject: Callable[[Run, int, Random], Run | None]  # may change the run's arrays in place
    needs_mag: bool = False
    from_start: bool = True  # in a quarter of the runs


def _size(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _direction(random: Random) -> np.ndarray:
    vector = random.normal(size=3)
    return vector / np.linalg.norm(vector)


def frozen(*sensors: str) -> Callable:
    def inject(run: Run, row: int, random: Random) -> None:
        for sensor in sensors:
            getattr(run, sensor)[row:] = getattr(run, sensor)[row]

    return inject


def stuck_axis(sensor: str) -> Callable:
    """At zero, or at its last value."""

    def inject(run: Run, row: int, random: Random) -> None:
        values, axis = getattr(run, sensor), random.integers(3)
        values[row:, axis] = random.choice([0.0, values[row, axis]])

    return inject


def spike(sensor: str, low: float, high: float) -> Callable:
    def inject(run: Run, row: int, random: Random) -> None:
        leap = random.choice([-1, 1]) * _size(random, low, high)
        getattr(run, sensor)[row, random.integers(3)] += leap

    return inject


def scaled(sensor: str, *factors: float) -> Callable:
    def inject(run: Run, row: int, random: Random) -> None:
        getattr(run, sensor)[row:] *= random.choice(factors)

    return inject


def offset(sensor: str, low: float, high: float) -> Callable:
    """Its largest axis has a size in this range."""

    def inject(run: Run, row: int, random: Random) -> None:
        direction = _direction(random)
        getattr(run, sensor)[row:] += _size(random, low, high) * direction / abs(direction).max()

    return inject


def mirrored(run: Run, row: int, random: Random) -> None:
    run.mag[row:, random.integers(3)] *= -1


def clipped(run: Run, row: int, random: Random) -> None:
    """The range is less than the run's fastest rate, and at least 1 rad/s."""
    limit = max(1.0, random.uniform(0.5, 0.9) * abs(run.gyro).max())
    np.clip(run.gyro, -limit, limit, out=run.gyro)


def _interleaved(run: Run, row: int, gyros: tuple, accels: tuple, lag: float) -> Run:
    def mix(first: np.ndarray, second: np.ndarray, whole: np.ndarray) -> np.ndarray:
        both = np.stack([first[row:], second[row:]], axis=1)
        return np.concatenate([whole[:row], both.reshape(-1, *first.shape[1:])])

    return replace(
        run,
        t=mix(run.t, run.t + lag / run.description.rate, run.t),
        gyro=mix(*gyros, run.gyro),
        accel=mix(*accels, run.accel),
        mag=None if run.mag is None else mix(run.mag, np.nan * run.mag, run.mag),
        truth=mix(run.truth, run.truth, run.truth),
    )


def two_imus(run: Run, row: int, random: Random) -> Run:
    turn = Rotation.from_quat(random.normal(size=4))
    gyro = turn.apply(run.gyro) + 0.002 * random.normal(size=run.gyro.shape)
    accel = turn.apply(run.accel) + 0.03 * random.normal(size=run.gyro.shape)
    return _interleaved(run, row, (run.gyro, gyro), (run.accel, accel), random.uniform(0.1, 0.9))


def split(run: Run, row: int, random: Random) -> Run:
    absent = np.full_like(run.gyro, random.choice([0.0, np.nan]))
    return _interleaved(run, row, (run.gyro, absent), (absent, run.accel), random.uniform(0.1, 0.9))


def wrong_fraction(run: Run, row: int, random: Random) -> None:
    seconds = np.floor(run.t[row:])
    start = np.argmax(seconds > seconds[0])
    run.t[row:][start:] = (seconds + (run.t[row:] - seconds) * random.choice([1e-3, 1e-6]))[start:]


FAULTS = (
    Fault("IMU frozen", ("imu_frozen",), frozen("gyro", "accel"), from_start=False),
    Fault("Gyro frozen", ("gyro_frozen",), frozen("gyro"), from_start=False),
    Fault("Accelerometer frozen", ("accel_frozen",), frozen("accel"), from_start=False),
    Fault("Magnetometer frozen", ("mag_frozen",), frozen("mag"), needs_mag=True, from_start=False),
    Fault("Gyro axis dead or stuck", ("gyro_frozen",), stuck_axis("gyro")),
    Fault("Accelerometer axis dead or stuck", ("accel_frozen",), stuck_axis("accel")),
    Fault("Magnetometer axis dead or stuck", ("mag_frozen",), stuck_axis("mag"), needs_mag=True),
    Fault("Gyro spike, 4 to 70 rad/s", ("gyro_spike",), spike("gyro", 4.0, 70.0), from_start=False),
    Fault(
        "Accelerometer spike, 2 to 32 g",
        ("accel_spike",),
        spike("accel", 20.0, 314.0),
        from_start=False,
    ),
    Fault(
        "Magnetometer spike, 0.1 to 5 mT",
        ("mag_spike",),
        spike("mag", 1e-4, 5e-3),
        needs_mag=True,
        from_start=False,
    ),
    Fault("Gyro clips", ("gyro_clipped",), clipped),
    Fault("Gyro in deg/s", ("gyro_units",), scaled("gyro", np.degrees(1.0))),
    Fault("Gyro scale ¼, ½, 2 or 4", ("gyro_mismatch",), scaled("gyro", 0.25, 0.5, 2.0, 4.0)),
    Fault("Gyro bias, 0.15 to 0.5 rad/s", ("gyro_bias",), offset("gyro", 0.15, 0.5)),
    Fault(
        "Accelerometer scale ¼, ½, 2 or 4",
        ("accel_strength", "accel_units"),
        scaled("accel", 0.25, 0.5, 2.0, 4.0),
    ),
    Fault(
        "Hard iron, 10 to 150 µT",
        ("mag_hard_iron", "mag_strength", "mag_disturbed"),  # each advises `attitude calibrate`
        offset("mag", 10e-6, 150e-6),
        needs_mag=True,
    ),
    Fault("Magnetometer axis mirrored", ("mag_axes",), mirrored, needs_mag=True),
    Fault("Two IMUs on one topic", ("imu_mixed",), two_imus),
    Fault("Gyro and accelerometer apart", ("imu_split",), split),
    Fault("Stamps' fraction in µs or ms", ("stamps_fraction",), wrong_fraction),
)
