"""What robust's constants are fitted to: recordings, variations of them, and simulations."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._analysis.metrics import resample
from benchmarks.accuracy.trials import Trial, load_all
from benchmarks.sweep import runs as sweep_runs
from benchmarks.sweep.hard import runs as hard
from benchmarks.sweep.hard.scores import SETTLING

_FIRST_RUN, _FIRST_HARD_RUN = 2800, 1000  # the sweep's own runs stay unseen
_SETTLING = 5.0  # s that are not scored after a cut
# How much each set of recordings counts. Its variations count half as much again.
_SHARES = {"broad": 24.0, "quadrotor": 20.0, "phone": 9.0, "car": 8.0, "leg": 5.0, "drone": 4.0}
_OTHER_SET, _VEHICLE, _HARD_FAMILY, _SCENES_SHARE = 2.0, 3.5, 2.0, 12.0


def every(folders: list[Path]) -> Iterator[Trial]:
    """A set that stands in two folders counts once."""
    seen: set[str] = set()
    for folder in folders:
        found = [trial for trial in load_all(folder) if trial.group not in seen]
        seen |= {trial.group for trial in found}
        yield from recordings(found)
    yield from itertools.chain(vehicles(140), hard_runs(150), scenes(100))


def is_recording(group: str) -> bool:
    return not group.startswith(("sim ", "hard ")) and not group.endswith("+")


def share(group: str) -> float:
    if group.startswith("sim "):
        return _SCENES_SHARE if group == "sim scenes" else _VEHICLE
    if group.startswith("hard "):
        return _HARD_FAMILY
    return _SHARES.get(group.rstrip("+"), _OTHER_SET) * (0.5 if group.endswith("+") else 1.0)


def recordings(found: list[Trial]) -> Iterator[Trial]:
    """Each as it is, and cut to start in motion with a bias added, in the group `<set>+`."""
    random = np.random.default_rng(0)
    for trial in found:
        known = np.isfinite(trial.reference).all(axis=1)
        trial = replace(trial, reference=resample(trial.t, trial.t[known], trial.reference[known]))
        yield trial
        for _ in range(1 if trial.group in ("broad", "phone") else 2):
            yield _varied(trial.thinned(random.choice([50.0, 100.0, 400.0])), random)


def _varied(trial: Trial, random: np.random.Generator) -> Trial:
    first = int(random.uniform(0.1, 0.45) * len(trial.t))
    t, gyro, accel, reference = (
        each[first:].copy() for each in (trial.t, trial.gyro, trial.accel, trial.reference)
    )
    reference[t < t[0] + _SETTLING] = np.nan
    gyro += (
        random.normal(size=3) * random.choice([0.0, 0.002, 0.006, 0.03]) * (trial.group != "drone")
    )
    mag = None if trial.mag is None else trial.mag[first:]
    return Trial(f"{trial.group}+", trial.name, t, gyro, accel, mag, reference)


def vehicles(count: int) -> Iterator[Trial]:
    for index in range(_FIRST_RUN, _FIRST_RUN + count):
        given = sweep_runs.conditions(index)
        longest = 600.0 if index % 9 == 0 else 150.0
        run = sweep_runs.draw(
            index, duration=min(given.duration, longest), rate=min(given.rate, 50.0)
        )
        yield Trial(
            f"sim {given.motion}", str(given), run.t, run.gyro, run.accel, run.mag, run.truth
        )


def hard_runs(count: int) -> Iterator[Trial]:
    for run in map(hard.draw, range(_FIRST_HARD_RUN, _FIRST_HARD_RUN + count)):
        truth = np.where((run.t >= SETTLING)[:, None], run.truth, np.nan)
        yield Trial(f"hard {run.family}", run.kind, run.t, run.gyro, run.accel, run.mag, truth)


def scenes(count: int) -> Iterator[Trial]:
    """Motions that are smoother than any vehicle's, and so easier to take for something else."""
    for index in range(count):
        random = np.random.default_rng(index)
        t = np.arange(0.0, 80.0, 1.0 / random.choice([25.0, 50.0, 100.0]))
        yield _sensed(t, random, **_SCENES[index % len(_SCENES)](t, random))


def _rise(t: np.ndarray, at: float, width: float = 1.0) -> np.ndarray:
    share = np.clip((t - at) / width, 0.0, 1.0)
    return share * share * (3.0 - 2.0 * share)


def _integral(t: np.ndarray, rate: np.ndarray) -> np.ndarray:
    return np.cumsum(rate) * t[1]


def _speeding_up(t: np.ndarray, random: np.random.Generator) -> dict:
    at, lasting = random.choice([-1.0, 8.0, 20.0]), random.uniform(3.0, 8.0)
    push = (
        _rise(t, at, 0.3) - _rise(t, at + lasting, 0.3) - _rise(t, 60.0) + _rise(t, 60.0 + lasting)
    )
    return {"name": "speeding up", "speed": _integral(t, random.uniform(0.5, 3.0) * push)}


def _circling(t: np.ndarray, random: np.random.Generator) -> dict:
    on, rate = _rise(t, random.choice([-2.0, 10.0])), np.exp(random.uniform(-2.0, 1.8))
    speed = on * min(random.uniform(0.2, 3.0) / rate, 10.0)
    return {"name": "circling", "yaw": _integral(t, rate * on), "speed": speed}


def _slow_turn(t: np.ndarray, random: np.random.Generator) -> dict:
    on = _rise(t, 10.0, random.choice([0.5, 10.0, 40.0])) - _rise(t, 70.0)
    return {"name": "slow turn", "yaw": _integral(t, on * random.uniform(0.015, 0.1))}


def _weaving(t: np.ndarray, random: np.random.Generator) -> dict:
    phase = random.uniform(0.1, 1.0) * t + random.uniform(0.0, 6.0)
    speed = random.uniform(0.0, 2.0) + 0.0 * t
    return {"name": "weaving", "yaw": random.uniform(0.3, 2.0) * np.sin(phase), "speed": speed}


def _banking(t: np.ndarray, random: np.random.Generator) -> dict:
    top, roll = random.uniform(15.0, 60.0), random.uniform(0.2, 0.7) * _rise(t, 45.0, 2.0)
    speed = top * _rise(t, random.choice([-30.0, 8.0]), 25.0)
    return {
        "name": "banking",
        "yaw": _integral(t, 9.81 * np.tan(roll) / top),
        "roll": -roll,
        "speed": speed,
    }


def _waving(t: np.ndarray, random: np.random.Generator) -> dict:
    on = _rise(t, random.choice([-2.0, 4.0]))
    yaw, pitch, roll = (
        size * on * np.sin(random.uniform(0.4, 2.5) * t) for size in (1.0, 0.4, 0.4)
    )
    return {"name": "waving", "yaw": yaw, "pitch": pitch, "roll": roll, "bent": 1.0 - on}


def _shaken(t: np.ndarray, random: np.random.Generator) -> dict:
    """While tumbling, so that the velocity that it gains is not along any axis of its own."""
    yaw, pitch, roll = (
        2.5 * np.sin(random.uniform(0.2, 0.5) * t + random.uniform(0, 6)) for _ in "xyz"
    )
    shaking = random.choice([0.0, 2.0, 6.0]) * np.sin(np.outer(t, random.uniform(2.0, 6.0, 3)))
    push = shaking * (t > random.uniform(3.0, 20.0))[:, None]
    return {"name": "shaken", "yaw": yaw, "pitch": pitch, "roll": roll, "push": push}


def _beside_a_field(t: np.ndarray, random: np.random.Generator) -> dict:
    """What only a magnetometer can tell apart: a turn from the start, and a bias that drifts."""
    if random.random() < 0.5:
        return {"name": "field, turn", "yaw": _integral(t, random.uniform(0.02, 0.1) * (t < 40.0))}
    return {"name": "field, drift", "drift": 0.03 * _rise(t, 10.0, random.uniform(20.0, 120.0))}


def _tumbling(t: np.ndarray, random: np.random.Generator) -> dict:
    """From the first sample, with as large a bias as a gyro may have."""
    return _shaken(t, random) | {"name": "tumbling", "push": 0.0, "bias": 0.07}


def _cruising(t: np.ndarray, random: np.random.Generator) -> dict:
    """A car that is already under way."""
    yaw, speed = (np.sin(random.uniform(0.1, 0.3) * t + random.uniform(0, 6)) for _ in "ab")
    return {"name": "cruising", "yaw": 0.8 * yaw, "speed": random.uniform(6, 20) + 4.0 * speed}


_SCENES = [
    *(_speeding_up, _circling, _slow_turn, _weaving, _banking, _cruising),
    *(_waving, _shaken, _tumbling, _beside_a_field),
]


def _sensed(
    t, random, name, yaw=0, pitch=0, roll=0, speed=0, push=0, drift=0, bent=0, bias=0
) -> Trial:
    """A body that moves along its x axis. `bent` is where the field is a few degrees off."""
    angles = np.column_stack(
        np.broadcast_arrays(t, yaw + random.uniform(-3.0, 3.0), pitch, roll)[1:]
    )
    truth = Rotation.from_euler("ZYX", angles)
    velocity = truth.apply(np.outer(speed + 0.0 * t, [1.0, 0.0, 0.0]))
    force = truth.inv().apply(np.gradient(velocity, t, axis=0) + push + np.array([0.0, 0.0, 9.81]))
    rate = (truth[:-1].inv() * truth[1:]).as_rotvec() / t[1]
    shake = random.choice([0.0, 1.0]) * np.minimum(np.abs(speed + 0.0 * t), 1.0)[:, None]
    noise = random.normal(size=(3, len(t), 3))
    bias = random.normal(size=3) * (bias or random.choice([0.001, 0.004, 0.004, 0.03]))
    gyro = np.vstack([rate[:1], rate]) + bias + (0.002 + 0.008 * shake) * noise[0]
    gyro[:, 2] += drift
    accel = force + random.normal(size=3) * 0.02 + (0.03 + 0.27 * shake) * noise[1]
    field = Rotation.from_rotvec(np.outer(bent + 0.0 * t, [0.0, 0.0, 0.15])).apply(
        [0.0, 20e-6, -40e-6]
    )
    mag = (
        truth.inv().apply(field) + 0.3e-6 * noise[2]
        if name.startswith(("waving", "field")) or random.random() < 0.5
        else None
    )
    return Trial("sim scenes", name, t, gyro, accel, mag, truth.as_quat())
