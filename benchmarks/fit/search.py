"""The loss of one run, and a search for the constants that make its mean small."""

from collections.abc import Callable, Sequence

import numpy as np

# For each scored row, in degrees: the tilt and yaw error, and their reported deviations.
Errors = np.ndarray
# The tilt's loss and the yaw's, for a trial's number and the constants.
Losses = Callable[[int, np.ndarray], np.ndarray]

_WORST = 0.6  # the weight of the worst error, beside the RMS
_DRIFT = 0.3  # of a yaw that only the gyro keeps
_HONESTY = 0.12  # of the reported deviation's likelihood
_PROBE = 0.25  # of a constant's logarithm. A wide one finds a broad minimum
_LARGEST_CHANGE = 0.6  # of one pair's loss, so that a few runs do not drown the others
_PAIRS = 100  # of runs in each round
_STEP = 0.05
_PULL = 0.04  # towards the first guess, so that a constant that does not matter stays there


def loss(errors: Errors, has_mag: bool) -> np.ndarray:
    """Logarithms, so that a tenth counts the same in an easy trial and in a hard one."""
    tilt, yaw, tilt_deviation, yaw_deviation = errors
    wrapped = abs((yaw + 180.0) % 360.0 - 180.0)
    first = _accuracy(tilt, 0.1) + _dishonesty(tilt, tilt_deviation)
    second = _accuracy(wrapped, 0.4) if has_mag else _DRIFT * _accuracy(abs(yaw), 2.0)
    return np.array([first, second + _dishonesty(wrapped, yaw_deviation)])


def _accuracy(error: np.ndarray, floor: float) -> float:
    rms = np.sqrt(np.mean(error * error))
    return float(np.log(rms + floor) + _WORST * np.log(error.max() + 5.0 * floor))


def _dishonesty(error: np.ndarray, deviation: np.ndarray) -> float:
    """A deviation that is too small costs much more than one that is too large."""
    deviation = deviation + 0.1
    excess = np.mean((1.3 * error / deviation) ** 2)
    return float(_HONESTY * (np.log(deviation).mean() + 5.0 * np.log1p(0.2 * excess)))


def search(
    guess: np.ndarray,
    moves_tilt: np.ndarray,
    losses: Losses,
    weights: Sequence[float],
    rounds: int,
) -> np.ndarray:
    """Adam on the constants' logarithms, with gradients by simultaneous perturbation.

    Each run is probed in a direction of its own. The trials are drawn by their weights.
    """
    random, chances = np.random.default_rng(0), np.array(weights) / np.sum(weights)
    x, mean, square, path = *np.zeros((3, len(guess))), []
    for done in range(rounds):
        gradient = _PULL * x
        for trial in random.choice(len(chances), _PAIRS, p=chances):
            side = random.choice([-1.0, 1.0], len(guess))
            up, down = (losses(trial, guess * np.exp(x + s * _PROBE * side)) for s in (1, -1))
            tilt, yaw = np.clip(up - down, -_LARGEST_CHANGE, _LARGEST_CHANGE)
            gradient += side * (yaw + tilt * moves_tilt) / (2.0 * _PROBE * _PAIRS)
        mean += 0.3 * (gradient - mean)
        square += (gradient**2 - square) * max(0.05, 1.0 / (done + 1))
        x = x - _STEP * (1.0 - 0.7 * done / rounds) * mean / np.sqrt(square + 1e-12)
        path.append(x)
    fitted = guess * np.exp(np.mean(path[-(rounds // 4 + 1) :], axis=0))
    return np.array([float(f"{value:.2g}") for value in fitted])
