"""Accuracy and honesty on random simulated vehicles, beside VQF. docs/simulation.md explains."""

import argparse
from collections import Counter
from dataclasses import dataclass

import numpy as np

from attitude_estimation._cli import options
from benchmarks.sweep.peer import LARGE_BIAS, vqf_quaternion
from benchmarks.sweep.runs import MOTIONS, Conditions, Run, conditions, draw
from benchmarks.sweep.scores import Score, errors, estimated, rms, score

_HEADER = (
    "| Vehicle | Runs | Tilt | VQF | Yaw | VQF | Yaw drift | VQF "
    "| Silently wrong | With a finding | Tilt σ ÷ error | Yaw σ ÷ error |"
)


@dataclass(frozen=True)
class Result:
    given: Conditions
    ours: Score
    peer: np.ndarray  # RMS tilt and yaw error, for each of VQF's settings

    def __str__(self) -> str:
        ours, (tilt, yaw) = self.ours, self.peer.min(axis=0)
        wrong = f" WRONG {ours.tilt_wrong:.0f} s / {ours.yaw_wrong:.0f} s" if ours.wrong else ""
        return (
            f"{self.given}: tilt {ours.tilt:.2f} (σ {ours.tilt_sigma:.2f}, VQF {tilt:.2f}), "
            f"yaw {ours.yaw:.1f} (σ {ours.yaw_sigma:.1f}, VQF {yaw:.1f}){wrong} "
            + " ".join(ours.findings)
        )


def vqf_errors(run: Run) -> np.ndarray:
    """With its defaults, and with the setting for a large bias. Each figure takes the better."""
    quaternions = (vqf_quaternion(run, settings) for settings in ({}, LARGE_BIAS))
    return np.array([[rms(error) for error in errors(run, each)] for each in quaternions])


def row(name: str, results: list[Result]) -> str:
    nine, six = ([r for r in results if r.given.has_mag == has] for has in (True, False))
    scores, cells = [result.ours for result in results], [name, str(len(results))]
    for group, column, digits in ((results, 0, 2), (nine, 1, 1), (six, 1, 0)):
        figures = [[(r.ours.tilt, r.ours.yaw)[column], *r.peer[:, column]] for r in group]
        ours, *peers = np.mean(figures, axis=0) if group else [np.nan] * 2
        cells += [f"{ours:.{digits}f}", f"{min(peers):.{digits}f}"]
    shares = np.mean([(s.silently_wrong, bool(s.findings)) for s in scores], axis=0)
    ratios = np.median([(s.tilt_sigma / s.tilt, s.yaw_sigma / s.yaw) for s in scores], axis=0)
    cells += [f"{100 * share:.1f} %" for share in shares] + [f"{ratio:.1f}" for ratio in ratios]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=280, help="how many to draw")
    parser.add_argument("--first", type=int, default=0, help="the first one's number")
    parser.add_argument("--motion", nargs="+", choices=MOTIONS, default=MOTIONS, help="only these")
    parser.add_argument("--longest", type=float, default=np.inf, help="cut runs to these seconds")
    parser.add_argument("--each", action="store_true", help="print a line for every run")
    options.add_assignments(parser, "a parameter, such as estimator:=mekf; may be repeated")
    arguments = parser.parse_args()
    results = []
    for given in map(conditions, range(arguments.first, arguments.first + arguments.runs)):
        if given.motion in arguments.motion:
            run = draw(given.index, duration=min(given.duration, arguments.longest))
            ours = score(run, estimated(run, options.assignments(arguments.param)))
            results.append(Result(run.description, ours, vqf_errors(run)))
            if arguments.each:
                print(results[-1], flush=True)
    print(_HEADER, "|---" * (_HEADER.count("|") - 1) + "|", sep="\n")
    for motion in MOTIONS:
        if group := [result for result in results if result.given.motion == motion]:
            print(row(motion, group))
    print(row("all", results))
    codes = Counter(code for result in results for code in result.ours.findings)
    print("\nFindings:", ", ".join(f"{code} {n}" for code, n in codes.most_common()) or "none")
    print("Silently wrong:", *[r.given.index for r in results if r.ours.silently_wrong] or ["none"])


if __name__ == "__main__":
    main()
