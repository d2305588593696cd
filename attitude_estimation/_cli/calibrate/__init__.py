"""attitude calibrate"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation._analysis.calibration import Refusal, Unneeded
from attitude_estimation._cli import options
from attitude_estimation._cli.calibrate import plots
from attitude_estimation._cli.calibrate.steps import STEPS, Outcome
from attitude_estimation._recordings.output import staged
from attitude_estimation._recordings.parameter_file import (
    parameter_text,
    read_parameters,
    read_ros_parameters,
)
from attitude_estimation._recordings.reading import open_recording, read_whole
from attitude_estimation._recordings.recording import InputError, Recording
from attitude_estimation._tracking.rows import Block

_SENSOR_PARAMETERS = ("gyro_", "accel_", "mag_", "mounting", "base_frame")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument(
        "--fit", nargs="+", action="extend", metavar="WHAT",
        help="mag: hard and soft iron (the default); gyro, accel: the offset; "
        "level: the mounting's roll and pitch",
    )  # fmt: skip
    parser.add_argument(
        "-o", "--output", type=Path,
        help="the parameter file; by default, mag_calibration.yaml, or with more or other fits, "
        "calibration.yaml",
    )  # fmt: skip
    parser.add_argument(
        "--plot",
        type=options.plot_path,
        metavar="FILE",
        help="by default, a .png beside the output",
    )


def run(arguments: argparse.Namespace) -> None:
    names = _chosen(arguments.fit or ["mag"])
    values = options.parameters_from(arguments)
    needs = tuple(dict.fromkeys(STEPS[name].sensor for name in names))
    selection = options.selection_from(arguments, values)
    selection = replace(selection, needs=needs, aid_topics={})
    if "mag" in names:  # read it as it will be read once it has a calibration
        selection = replace(selection, use_mag=True, scaled=(*selection.scaled, "mag"))
    output = arguments.output or Path("mag_" * (names == ["mag"]) + "calibration.yaml")
    plot, inputs = arguments.plot or output.with_suffix(".png"), options.files_read(arguments)
    if plot.resolve() == output.resolve():
        raise InputError(output, "the parameter file and the plot need different names")
    with (
        staged(output, arguments.force, inputs) as draft,
        staged(plot, arguments.force, inputs) as plot_draft,
    ):
        with open_recording(arguments.input, selection) as recording:
            if "level" in names and "mounting" not in options.assignments(arguments.param):
                values = _with_urdf_yaw(values, recording)
            block, _ = read_whole(recording, selection)
        if values["constant_dt"]:
            block = block._replace(t=values["constant_dt"] * np.arange(len(block.t)))
        try:
            outcomes = _fit(names, block, values)
        except Refusal as refusal:
            raise InputError(arguments.input, f"cannot calibrate{refusal}") from None
        fitted = {name: value for each in outcomes for name, value in each.parameters.items()}
        kept = {k: v for k, v in _given(arguments, values).items() if k not in fitted}
        report = "\n".join(each.report for each in outcomes)
        if kept:
            listed = ", ".join(kept) if len(kept) <= 8 else f"{len(kept)} other parameters"
            report += f"\nKept as given: {listed}."
        draft.write_text(parameter_text(report, fitted | kept, exact=True), encoding="utf-8")
        plots.save(plot_draft, [each.draw for each in outcomes if each.draw])
    print(f"Read {recording.source}.\n{report}\nWrote {output} and {plot}.")


def _chosen(words: list[str]) -> list[str]:
    """In the order in which they must be fitted."""
    names = set(",".join(words).split(","))
    if unknown := names - STEPS.keys():
        raise ValueError(f"--fit takes {', '.join(STEPS)}, not {min(unknown)!r}")
    return [name for name in STEPS if name in names]


def _with_urdf_yaw(values: dict[str, Any], recording: Recording) -> dict[str, Any]:
    """The fitted mounting replaces the one in /tf_static, and a floor cannot show its yaw."""
    placed = options.with_mounting(values, recording)
    if placed["base_frame"] != values["base_frame"]:
        raise InputError(
            recording.path,
            f"cannot calibrate level: no /tf_static in it gives the IMU's yaw in "
            f"'{values['base_frame']}'; record that topic too, or give the URDF's angles as "
            "-p mounting:=[ROLL,PITCH,YAW]",
        )
    return placed


def _fit(names: list[str], block: Block, values: dict[str, Any]) -> list[Outcome]:
    """All of them or none, except that a sensor which needs no calibration is passed over."""
    outcomes, refusals = {}, {}
    for name in names:
        try:
            outcomes[name] = STEPS[name].fit(block, values, names)
            values = values | outcomes[name].parameters
        except Refusal as refusal:
            refusals[name] = refusal
    if outcomes and all(isinstance(refusal, Unneeded) for refusal in refusals.values()):
        passed = (Outcome({}, f"Did not fit {name}: {why}.") for name, why in refusals.items())
        return [*outcomes.values(), *passed]
    if len(names) == 1:
        raise Refusal(f": {refusals[names[0]]}")
    causes = ". Nor".join(f" {name}: {refusal}" for name, refusal in refusals.items())
    raise Refusal(causes + f". It would serve for --fit {' '.join(outcomes)}" * bool(outcomes))


def _given(arguments: argparse.Namespace, values: dict[str, Any]) -> dict[str, Any]:
    """All that the parameter files hold, and what -p says of the sensors."""
    given: dict[str, Any] = {}
    for path in arguments.params_file:
        given |= read_parameters(path) | read_ros_parameters(path)
    assigned = options.assignments(arguments.param)
    return given | {k: values[k] for k in assigned if k.startswith(_SENSOR_PARAMETERS)}
