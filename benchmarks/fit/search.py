"""Scores a choice of robust's constants, and searches for a better one."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from scipy.ndimage import minimum_filter1d

from benchmarks.fit.runs import Start, Summed, errors

# How much each group counts, and the tilt and total error in degrees that it should be near.
GROUPS = {
    "broad": (5.0, 0.455, 1.5),
    "phone": (3.0, 0.92, 4.2),
    "drone": (2.0, 0.985, 0.0),
    "handheld": (1.5, 0.62, 0.0),
    "car": (1.5, 2.0, 0.0),
    "quadrotor": (2.0, 3.6, 0.0),
    "leg": (0.5, 0.3, 2.0),
    "humanoid": (0.5, 0.7, 0.0),
    "broad+": (1.0, 0.8, 3.0),
    "phone+": (1.0, 1.3, 6.0),
    "drone+": (0.7, 1.7, 0.0),
    "handheld+": (0.5, 1.0, 0.0),
    "car+": (1.0, 3.0, 0.0),
    "quadrotor+": (1.0, 5.0, 0.0),
    "leg+": (0.2, 0.4, 10.0),
    "humanoid+": (0.2, 0.7, 0.0),
    "sim rover": (2.0, 0.7, 1.0),
    "sim spinner": (0.8, 0.6, 1.0),
    "sim car": (3.0, 2.5, 3.0),
    "sim boat": (2.0, 1.28, 2.0),
    "sim multirotor": (1.2, 3.0, 5.0),
    "sim plane": (3.0, 4.0, 6.0),
    "sim legged": (1.2, 0.8, 1.0),
    "sim scenes": (4.0, 0.8, 1.5),
}
_HELD = "broad", "phone", "drone", "handheld", "quadrotor", "sim boat"
Loss = Callable[[Start, Summed], tuple[float, float]]

_BATCH, _PAIRS = 14, 10  # trials for each pair of opposite steps, and pairs for each move
_STEP = 0.12  # of each constant's logarithm, as the next is
_FIRST_MOVE = 0.07
_TRY = 0.35
_LEAST_GAIN = 5e-4
_ANCHOR = 0.002  # the loss, for each squared logarithm, of leaving the start


def _rms(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(values * values)))


def _inaccuracy(ratio: float) -> float:
    """Between the logarithm, which weighs all trials alike, and the error, which is reported."""
    return 2.0 * np.sqrt(min(ratio, 20.0) + 0.2)


def _dishonesty(error: np.ndarray, sigma: np.ndarray, axes: int, floor: float) -> float:
    """Student's t's negative log-likelihood, and more for a timid σ or 5 s near 3σ + 2°."""
    spread = np.hypot(sigma, floor)
    surprise = np.log(spread) + (8.0 + axes) / (2.0 * axes) * np.log1p((error / spread) ** 2 / 8.0)
    timid = max(np.log(_rms(sigma) * np.sqrt(axes) / (3.2 * _rms(error) + 0.5 * floor)), 0.0)
    worst = minimum_filter1d(abs(error) / (3.0 * sigma + 2.0), 22, mode="constant").max()
    return float(0.1 * surprise.mean() + 0.2 * timid + 4.0 / (1.0 + (0.95 / (worst + 1e-9)) ** 6))


def tilt_loss(start: Start, trial: Summed) -> tuple[float, float]:
    """Also returns the error over the group's usual one."""
    if trial.name.startswith("field"):
        return 0.0, 1.0
    tilt, yaw, tilt_sigma, yaw_sigma = errors(start, trial, use_mag=False)
    ratio, wrapped = _rms(tilt) / GROUPS[trial.group][1], (yaw + 180.0) % 360.0 - 180.0
    loss = _inaccuracy(ratio) + _dishonesty(tilt, tilt_sigma, 2, 0.3)
    if trial.group == "sim scenes":  # whose few hard seconds an RMS would hide
        loss += 0.5 * _inaccuracy(tilt[25:].max() / 3.0)
    loss += 0.3 * _inaccuracy(
        _rms(yaw) / (30.0 if trial.group[-1] == "+" or " " in trial.group else 4.0)
    )
    return loss + 0.7 * _dishonesty(wrapped, yaw_sigma, 1, 2.0), ratio


def heading_loss(start: Start, trial: Summed) -> tuple[float, float]:
    tilt, yaw, _, sigma = errors(start, trial, use_mag=True)
    ratio = _rms(np.hypot(tilt, yaw)) / GROUPS[trial.group][2]
    return _inaccuracy(ratio) + 0.6 * _dishonesty(yaw, sigma, 1, 0.5), ratio


def total(loss: Loss, start: Start, trials: Sequence[Summed]) -> float:
    """The weighted mean, and more for a group in _HELD whose mean error is above its usual one."""
    found, weights, penalty = (
        np.array([loss(start, trial) for trial in trials]),
        _weights(trials),
        0.0,
    )
    for group in _HELD:
        ratios = found[[trial.group == group for trial in trials], 1]
        penalty += 1.5 * max(ratios.mean() - 1.0, 0.0) if len(ratios) else 0.0
    return float(found[:, 0] @ weights + penalty)


def _weights(trials: Sequence[Summed]) -> np.ndarray:
    groups = [trial.group for trial in trials]
    weights = np.array([GROUPS[group][0] / groups.count(group) for group in groups])
    return weights / weights.sum()


def search(
    tuning: object,
    start_with: Callable[[object], Start],
    loss: Loss,
    trials: Sequence[Summed],
    moves: int,
    seed: int = 0,
) -> object:
    """An evolution strategy with Adam's step sizes, on a few new trials for each two steps."""
    random = np.random.default_rng(seed)
    names = [each.name for each in dataclasses.fields(tuning)]
    first = np.log([getattr(tuning, name) for name in names])
    chances = _weights(trials)

    def at(point: np.ndarray) -> object:
        return dataclasses.replace(tuning, **dict(zip(names, np.exp(point).tolist(), strict=True)))

    point, mean, square, path = first.copy(), 0.0 * first, 0.0 * first, []
    for move in range(moves):
        slope = 2.0 * _ANCHOR * (point - first)
        for _ in range(_PAIRS):
            step = random.choice([-_STEP, _STEP], len(names))
            ahead, behind = start_with(at(point + step)), start_with(at(point - step))
            batch = random.choice(len(trials), _BATCH, p=chances)
            gains = [loss(ahead, trials[i])[0] - loss(behind, trials[i])[0] for i in batch]
            slope += np.mean(np.clip(np.nan_to_num(gains), -2.0, 2.0)) / (2.0 * step * _PAIRS)
        mean, square = 0.7 * mean + 0.3 * slope, 0.95 * square + 0.05 * slope**2
        size = _FIRST_MOVE * (1.0 - 0.7 * move / moves)
        point = point - size * mean / np.sqrt(square / (1.0 - 0.95 ** (move + 1)) + 1e-12)
        path.append(point)
    return at(np.mean(path[-max(moves // 6, 1) :], axis=0))


def polish(
    tuning: object, total_loss: Callable[[object], float], map_all: Callable = map
) -> object:
    """Try each constant up and down on the same trials, and move along what that suggests."""
    names, present = [each.name for each in dataclasses.fields(tuning)], total_loss(tuning)

    def moved(steps: np.ndarray) -> object:
        factors = zip(names, np.exp(steps).tolist(), strict=True)
        return dataclasses.replace(tuning, **{n: getattr(tuning, n) * f for n, f in factors})

    tries = _TRY * np.eye(len(names))
    up, down = (np.array(list(map_all(total_loss, map(moved, t)))) for t in (tries, -tries))
    slope, bend = 0.5 * (up - down), np.maximum(up + down - 2.0 * present, 0.0)
    steps = -_TRY * slope / (bend + 0.5 * abs(slope) + _LEAST_GAIN)
    steps *= np.minimum(up, down) < present
    candidates = [moved(share * steps) for share in (0.0, 0.15, 0.3, 0.5, 0.8)]
    return candidates[int(np.argmin(list(map_all(total_loss, candidates))))]
