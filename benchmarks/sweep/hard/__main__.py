"""The worst cases of an estimator, beside VQF, on random runs of hard but healthy motion."""

import argparse

from attitude_estimation._cli import options
from benchmarks.sweep.hard.runs import FAMILIES, draw, family_of
from benchmarks.sweep.hard.scores import Score, score
from benchmarks.sweep.peer import vqf_quaternion
from benchmarks.sweep.scores import estimated

_HEADER = (
    "| Family | Runs | Worst error | VQF | Worst tilt | VQF | Largest leap | VQF "
    "| Leaps | Silently wrong | Behind VQF | False finding |"
)


def row(name: str, scores: list[Score]) -> str:
    cells = [name, str(len(scores))]
    for figure in ("error", "tilt", "leap"):
        cells += [f"{max(getattr(s.ours, figure) for s in scores):.1f}"]
        cells += [f"{max(getattr(s.peer, figure) for s in scores):.1f}"]
    for failure in ("leaps", "silently_wrong", "behind_peer", "false_findings"):
        cells += [str(sum(bool(getattr(s, failure)) for s in scores))]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=240, help="how many to draw")
    parser.add_argument("--first", type=int, default=0, help="the first one's number")
    parser.add_argument(
        "--family", nargs="+", choices=FAMILIES, default=FAMILIES, help="only these"
    )
    parser.add_argument("--each", action="store_true", help="also print the runs that do not fail")
    options.add_assignments(parser, "a parameter, such as estimator:=mekf; may be repeated")
    arguments = parser.parse_args()
    parameters, families = options.assignments(arguments.param), {}
    for index in range(arguments.first, arguments.first + arguments.runs):
        if family_of(index) in arguments.family:
            run = draw(index)
            found = score(run, estimated(run, parameters), vqf_quaternion(run))
            families.setdefault(run.family, []).append(found)
            if arguments.each or found.failures:
                print(f"{run}: {found}", flush=True)
    print(_HEADER, "|---" * (_HEADER.count("|") - 1) + "|", sep="\n")
    for family, scores in families.items():
        print(row(family, scores))
    print(row("all", [each for scores in families.values() for each in scores]))


if __name__ == "__main__":
    main()
