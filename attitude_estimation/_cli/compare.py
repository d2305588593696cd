"""attitude compare"""

import argparse
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation._analysis.metrics import Errors, errors, resample, rms
from attitude_estimation._cli import display, options
from attitude_estimation._estimators.registry import DEFAULT, REGISTRY
from attitude_estimation._recordings.output import staged
from attitude_estimation._recordings.reading import open_recording, read_whole
from attitude_estimation._recordings.recording import InputError
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.findings import Finding
from attitude_estimation._tracking.parameters import validated
from attitude_estimation._tracking.rows import Block
from attitude_estimation._tracking.tracker import engine_for

_WORTH_COMPILING_ALL = 100_000  # rows: below it, plain runs end before the compiler would
_CURVES = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument(
        "--estimators", "--estimator", nargs="+", action="extend", metavar="NAME",
        help="by default, all",
    )  # fmt: skip
    parser.add_argument(
        "--reference",
        help="the true orientation: a topic, or CSV columns as X,Y,Z,W or their common prefix; "
        "by default, ground_truth or qx,qy,qz,qw",
    )
    parser.add_argument(
        "-o", "--plot", type=options.plot_path, metavar="FILE",
        help="by default, the first free name of compare.png, compare-2.png and so on",
    )  # fmt: skip
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    values = options.parameters_from(arguments)
    names = list(dict.fromkeys(",".join(arguments.estimators or REGISTRY).split(",")))
    for name in names:
        validated({"estimator": name})
    selection = options.selection_from(arguments, values)
    plot = arguments.plot or options.free_name("compare.png")
    with staged(plot, arguments.force, [arguments.input]) as draft:
        with open_recording(arguments.input, selection) as recording:
            block, reference = read_whole(recording, selection)
        truth = resample(block.t, *reference)
        has_truth = bool(np.isfinite(truth).any())
        if len(reference.t) and not has_truth:
            raise InputError(
                arguments.input, "the reference has no orientation at the IMU's stamps"
            )
        baseline = DEFAULT if DEFAULT in names else names[0]
        results, costs, findings = {}, {}, {}
        with display.progress(len(names), "estimators") as bar:
            for name in sorted(names, key=lambda name: name != baseline):
                quaternion, costs[name], findings[name] = _run_one(name, values, block, len(names))
                truth = truth if has_truth or name != baseline else quaternion
                results[name] = Errors(*(e.astype(np.float32) for e in errors(quaternion, truth)))
                bar.update()
        if np.isnan(results[baseline].total).all():
            raise InputError(arguments.input, "none of its samples is usable")
        # With no magnetometer, the heading starts from an arbitrary zero.
        measure = "total" if np.isfinite(block.mag).any() else "inclination"
        results = dict(sorted(results.items(), key=lambda item: rms(getattr(item[1], measure))))
        what = "error" if has_truth else f"difference from {baseline}"
        _draw(draft, block.t - block.t[0], results, measure, what)

    print(f"Read {recording.source}.")
    if not has_truth:
        print("There is no reference, so this is not accuracy: it shows how the estimators differ.")
    print(f"RMS {what} in degrees, in order of {measure}:\n")
    rows = [[n, *(f"{rms(e):.2f}" for e in r), f"{1e6 * costs[n]:.2f}"] for n, r in results.items()]
    print(display.table(["estimator", *Errors._fields, "µs/sample"], rows))
    print(f"\nWrote {plot}.")
    display.print_findings(findings[baseline])


def _run_one(
    name: str, values: Mapping[str, Any], block: Block, count: int
) -> tuple[np.ndarray, float, tuple[Finding, ...]]:
    rows = len(block.t)
    plain = count > 3 and rows < _WORTH_COMPILING_ALL
    if not plain:  # compile outside the timing
        batch.run(engine_for(name, values), Block(*(array[:0] for array in block)), rows)
    engine, started = engine_for(name, values), time.perf_counter()
    results = batch.run(engine, block, 0 if plain else rows)
    return results.quaternion, (time.perf_counter() - started) / rows, engine.history()


def _draw(path: Path, t: np.ndarray, results: dict[str, Errors], measure: str, what: str) -> None:
    drawing, (bars, curves) = display.figure(
        1, 2, size=(12, 5), gridspec_kw={"width_ratios": [1, 2]}
    )
    bars.barh(list(results), [rms(getattr(each, measure)) for each in results.values()])
    bars.invert_yaxis()
    bars.set(xlabel=f"RMS {measure} {what} (°)")
    stride = len(t) // 3000 + 1
    for rank, (name, each) in enumerate(list(results.items())[:_CURVES]):
        values = getattr(each, measure)[::stride]
        curves.plot(t[::stride], values, label=name, linewidth=1, zorder=10 - rank)
    curves.set(xlabel="time (s)", ylabel=f"{measure} {what} (°)", ylim=(0, None))
    curves.legend(loc="upper right")
    drawing.savefig(path)
