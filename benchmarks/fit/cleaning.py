"""Fits the noise levels of `clean_vectors` to the recordings below a folder, by CMA-ES.

`triad` gives the stage's own attitude, so no estimator's gains enter the fit.
"""

import argparse
import dataclasses
from pathlib import Path

import cma
import numpy as np

from attitude_estimation._analysis.metrics import errors, rms
from attitude_estimation._cli import display
from attitude_estimation._estimators.cleaning.tuning import Tuning
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block
from benchmarks.accuracy.trials import Trial, load_all

_RATE = 100.0  # Hz, for speed
_ADDED_BIAS = (0.025, -0.02, 0.015)  # rad/s
_WARMING = 0.002  # 1/s: the share by which that bias grows
_LATE, _LATE_LENGTH = 0.4, 60.0  # of a trial, and s
_RESTRAINT = 0.002  # the cost of a squared logarithm's distance from the present values


def variants(trial: Trial) -> dict[str, Trial]:
    """Against overfitting, each also starts in mid-motion, with an added bias that drifts."""
    first = int(_LATE * len(trial.t))
    rows = slice(first, first + round(_LATE_LENGTH / trial.interval))
    late = dataclasses.replace(
        trial,
        t=trial.t[rows],
        gyro=trial.gyro[rows]
        + np.outer(1.0 + _WARMING * (trial.t[rows] - trial.t[-1]), _ADDED_BIAS),
        accel=trial.accel[rows],
        mag=None if trial.mag is None else trial.mag[rows],
        reference=trial.reference[rows],
    )
    return {trial.group: trial, f"{trial.group}, late": late}


def score(trial: Trial, tuning: Tuning) -> list[float]:
    """The inclination's RMSE, and with a magnetometer the total one."""
    engine = Engine({"estimator": "triad", "clean_vectors": True})
    engine.track.cleaner.tuning = tuning
    mag = np.empty((0, 3)) if trial.mag is None else trial.mag
    block = Block(trial.t, trial.gyro, trial.accel, trial.t[: len(mag)], mag, np.arange(len(mag)))
    quaternion = batch.run(engine, block, expected_rows=10**6).quaternion
    found = errors(quaternion[::20], trial.reference[::20])
    return [rms(found.inclination)] + [rms(found.total)] * (trial.mag is not None)


def scores(groups: dict[str, list[Trial]], tuning: Tuning) -> dict[str, np.ndarray]:
    return {g: np.mean([score(t, tuning) for t in trials], axis=0) for g, trials in groups.items()}


def loss(groups: dict[str, list[Trial]], means: dict[str, np.ndarray]) -> float:
    """The mean logarithm of the errors, in which those far below half a degree count little."""
    logarithms = [np.log(means[group] + 0.5).sum() for group in groups]
    weights = [len(trials) * (0.3 if g.endswith("late") else 1.0) for g, trials in groups.items()]
    return float(np.average(logarithms, weights=weights))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--runs", type=int, default=200, help="by default, %(default)s")
    arguments = parser.parse_args()
    groups: dict[str, list[Trial]] = {}
    for trial in load_all(arguments.folder):
        for group, variant in variants(trial.thinned(_RATE)).items():
            groups.setdefault(group, []).append(variant)
    if not groups:
        parser.error(f"{arguments.folder} holds no .mat or .npz files")

    present = np.array(dataclasses.astuple(Tuning()))

    def tuning_at(x: np.ndarray) -> Tuning:
        return Tuning(*(float(f"{value:.2g}") for value in present * np.exp(x)))

    search = cma.CMAEvolutionStrategy(0.0 * present, 0.35, {"seed": 1, "verbose": -9})
    search.optimize(
        lambda x: loss(groups, scores(groups, tuning_at(x))) + _RESTRAINT * float(x @ x),
        maxfun=arguments.runs,
    )
    fitted = tuning_at(search.result.xfavorite)
    before, after = scores(groups, Tuning()), scores(groups, fitted)
    rows = [
        [g, *(" / ".join(f"{v:.2f}" for v in s[g][::-1]) for s in (before, after))] for g in groups
    ]
    print(display.table(["total / inclination (°)", "present", "fitted"], rows))
    print(f"\nLoss {loss(groups, before):.3f}, now {loss(groups, after):.3f}: {fitted}")


if __name__ == "__main__":
    main()
