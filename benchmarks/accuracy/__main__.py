"""Scores every estimator beside vqf, imufusion and ahrs, on the recordings below a folder."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from attitude_estimation import ESTIMATORS
from attitude_estimation._analysis.metrics import errors, rms
from attitude_estimation._cli import display
from benchmarks.accuracy.peers import PEERS
from benchmarks.accuracy.scores import ours, yaw_drift
from benchmarks.accuracy.trials import Trial, load_all

_REFERENCE_ERROR = 0.5  # degrees
_ADDED_BIAS = (0.004, -0.003, 0.005)  # rad/s, for `car`, whose unit has removed its own
_RATIOS = ("robust", "vqf"), ("smooth", "robust"), ("smooth", "vqf offline")

Scores = np.ndarray  # one row per trial: total error or yaw drift, and inclination error
Groups = dict[str, list[Trial]]


def score(run: Callable[..., np.ndarray], trials: list[Trial], **settings: float) -> Scores:
    rows = []
    for trial in trials:
        quaternion = run(trial, **settings)
        found = errors(quaternion, trial.reference)
        first = yaw_drift(quaternion, trial.reference) if trial.mag is None else found.total
        rows.append([rms(first), rms(found.inclination)])
    return np.array(rows)


def best_score(name: str, trials: list[Trial]) -> Scores:
    if name not in PEERS:
        return score(lambda trial: ours(name, trial).quaternion, trials)
    (run, settings), has_mag = PEERS[name], trials[0].mag is not None
    if name.startswith("vqf") and has_mag:  # its defaults were tuned on such data
        settings = settings[:1]
    candidates = [score(run, trials, **each) for each in settings]
    return min(candidates, key=lambda scores: scores[:, 0 if has_mag else 1].mean())


def consistency(name: str, trials: list[Trial]) -> list[str]:
    """For tilt and heading: the share of errors within 3σ + 0.5°, and median σ over RMSE."""
    parts = []
    for trial in trials:
        result = ours(name, trial)
        found, variance = errors(result.quaternion, trial.reference), result.covariance
        sigma = np.degrees(np.sqrt([variance[:, 0, 0] + variance[:, 1, 1], variance[:, 2, 2]]))
        drift = abs(yaw_drift(result.quaternion, trial.reference))
        heading = drift if trial.mag is None else found.heading
        parts.append(np.vstack([found.inclination, heading, sigma])[:, ~np.isnan(found.total)])
    cells, pooled = [], np.hstack(parts)
    for i in range(2):
        within = np.mean(pooled[i] <= 3.0 * pooled[2 + i] + _REFERENCE_ERROR)
        rmse = np.mean([rms(part[i]) for part in parts])
        cells += [f"{within:.1%}", f"{np.median(pooled[2 + i]) / rmse:.1f}"]
    return cells


def draw(path: Path, groups: Groups, scores: dict[str, dict[str, Scores]]) -> None:
    shown = [group for group in groups if "+" not in group]
    drawing, axes = display.figure(2, -(-len(shown) // 2), size=(12.0, 5.0), sharey=True)
    names = [name for name in ("smooth", "robust", *PEERS) if name in scores]
    for each, group in zip(axes.ravel(), shown, strict=False):
        column = int(groups[group][0].mag is None)
        values = [scores[name][group][:, column].mean() for name in names]
        bars = each.barh(names, values, color=["0.65" if n in PEERS else "C0" for n in names])
        each.bar_label(bars, fmt="%.2f", padding=2)
        each.set(title=group, xlabel=f"{('total', 'inclination')[column]} RMSE (°)")
        each.set(xlim=(0, 1.25 * max(values)), axisbelow=True)
    axes.ravel()[0].invert_yaxis()
    drawing.savefig(path)


def report(groups: Groups, scores: dict[str, dict[str, Scores]]) -> None:
    def cell(pair: np.ndarray) -> str:
        return f"{pair[0]:.2f} / {pair[1]:.2f}"

    means = {n: {g: s.mean(axis=0) for g, s in by_group.items()} for n, by_group in scores.items()}
    ratios = [(a, b) for a, b in _RATIOS if a in scores and b in scores]
    means |= {f"{a} / {b}": {g: means[a][g] / means[b][g] for g in groups} for a, b in ratios}
    print("RMSE in degrees: total error, or yaw drift where there is no magnetometer / inclination")
    print(display.table(["", *groups], [[n, *map(cell, m.values())] for n, m in means.items()]))
    for a, b in ratios:
        each = [
            m[int(groups[g][0].mag is None)] for g, m in means[f"{a} / {b}"].items() if "+" not in g
        ]
        print(f"Geometric mean of {a} / {b}, as plotted: {np.exp(np.mean(np.log(each))):.2f}")
    names = [name for name in ("robust", "vqf", "smooth", "vqf offline") if name in scores]
    rows = [
        [f"{group}/{trial.name}", *(cell(scores[name][group][i]) for name in names)]
        for group, trials in groups.items()
        for i, trial in enumerate(trials)
    ]
    print("\n" + display.table(["trial", *names], rows))
    for name in {"robust", "smooth"} & scores.keys():
        header = [f"{name}'s σ", "tilt within", "σ / RMSE", "heading within", "σ / RMSE"]
        print("\n" + display.table(header, [[g, *consistency(name, t)] for g, t in groups.items()]))


def main() -> None:
    everything = ["smooth", *PEERS, *ESTIMATORS]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=everything, metavar="NAME")
    parser.add_argument("--clean-vectors", action="store_true", help="also score with them on")
    parser.add_argument("--rate", type=float, help="thin the trials to about this many Hz")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    groups: Groups = {}
    for trial in load_all(arguments.folder):
        thinned = trial.thinned(arguments.rate) if arguments.rate else trial
        groups.setdefault(trial.group, []).append(thinned)
    if not groups:
        parser.error(f"{arguments.folder} holds no .mat or .npz files")
    if "car" in groups:
        groups["car + bias"] = [replace(t, gyro=t.gyro + _ADDED_BIAS) for t in groups["car"]]

    scores, names = {}, list(dict.fromkeys(["robust", "vqf", *(arguments.only or everything)]))
    if arguments.clean_vectors:
        names += [f"{name} clean" for name in names if name in ESTIMATORS and name != "robust"]
    with display.progress(len(names), "estimators") as bar:
        for name in names:
            scores[name] = {group: best_score(name, trials) for group, trials in groups.items()}
            bar.update()
    report(groups, scores)
    if arguments.plot:
        draw(arguments.plot, groups, scores)


if __name__ == "__main__":
    main()
