"""Compares every recording and sweep run with a release, and lists those that have got worse."""

import argparse
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attitude_estimation._analysis.metrics import errors, rms
from attitude_estimation._cli import display
from benchmarks.accuracy.scores import ours, yaw_drift
from benchmarks.accuracy.trials import Trial, load_all
from benchmarks.release.checkout import ROOT, commit_of, package_of
from benchmarks.sweep import runs as vehicles
from benchmarks.sweep.hard import runs as hard
from benchmarks.sweep.hard.scores import SETTLING

_SHARE, _DEGREES = 0.1, 0.2  # a figure is worse if it has grown by both

Figures = dict[str, float]


class Pair(NamedTuple):
    group: str
    name: str
    before: Figures
    now: Figures


def trials(folders: list[Path], vehicle_runs: int, hard_runs: int) -> Iterator[Trial]:
    """A recording that is in two of the folders counts once."""
    recordings = {(t.group, t.name): t for folder in folders[::-1] for t in load_all(folder)}
    yield from (recordings[key] for key in sorted(recordings))
    for index, run in enumerate(map(vehicles.draw, range(vehicle_runs))):
        group = f"sweep {run.description.motion}"
        yield Trial(group, str(index), run.t, run.gyro, run.accel, run.mag, run.truth)
    for run in map(hard.draw, range(hard_runs)):
        truth = np.where(run.t[:, None] < SETTLING, np.nan, run.truth)
        name = f"{run.index} {run.kind}"
        yield Trial(f"hard {run.family}", name, run.t, run.gyro, run.accel, run.mag, truth)


def figures(trial: Trial, quaternion: np.ndarray) -> Figures:
    """In degrees. All but the worst are RMS."""
    found = errors(quaternion, trial.reference)
    both = {
        "inclination": rms(found.inclination),
        "worst inclination": np.nanmax(found.inclination),
    }
    if trial.mag is None:
        return both | {"yaw drift": rms(yaw_drift(quaternion, trial.reference))}
    return both | {"total": rms(found.total), "worst total": np.nanmax(found.total)}


def kept_figures(kept: dict[str, Any], estimator: str, trial: Trial, release: Any) -> Figures:
    """The release runs only on input that it has not seen."""
    arrays = [a for a in (trial.t, trial.gyro, trial.accel, trial.mag) if a is not None]
    digest = hashlib.sha256(np.concatenate(arrays, None, dtype=np.float32)).hexdigest()[:12]
    entries, key = kept.setdefault(estimator, {}), f"{trial.group}/{trial.name}"
    if entries.get(key, {}).get("input") != digest:
        found = figures(trial, ours(estimator, trial, release).quaternion)
        entries[key] = {"input": digest, "figures": found}
    return entries[key]["figures"]


def means(pairs: list[Pair]) -> str:
    names, rows = ("total", "inclination", "yaw drift"), []
    for group in dict.fromkeys(pair.group for pair in pairs):
        rows.append([group])
        for name in names:
            both = [
                (p.before[name], p.now[name]) for p in pairs if p.group == group and name in p.now
            ]
            rows[-1].append("{:.2f} → {:.2f}".format(*np.mean(both, axis=0)) if both else "")
    return display.table(["mean RMS (°)", *names], rows)


def worse(pairs: list[Pair]) -> str:
    """Each run once, with the figure that has grown by the largest factor. The worst is first."""
    rows = []
    for group, name, before, now in pairs:
        factors = {
            figure: np.nan_to_num(now[figure], nan=np.inf) / (before[figure] + _DEGREES)
            for figure in now
            if not now[figure] <= before[figure] + max(_SHARE * before[figure], _DEGREES)
        }
        if factors:
            figure = max(factors, key=factors.__getitem__)
            cells = f"{group}/{name}", figure, f"{before[figure]:.2f}", f"{now[figure]:.2f}"
            rows.append((factors[figure], *cells))
    header = [f"worse: {len(rows)} of {len(pairs)}", "figure", "before (°)", "now (°)"]
    return display.table(header, [list(row[1:]) for row in sorted(rows, reverse=True)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("release", help="a git revision, or the folder of a checkout")
    parser.add_argument("folders", type=Path, nargs="*", help="of recordings")
    parser.add_argument("--vehicles", type=int, default=280, help="how many runs of the sweep")
    parser.add_argument("--hard", type=int, default=240, help="how many runs of hard motion")
    parser.add_argument("--only", nargs="+", default=["robust"], help="or smooth, 'mekf clean', …")
    parser.add_argument("--keep", type=Path, default=ROOT / "build", help="the scores' folder")
    arguments = parser.parse_args()
    path = arguments.keep / f"scores-{commit_of(arguments.release)}.json"
    path.parent.mkdir(parents=True, exist_ok=True)
    kept = json.loads(path.read_text()) if path.exists() else {}
    pairs: dict[str, list[Pair]] = {name: [] for name in arguments.only}
    try:
        with package_of(arguments.release) as release:
            for trial in trials(arguments.folders, arguments.vehicles, arguments.hard):
                for name, found in pairs.items():
                    before = kept_figures(kept, name, trial, release)
                    now = figures(trial, ours(name, trial).quaternion)
                    found.append(Pair(trial.group, trial.name, before, now))
    finally:
        path.write_text(json.dumps(kept, indent=1))
    for name, found in pairs.items():
        print(name, means(found), worse(found), sep="\n\n", end="\n\n")


if __name__ == "__main__":
    main()
