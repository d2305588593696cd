"""Fits robust's constants, cross-validates them, or shows what each is worth.

docs/robust.md explains. The folders hold recordings, as for benchmarks.accuracy.
"""

import argparse
import dataclasses
import inspect
import re
from collections import Counter
from pathlib import Path

import numpy as np

from attitude_estimation._analysis.metrics import rms
from attitude_estimation._cli import display
from attitude_estimation._estimators.robust.tuning import Tuning
from benchmarks.fit import trials
from benchmarks.fit.guess import FIRST_GUESS
from benchmarks.fit.runs import NAMES, Run
from benchmarks.fit.search import loss, search

_ROUNDS = 60
_SCRAMBLING = 1.5  # the largest factor
_MOVES_TILT = np.arange(len(NAMES)) < NAMES.index("start_local")


def weights(runs: list[Run]) -> np.ndarray:
    sizes = Counter(run.group for run in runs)
    return np.array([trials.share(run.group) / sizes[run.group] for run in runs])


def fit(runs: list[Run], scrambling: np.ndarray | float = 1.0) -> np.ndarray:
    def losses(index: int, constants: np.ndarray) -> np.ndarray:
        return loss(runs[index].errors(constants), runs[index].has_mag)

    guess = scrambling * np.array([FIRST_GUESS[name] for name in NAMES])
    return search(guess, _MOVES_TILT, losses, weights(runs), _ROUNDS)


def scores(constants: np.ndarray, runs: list[Run]) -> list[tuple[str, float, float]]:
    """Each recording's group, its total error or yaw drift, and its inclination error."""
    rows = []
    for run in runs:
        if trials.is_recording(run.group):
            tilt, yaw, _, _ = run.errors(constants)
            rows.append((run.group, rms(np.hypot(tilt, yaw) if run.has_mag else yaw), rms(tilt)))
    return rows


def cross_validate(runs: list[Run]) -> list[tuple[str, float, float]]:
    """Fit to every other trial of each set, and score the rest. A trial's variations go with it."""
    names: dict[str, list[str]] = {}
    for run in runs:
        if trials.is_recording(run.group):
            names.setdefault(run.group, []).append(run.name)

    def half(run: Run) -> int | None:
        found = names.get(run.group.rstrip("+"))
        return found.index(run.name) % 2 if found else None

    rows = []
    for held in (0, 1):
        # The first guess was made with every trial in view, so it must not be the start.
        scrambling = _SCRAMBLING ** np.random.default_rng(held).uniform(-1.0, 1.0, len(NAMES))
        constants = fit([run for run in runs if half(run) != held], scrambling)
        rows += scores(constants, [run for run in runs if half(run) == held])
    return rows


def ablate(constants: np.ndarray, runs: list[Run]) -> None:
    """Print by how much the loss rises with each constant a hundred times smaller."""
    shares = weights(runs)
    chances = np.minimum(1.0, 2.0 * shares)
    chosen = np.flatnonzero(np.random.default_rng(0).random(len(runs)) < chances)
    runs, shares = [runs[i] for i in chosen], (shares / chances)[chosen]

    def losses(values: np.ndarray) -> np.ndarray:
        return np.array([loss(run.errors(values), run.has_mag).sum() for run in runs])

    usual, rows = losses(constants), []
    for i, name in enumerate(NAMES):
        rise = 100.0 * (losses(np.where(np.arange(len(NAMES)) == i, 0.01, 1.0) * constants) - usual)
        mean, worst = np.average(rise, weights=shares), runs[rise.argmax()]
        rows.append([name, f"{mean:.1f}", f"{rise.max():.0f}", worst.group])
    print(display.table(["without", "mean rise (%)", "largest", "in"], rows))


def write(constants: np.ndarray) -> None:
    path = Path(inspect.getfile(Tuning))
    text = path.read_text(encoding="utf-8")
    for name, value in zip(NAMES, constants.tolist(), strict=True):
        text = re.sub(rf"(?<= {name}: float = )\S+", repr(value), text, count=1)
    path.write_text(text, encoding="utf-8")


def show(title: str, rows: list[tuple[str, float, float]]) -> None:
    cells = []
    for group in dict.fromkeys(group for group, _, _ in rows):
        figures = np.array([row[1:] for row in rows if row[0] == group])
        cells.append([group, *(f"{x:.2f}" for x in (*figures.mean(axis=0), *figures.max(axis=0)))])
    header = [title, "total or drift", "inclination", "worst trial's", "and inclination"]
    print(display.table(header, cells), end="\n\n", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--write", action="store_true", help="fit, and put that into tuning.py")
    parser.add_argument("--cross-validate", action="store_true", help="score on held-out trials")
    parser.add_argument("--ablate", action="store_true", help="switch each constant off in turn")
    arguments = parser.parse_args()
    runs = list(map(Run, trials.every(arguments.folders)))
    constants = np.array(dataclasses.astuple(Tuning()))
    show("as they are", scores(constants, runs))
    if arguments.write:
        constants = fit(runs)
        write(constants)
        show("fitted", scores(constants, runs))
    if arguments.cross_validate:
        show("held out", cross_validate(runs))
    if arguments.ablate:
        ablate(constants, runs)


if __name__ == "__main__":
    main()
