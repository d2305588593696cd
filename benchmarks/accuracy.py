"""Scores every estimator beside vqf, imufusion and ahrs, on the recordings below a folder."""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
from peers import PEERS
from trials import Trial, load_all

from attitude_estimation import ESTIMATORS, estimate
from attitude_estimation._analysis.metrics import errors, rms
from attitude_estimation._cli import display

_REFERENCE_ERROR = 0.5  # degrees

Scores = np.ndarray  # total and inclination RMSE, one row per trial


def ours(name: str) -> Callable[[Trial], np.ndarray]:
    return lambda trial: estimate(trial.t, trial.gyro, trial.accel, trial.mag, name).quaternion


def score(run: Callable[..., np.ndarray], trials: list[Trial], **settings: float) -> Scores:
    found = [errors(run(trial, **settings), trial.reference) for trial in trials]
    return np.array([[rms(each.total), rms(each.inclination)] for each in found])


def best_score(name: str, trials: list[Trial]) -> Scores:
    if name in ESTIMATORS:
        return score(ours(name), trials)
    (run, settings), has_mag = PEERS[name], trials[0].mag is not None
    if name == "vqf" and has_mag:  # its defaults were tuned on such data
        settings = settings[:1]
    candidates = [score(run, trials, **each) for each in settings]
    return min(candidates, key=lambda scores: scores[:, 0 if has_mag else 1].mean())


def consistency(trials: list[Trial]) -> list[str]:
    """For tilt and heading: the share of errors within 3σ + 0.5°, and median σ over RMSE."""
    parts = []
    for trial in trials:
        result = estimate(trial.t, trial.gyro, trial.accel, trial.mag)
        found, variance = errors(result.quaternion, trial.reference), result.covariance
        sigma = np.degrees(np.sqrt([variance[:, 0, 0] + variance[:, 1, 1], variance[:, 2, 2]]))
        parts.append(
            np.vstack([found.inclination, found.heading, sigma])[:, ~np.isnan(found.total)]
        )
    cells, pooled = [], np.hstack(parts)
    for i in range(2 if trials[0].mag is not None else 1):
        within = np.mean(pooled[i] <= 3.0 * pooled[2 + i] + _REFERENCE_ERROR)
        rmse = np.mean([rms(part[i]) for part in parts])
        cells += [f"{within:.1%}", f"{np.median(pooled[2 + i]) / rmse:.2f}"]
    return (cells + ["–"] * 2)[:4]


def draw(path: Path, groups: dict[str, list[Trial]], scores: dict[str, dict[str, Scores]]) -> None:
    drawing, axes = display.figure(1, len(groups), size=(3.0 * len(groups), 2.8), sharey=True)
    names = [name for name in ("robust", *PEERS, "mekf") if name in scores]
    for each, (group, trials) in zip(axes, groups.items(), strict=True):
        column = int(trials[0].mag is None)
        values = [scores[name][group][:, column].mean() for name in names]
        bars = each.barh(names, values, color=["C0" if n in ESTIMATORS else "0.65" for n in names])
        each.bar_label(bars, fmt="%.2f", padding=2)
        each.set(title=group, xlabel=f"{('total', 'inclination')[column]} RMSE (°)")
        each.set(xlim=(0, 1.25 * max(values)), axisbelow=True)
    axes[0].invert_yaxis()
    drawing.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=[*ESTIMATORS, *PEERS], metavar="NAME")
    parser.add_argument("--rate", type=float, help="thin the trials to about this many Hz")
    parser.add_argument("--plot", type=Path)
    arguments = parser.parse_args()
    groups: dict[str, list[Trial]] = {}
    for trial in load_all(arguments.folder):
        thinned = trial.thinned(arguments.rate) if arguments.rate else trial
        groups.setdefault(trial.group, []).append(thinned)
    if not groups:
        parser.error(f"{arguments.folder} holds no .mat or .npz files")

    scores = {}
    names = list(dict.fromkeys(["robust", "vqf", *(arguments.only or [*PEERS, *ESTIMATORS])]))
    with display.progress(len(names), "estimators") as bar:
        for name in names:
            scores[name] = {group: best_score(name, trials) for group, trials in groups.items()}
            bar.update()

    def cell(group: str, total: float, inclination: float) -> str:
        return f"{total:.2f} / " * (groups[group][0].mag is not None) + f"{inclination:.2f}"

    means = {n: {g: s.mean(axis=0) for g, s in by_group.items()} for n, by_group in scores.items()}
    means["robust / vqf"] = {g: means["robust"][g] / means["vqf"][g] for g in groups}
    print("RMSE in degrees, total / inclination; inclination alone where there is no magnetometer")
    print(
        display.table(["", *groups], [[n, *(cell(g, *m[g]) for g in m)] for n, m in means.items()])
    )
    rows = [
        [f"{group}/{trial.name}", *(cell(group, *scores[n][group][i]) for n in ("robust", "vqf"))]
        for group, trials in groups.items()
        for i, trial in enumerate(trials)
    ]
    print("\n" + display.table(["trial", "robust", "vqf"], rows))
    header = ["robust's σ", "tilt within", "σ / RMSE", "heading within", "σ / RMSE"]
    print("\n" + display.table(header, [[g, *consistency(t)] for g, t in groups.items()]))
    if arguments.plot:
        draw(arguments.plot, groups, scores)


if __name__ == "__main__":
    main()
