"""Fits robust's constants to the recordings below a folder and to simulations, or cross-validates.

A fit starts from the constants in tuning.py, and takes about ten minutes.
"""

import argparse
import dataclasses
import inspect
import itertools
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from attitude_estimation._analysis.metrics import rms
from attitude_estimation._cli import display
from attitude_estimation._estimators.robust.tuning import HeadingTuning, TiltTuning
from benchmarks.fit import trials as fit_trials
from benchmarks.fit.runs import Start, Summed, errors, start_with, summed
from benchmarks.fit.search import Loss, heading_loss, polish, search, tilt_loss, total

Constants = tuple[TiltTuning, HeadingTuning]

_WHOLE = "broad", "phone", "drone", "handheld", "car", "quadrotor", "leg"
_SHARE = 0.35  # of the other groups' trials, in each round of polishing
_SCRAMBLE = 2.0  # the largest factor by which cross-validation moves a constant before it fits


def fit(
    constants: Constants, trials: list[Summed], moves: int, rounds: int, seed: int
) -> Constants:
    """The tilt's first, as the heading cannot affect it."""
    random = np.random.default_rng(seed)

    def improve(tuning: object, start: Callable[[object], Start], loss: Loss, on: list) -> object:
        tuning = search(tuning, start, loss, on, moves, seed) if moves else tuning
        for _ in range(rounds):
            some = [t for t in on if t.group in _WHOLE or random.random() < _SHARE]
            tuning = polish(tuning, lambda each, some=some: total(loss, start(each), some))
        return tuning

    tilt, heading = constants
    tilt = improve(tilt, lambda each: start_with(each, heading), tilt_loss, trials)
    with_mag = [trial for trial in trials if trial.has_mag]
    return tilt, improve(heading, lambda each: start_with(tilt, each), heading_loss, with_mag)


def scores(constants: Constants, trials: list[Summed]) -> list[tuple[str, float, float]]:
    """Each trial's group, its total error or yaw drift, and its inclination error."""
    start, rows = start_with(*constants), []
    for trial in trials:
        tilt, yaw, _, _ = errors(start, trial, use_mag=True)
        rows.append((trial.group, rms(np.hypot(tilt, yaw) if trial.has_mag else yaw), rms(tilt)))
    return rows


def cross_validate(trials: list[Summed], moves: int, rounds: int) -> list[tuple[str, float, float]]:
    """Fit to every other trial of each set, and score the rest. A trial's variations go with it."""
    names: dict[str, list[str]] = {}
    for trial in trials:
        if not trial.group.endswith("+"):
            names.setdefault(trial.group, []).append(trial.name)

    def half(trial: Summed) -> int:
        return names[trial.group.rstrip("+")].index(trial.name) % 2

    rows = []
    for held in (0, 1):
        random = np.random.default_rng(held)
        start = _scrambled(TiltTuning(), random), _scrambled(HeadingTuning(), random)
        is_held = [half(t) == held and not t.group.startswith("sim") for t in trials]
        seen = [trial for trial, out in zip(trials, is_held, strict=True) if not out]
        rows += scores(
            fit(start, seen, moves, rounds, held), list(itertools.compress(trials, is_held))
        )
    return rows


def _scrambled(tuning: object, random: np.random.Generator) -> object:
    values = dataclasses.asdict(tuning).items()
    return type(tuning)(**{name: v * _SCRAMBLE ** random.uniform(-1.0, 1.0) for name, v in values})


def write(constants: Constants) -> None:
    path = Path(inspect.getfile(TiltTuning))
    text = path.read_text(encoding="utf-8")
    for tuning in constants:
        head, mark, body = text.partition(f"class {type(tuning).__name__}")
        for name, value in dataclasses.asdict(tuning).items():
            body = re.sub(rf"(?<= {name}: float = )\S+", repr(float(f"{value:.3g}")), body, count=1)
        text = head + mark + body
    path.write_text(text, encoding="utf-8")


def show(title: str, rows: list[tuple[str, float, float]]) -> None:
    groups = dict.fromkeys(group for group, _, _ in rows)
    means = {g: np.mean([row[1:] for row in rows if row[0] == g], axis=0) for g in groups}
    cells = [[group, f"{first:.2f}", f"{tilt:.2f}"] for group, (first, tilt) in means.items()]
    print(display.table([title, "total or drift", "inclination"], cells), end="\n\n")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--moves", type=int, default=40, help="of the rough search; %(default)s")
    parser.add_argument("--rounds", type=int, default=1, help="of polishing after it; %(default)s")
    parser.add_argument("--seed", type=int, default=0)
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--write", action="store_true", help="put the result into tuning.py")
    action.add_argument("--cross-validate", action="store_true", help="score on held-out trials")
    arguments = parser.parse_args()
    sources = (
        fit_trials.recordings(arguments.folder),
        fit_trials.vehicles(224),
        fit_trials.scenes(108),
    )
    trials, constants = (
        list(map(summed, itertools.chain(*sources))),
        (TiltTuning(), HeadingTuning()),
    )
    show("now", scores(constants, trials))
    if arguments.cross_validate:
        show("held out", cross_validate(trials, arguments.moves, arguments.rounds))
        return
    constants = fit(constants, trials, arguments.moves, arguments.rounds, arguments.seed)
    show("fitted", scores(constants, trials))
    if arguments.write:
        write(constants)


if __name__ == "__main__":
    main()
