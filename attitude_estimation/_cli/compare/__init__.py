"""attitude compare"""

import argparse
import os
import re
import time
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from attitude_estimation._analysis.metrics import Errors, errors, rms
from attitude_estimation._cli import display, options
from attitude_estimation._cli.compare.truth import truth_for
from attitude_estimation._compiled import time_spent
from attitude_estimation._estimators.registry import DEFAULT, REGISTRY
from attitude_estimation._recordings.bag.files import is_bag
from attitude_estimation._recordings.csv.columns import ROLES
from attitude_estimation._recordings.output import staged
from attitude_estimation._recordings.reading import (
    Restamper,
    open_recording,
    read_reference,
    read_whole,
)
from attitude_estimation._recordings.recording import InputError, Reference
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.parameters import validated
from attitude_estimation._tracking.problems import Finding
from attitude_estimation._tracking.rows import Block
from attitude_estimation._tracking.smoothing import smoother

_SMOOTH = "smooth"  # what a reference is aligned to, and what stands in for a missing one
_CURVES = 5
_FILE_SUFFIXES = (".csv", ".txt", ".tsv", ".gz", ".bag", ".db3", ".mcap")


class Run(NamedTuple):
    quaternion: np.ndarray
    findings: tuple[Finding, ...]
    cost: float  # s of CPU per sample
    compiled: bool
    has_north: bool  # if not, the heading starts from an arbitrary zero


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument(
        "--estimators", "--estimator", nargs="+", action="extend", metavar="NAME",
        help="by default, all, and smooth",
    )  # fmt: skip
    parser.add_argument(
        "--reference",
        help="the true orientation: a topic, CSV columns as X,Y,Z,W or their common prefix, or "
        "another recording as FILE or FILE:NAME; by default, ground_truth or qx,qy,qz,qw",
    )
    parser.add_argument(
        "--reference-column", action="append", default=[], metavar="ROLE=NAME",
        help="--column for the reference's own file",
    )  # fmt: skip
    parser.add_argument("--reference-time-unit", metavar="UNIT", help="--time-unit for that file")
    parser.add_argument(
        "--align", action="store_true",
        help="remove the reference's lag, and any constant turn of its world or its body",
    )  # fmt: skip
    options.add_plot(parser, "compare")


def run(arguments: argparse.Namespace) -> None:
    values = options.parameters_from(arguments)
    names = _chosen(arguments.estimators or [_SMOOTH, *REGISTRY])
    separate = _file_of(arguments.reference)
    inputs = options.files_read(arguments) + ([separate[0]] if separate else [])
    with staged(arguments.plot, arguments.force, inputs) as draft:
        values, block, reference, source = _read(arguments, values, separate)
        with display.progress(len({*names, _SMOOTH}), "estimators") as bar:
            baseline = _run_one(_SMOOTH, values, block)
            if np.isnan(baseline.quaternion).all():
                raise InputError(arguments.input, "none of its samples is usable")
            t = Restamper(values["constant_dt"])(block.t)
            if np.isnan(reference.t).all() or np.array_equal(reference.t, block.t):
                reference = reference._replace(t=t[: len(reference.t)])
            truth, what, notes = _truth(arguments, values, t, reference, baseline)
            results, costs, compiled = {}, {}, []
            for name in names:
                one = baseline if name == _SMOOTH else _run_one(name, values, block)
                results[name] = Errors(*(e.astype("f4") for e in errors(one.quaternion, truth)))
                costs[name] = one.cost
                compiled += [name] * one.compiled
                bar.update()
        measure = "total" if baseline.has_north else "inclination"
        results = dict(sorted(results.items(), key=lambda item: rms(getattr(item[1], measure))))
        _draw(draft, t - t[0], results, measure, what)

    print(f"Read {source}.", *notes, f"RMS {what} in degrees, in order of {measure}:\n", sep="\n")
    rows = [[n, *(f"{rms(e):.2f}" for e in r), f"{1e6 * costs[n]:.2f}"] for n, r in results.items()]
    print(display.table(["estimator", *Errors._fields, "µs/sample"], rows), end="\n\n")
    if 0 < len(compiled) < len(names):
        print(f"Only these ran compiled, and so at less cost: {', '.join(compiled)}.")
    print(f"Wrote {arguments.plot}.")
    if baseline.findings or not any(note.startswith("WARNING") for note in notes):
        display.print_findings(baseline.findings)


def _chosen(words: list[str]) -> list[str]:
    names = list(dict.fromkeys(",".join(words).split(",")))
    for name in names:
        if name != _SMOOTH:
            validated({"estimator": name})
    return names


def _run_one(name: str, values: Mapping[str, Any], block: Block) -> Run:
    smoothed = name == _SMOOTH
    engine = Engine({**values, "estimator": DEFAULT if smoothed else name})
    engine.expects_mag = len(block.mag) > 0
    before, started = dict(time_spent), time.process_time()
    quaternion = (smoother.run(engine, block) if smoothed else batch.run(engine, block)).quaternion
    spent = time.process_time() - started - (time_spent["loading"] - before["loading"])
    was_compiled = time_spent["compiled"] > before["compiled"]
    findings = engine.history()
    is_frozen = any(finding.code == "mag_frozen" for finding in findings)
    has_mag = engine.counts()["mag readings used"] > 0 and not is_frozen
    has_north = has_mag or engine.has_true_heading
    return Run(quaternion, findings, spent / len(block.t), was_compiled, has_north)


def _file_of(reference: str | None) -> tuple[Path, str | None] | None:
    """The recording that --reference names, and the topic or columns in it."""
    if not reference:
        return None
    path, _, name = reference.rpartition(":")
    if path and not os.path.exists(reference) and os.path.exists(path):
        return Path(path), name or None
    is_file = os.path.exists(reference) or reference.lower().endswith(_FILE_SUFFIXES)
    return (Path(reference), None) if is_file else None


def _read(
    arguments: argparse.Namespace,
    values: dict[str, Any],
    separate: tuple[Path, str | None] | None,
) -> tuple[dict[str, Any], Block, Reference, str]:
    selection = options.selection_from(arguments, values)
    if separate:
        theirs = {*ROLES["reference"], *(("t", "time") if is_bag(arguments.input) else ())}
        columns = {role: name for role, name in selection.columns.items() if role not in theirs}
        units = {name: unit for name, unit in selection.units.items() if name not in theirs}
        selection = replace(selection, columns=columns, units=units, use_reference=False)
    with open_recording(arguments.input, selection) as recording:
        values = options.with_mounting(values, recording)
        block, reference = read_whole(recording, selection)
    if not separate:
        return values, block, reference, recording.source
    reference = _read_separate(arguments, values, *separate)
    key = "rows" if np.isnan(reference.t).all() else "stamps"
    if key == "rows" and len(reference.t) != len(block.t):
        remedy = "name its stamps with --reference-column t=NAME, or give a row for each IMU sample"
        raise InputError(separate[0], f"no column for t was recognised; {remedy}")
    source = f"{recording.source}, and the reference from {separate[0]}, matched by its {key}"
    return values, block, reference, f"{source} as if both were in one file"


def _read_separate(
    arguments: argparse.Namespace, values: Mapping[str, Any], path: Path, name: str | None
) -> Reference:
    """The flags for the IMU's stamps serve too, if the file has that column or needs that unit."""
    given = options.columns_from(arguments.column)
    columns = {role: column for role, column in given.items() if role in ROLES["reference"]}
    columns |= options.columns_from(arguments.reference_column)
    clock = {"t": given["t"]} if not given.get("t", "1").isdecimal() else {}
    own = {"time": arguments.reference_time_unit} if arguments.reference_time_unit else {}
    shared = {"time": arguments.time_unit} if arguments.time_unit else {}
    causes = []
    for named in (clock | columns, columns):
        for units, dt in ((own, 0.0), (shared | own, values["constant_dt"])):
            try:
                return read_reference(
                    path, reference=name, columns=named, units=units, constant_dt=dt
                )
            except InputError as error:
                causes.append(re.sub("--(?=column|time-unit)", "--reference-", str(error)))
    raise ValueError(causes[2])  # that of the file's own flags alone


def _truth(
    arguments: argparse.Namespace,
    values: Mapping[str, Any],
    t: np.ndarray,
    reference: Reference,
    baseline: Run,
) -> tuple[np.ndarray, str, list[str]]:
    """What to score against, the name of a distance from it, and what to say of it."""
    if not len(reference.t):
        if arguments.align:
            raise InputError(arguments.input, "--align needs a reference; give --reference")
        note = "There is no reference, so this is not accuracy: it shows how the estimators differ."
        return baseline.quaternion, f"difference from {_SMOOTH}", [note]
    try:
        estimate = t, baseline.quaternion
        truth, notes = truth_for(estimate, reference, values, baseline.has_north, arguments.align)
    except ValueError as error:
        raise InputError(arguments.input, str(error)) from None
    return truth, "error", notes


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
