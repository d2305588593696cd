"""attitude paper"""

import argparse
from pathlib import Path

import numpy as np

from attitude_estimation._analysis import paper_study
from attitude_estimation._analysis.angles import roll_pitch_yaw
from attitude_estimation._analysis.paper_design import TABLES, Setting
from attitude_estimation._analysis.paper_study import CONVERGED, Run
from attitude_estimation._cli import display, options
from attitude_estimation._recordings.output import staged
from attitude_estimation._simulation import Simulation, simulate

_HEADER = [
    "", "mean distance", "std", "max", "mean angle (°)", "std", "max", "converges (s)", "cost (µs)",
]  # fmt: skip
_ANGLES_OF = ("SVD", "MEKF case 2", "GPD-NDAF", "MEKF-vector-bias")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", type=int, default=5, help="how many; by default, %(default)s")
    parser.add_argument("--rate", type=float, default=100.0, help="Hz; by default, %(default)s")
    options.add_plot(parser, "paper")


def run(arguments: argparse.Namespace) -> None:
    if arguments.seeds < 1:
        raise ValueError(f"--seeds must be at least 1, not {arguments.seeds}")
    settings = [(setting, start) for _, start, rows in TABLES for setting in rows]
    statistics: dict[str, list[list[float]]] = {setting.label: [] for setting, _ in settings}
    with (
        staged(arguments.plot, arguments.force) as draft,
        display.progress(arguments.seeds * len(settings), "runs") as bar,
    ):
        for seed in range(arguments.seeds):
            data, runs = simulate(rate=arguments.rate, seed=seed), {}
            for setting, start in settings:
                runs[setting.label] = paper_study.run(setting, data, start)
                statistics[setting.label].append(
                    [*runs[setting.label].statistics, paper_study.cost(setting, data)]
                )
                bar.update()
            if seed == 0:
                _draw(draft, data, runs)
    print(
        f"Medians over {arguments.seeds} seeds at {arguments.rate:g} Hz; the paper's in brackets."
    )
    print(f"A run converges when its error first falls below {CONVERGED:g}°.")
    print("The cost is the CPU time of one sample, in plain Python as in the node.")
    for title, start, rows in TABLES:
        print(f"\n{title}, {start:g}–30 s")
        print(display.table(_HEADER, [_row(s, np.array(statistics[s.label])) for s in rows]))
    worst = max(figures[3] for each in statistics.values() for figures in each)
    print(f"\nThe worst mean angle of any run is {worst:.1f}°. Wrote {arguments.plot}.")


def _row(setting: Setting, statistics: np.ndarray) -> list[str]:
    *medians, converges, cost = np.median(statistics, axis=0)
    cells = []
    for i, value in enumerate(medians):
        digits = 4 if i < 3 else 2
        reported = f" ({setting.reported[i]:.{digits}f})" if setting.reported else ""
        cells.append(f"{value:.{digits}f}{reported}")
    return [setting.label, *cells, f"{converges:.2f}", f"{cost:.0f}"]


def _draw(path: Path, data: Simulation, runs: dict[str, Run]) -> None:
    drawing, axes = display.figure(3, 2, size=(14, 9), sharex=True)
    for each, (title, _, rows) in zip(axes[0::2], TABLES, strict=True):
        for setting in rows:
            if not setting.label.endswith(("1", "3")):
                each.semilogy(data.t, runs[setting.label].error, label=setting.label, linewidth=0.7)
        each.set(title=title, ylabel="error (°)", ylim=(0.2, 200))
        each.legend(loc="upper right", ncol=4, fontsize="small")
    curves = {label: runs[label].quaternion for label in _ANGLES_OF} | {"truth": data.quaternion}
    for label, quaternion in curves.items():
        style = {"color": "black", "linestyle": "--"} if label == "truth" else {}
        for each, angle in zip(axes[1::2], np.degrees(roll_pitch_yaw(quaternion)), strict=True):
            each.plot(data.t, display.broken_at_wraps(angle), label=label, linewidth=0.8, **style)
    for each, name in zip(axes[1::2], ("roll", "pitch", "yaw"), strict=True):
        each.set(ylabel=f"{name} (°)")
    axes[1].legend(loc="lower center", bbox_to_anchor=(0.5, 1.0), ncol=5, fontsize="small")
    for each in axes[-2:]:
        each.set(xlabel="time (s)")
    drawing.savefig(path)
