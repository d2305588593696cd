"""attitude calibrate"""

import argparse
from pathlib import Path

import numpy as np

from attitude_estimation._analysis.calibration import Calibration, Refusal, calibrate, spread
from attitude_estimation._cli import display, options
from attitude_estimation._estimators.contract import LARGEST_VECTOR, SMALLEST_VECTOR
from attitude_estimation._recordings.output import staged
from attitude_estimation._recordings.parameter_file import parameter_text
from attitude_estimation._recordings.reading import open_recording, read_whole
from attitude_estimation._recordings.recording import InputError
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block

_FITTED = {
    "ellipsoid": "Fitted hard and soft iron on all three axes.",
    "sphere": "Fitted hard iron only: soft iron needs more orientations than the recording has.",
    "circle": "The sensor stayed level, so only the horizontal hard and soft iron were fitted.\n"
    "The vertical offset is not observable: the heading is right on level ground only.",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument(
        "-o", "--output", type=Path, default=Path("mag_calibration.yaml"),
        help="the parameter file; by default, %(default)s",
    )  # fmt: skip
    parser.add_argument(
        "--plot",
        type=options.plot_path,
        metavar="FILE",
        help="by default, a .png beside the output",
    )
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    values = options.parameters_from(arguments) | {"use_mag": True}
    selection = options.selection_from(arguments, values)
    output, inputs = arguments.output, [arguments.input, *arguments.params_file]
    plot = arguments.plot or output.with_suffix(".png")
    if plot.resolve() == output.resolve():
        raise InputError(output, "the parameter file and the plot need different names")
    with (
        staged(output, arguments.force, inputs) as draft,
        staged(plot, arguments.force, inputs) as plot_draft,
    ):
        with open_recording(arguments.input, selection) as recording:
            block, _ = read_whole(recording, selection)
        engine = Engine(values | {"estimator": "robust", "use_mag": False, "world_frame": "enu"})
        mag, attitude = _readings(block, batch.run(engine, block).quaternion)
        for finding in engine.history():
            if finding.code == "gyro_units":
                raise InputError(arguments.input, finding.message)
        try:
            result = calibrate(mag, attitude)
        except Refusal as refusal:
            raise InputError(arguments.input, f"cannot calibrate: {refusal}") from None
        report = _report(result, mag)
        parameters = dict(
            zip(("mag_bias_x", "mag_bias_y", "mag_bias_z"), result.bias.tolist(), strict=True)
        )
        parameters["mag_soft_iron"] = result.soft_iron.ravel().tolist()
        draft.write_text(parameter_text(report, parameters), encoding="utf-8")
        _draw(plot_draft, mag * values["mag_scale"], result.apply(mag) * values["mag_scale"])
    print(f"Read {recording.source}.\n{report}\nWrote {output} and {plot}.")


def _readings(block: Block, quaternion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The usable readings, and the attitude at each."""
    attitude = quaternion[np.minimum(block.mag_row, len(quaternion) - 1)]
    size = np.abs(block.mag).max(axis=1)
    usable = (size > SMALLEST_VECTOR) & (size < LARGEST_VECTOR) & np.isfinite(attitude[:, 0])
    if usable.any():
        usable &= size < 10.0 * np.median(size[usable])
    return block.mag[usable], attitude[usable]


def _report(result: Calibration, mag: np.ndarray) -> str:
    shape = "a circle" if result.model == "circle" else "all directions"
    return (
        f"{_FITTED[result.model]}\n"
        f"Coverage: {result.coverage:.0%} of {shape}. Residual: {result.residual:.1%}.\n"
        f"Spread of the field strength: {spread(mag):.1%} before, "
        f"{spread(result.apply(mag)):.1%} after."
    )


def _draw(path: Path, before: np.ndarray, after: np.ndarray) -> None:
    drawing, axes = display.figure(1, 4, size=(14, 3.8))
    stride = len(before) // 3000 + 1
    for label, mag in (("before", 1e6 * before[::stride]), ("after", 1e6 * after[::stride])):
        for each, (i, j) in zip(axes, ((0, 1), (0, 2), (1, 2)), strict=False):
            each.plot(mag[:, i], mag[:, j], ".", markersize=2)
            each.set(xlabel=f"{'xyz'[i]} (µT)", ylabel=f"{'xyz'[j]} (µT)")
            each.set_aspect("equal", "datalim")
        axes[3].plot(stride * np.arange(len(mag)), np.linalg.norm(mag, axis=1), label=label)
    axes[3].set(xlabel="reading", ylabel="field strength (µT)")
    axes[3].legend()
    drawing.savefig(path)
