"""The figures of docs/aids.md: on recordings, on simulated vehicles, and with wrong aids."""

import argparse
from collections import Counter, defaultdict
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from attitude_estimation._cli import options
from attitude_estimation._tracking.aids import NAMES
from benchmarks.aided.runs import SUITED, Run, draw, recordings
from benchmarks.aided.scores import Score, estimated, score
from benchmarks.aided.wrong import FAULTS
from benchmarks.sweep.runs import MOTIONS, conditions

_KINDS = (), ("velocity", "turn_rate"), ("world_velocity",), ("heading",)
_SETTLING = 30.0, 60.0  # s: before a recording's heading is scored, and before a simulated run is


def on_recordings(arguments: argparse.Namespace) -> None:
    groups = defaultdict(list)
    for whole in recordings(arguments.folder):
        for kind in _KINDS:
            if (run := whole.only(*kind)).aids or not kind:
                scored = _scored(run, arguments, 0.0, _SETTLING[0])
                groups[run.group, kind[0] if kind else "none"].append(scored)
    _head("Set", "Aid", "Tilt", "Worst", "Yaw drift", "Heading", "Median", "Findings")
    for (group, aid), scores in groups.items():
        tilt, yaw, drift = np.transpose([(s.tilt, s.yaw, s.drift) for s in scores])
        heading = ["", f"{yaw.mean():.1f}", f"{np.median(yaw):.1f}"]
        cells = heading if aid in NAMES[2:] else [f"{drift.mean():.1f}", "", ""]
        _row(group, aid, f"{tilt.mean():.2f}", f"{tilt.max():.2f}", *cells, _codes(scores))


def on_vehicles(arguments: argparse.Namespace) -> None:
    groups = defaultdict(list)
    for index in _numbers(arguments):
        run = draw(index, arguments.longest)
        run = run.only(*arguments.aids or SUITED[run.group])
        unaided = _scored(run.only(), arguments, _SETTLING[1], _SETTLING[1])
        groups[run.group].append((_scored(run, arguments, _SETTLING[1], _SETTLING[1]), unaided))
    _head("Vehicle", "Tilt", "Worst", "Unaided", "Yaw", "Worst", "Silently wrong", "Findings")
    for motion, pairs in groups.items():
        tilt, yaw, unaided = np.transpose([(s.tilt, s.yaw, other.tilt) for s, other in pairs])
        tilts = (f"{angle:.2f}" for angle in (np.median(tilt), tilt.max(), np.median(unaided)))
        wrong = f"{sum(s.silently_wrong for s, _ in pairs)} of {len(pairs)}"
        yaws = f"{np.median(yaw):.1f}", f"{yaw.max():.1f}"
        _row(motion, *tilts, *yaws, wrong, _codes(s for s, _ in pairs))


def with_wrong_aids(arguments: argparse.Namespace) -> None:
    groups = defaultdict(list)
    for index in _numbers(arguments):
        run = draw(index, arguments.longest)
        unaided = _scored(run.only(), arguments)
        for name, fault in FAULTS.items():
            if run.group in fault.motions and fault.aid in (arguments.aids or NAMES):
                scored = _scored(fault.spoil(run), arguments, label=name)
                groups[name].append((scored, scored.tilt - unaided.tilt))
    _head("Fault", "Runs", "Most tilt added", "Silently wrong", "Findings")
    for name in filter(groups.get, FAULTS):
        scores, added = zip(*groups[name], strict=True)
        wrong = sum(s.silently_wrong for s in scores)
        _row(name, len(scores), f"{max(added):.2f}", wrong, _codes(scores))


def _numbers(arguments: argparse.Namespace) -> list[int]:
    numbers = range(arguments.first, arguments.first + arguments.runs)
    return [index for index in numbers if conditions(index).motion in arguments.motion]


def _scored(run: Run, arguments: argparse.Namespace, *starts: float, label: str = "") -> Score:
    estimates = estimated(run, options.assignments(arguments.param), arguments.smooth)
    scored = score(run, estimates, *starts)
    if arguments.each:
        print(f"{run.group} {run.name} [{label or ' '.join(run.aids)}]: {scored}", flush=True)
    return scored


def _codes(scores: Iterable[Score]) -> str:
    codes = Counter(code for each in scores for code in each.findings)
    return ", ".join(f"`{code}` {count}" for code, count in codes.most_common()) or "none"


def _head(*titles: str) -> None:
    _row(*titles)
    print("|---" * len(titles) + "|")


def _row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parts = parser.add_subparsers(required=True)
    recorded, sweep, wrong = map(parts.add_parser, ("recordings", "sweep", "wrong"))
    recorded.add_argument("folder", type=Path, help="with a folder of .npz files for each set")
    for part, runs in ((sweep, 140), (wrong, 28)):
        part.add_argument("--runs", type=int, default=runs, help="how many to draw")
        part.add_argument("--first", type=int, default=0, help="the first one's number")
        part.add_argument("--motion", nargs="+", choices=MOTIONS, default=MOTIONS)
        part.add_argument("--longest", type=float, default=300.0, help="cut runs to these seconds")
        part.add_argument("--aids", nargs="+", choices=NAMES, help="these, for every vehicle")
    for part, run in ((recorded, on_recordings), (sweep, on_vehicles), (wrong, with_wrong_aids)):
        part.add_argument("--each", action="store_true", help="print a line for every run")
        part.add_argument("--smooth", action="store_true", help="use `smooth`")
        options.add_assignments(part, "a parameter; may be repeated")
        part.set_defaults(run=run)
    arguments = parser.parse_args()
    arguments.run(arguments)


if __name__ == "__main__":
    main()
