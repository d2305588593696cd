"""attitude replay"""

import argparse
import contextlib
import functools
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from attitude_estimation import _wire
from attitude_estimation._analysis.angles import roll_pitch_yaw
from attitude_estimation._cli import display, options
from attitude_estimation._live.conversion import Conversion
from attitude_estimation._recordings.csv.writer import ESTIMATE_HEADER, csv_rows
from attitude_estimation._recordings.output import staged
from attitude_estimation._recordings.reading import (
    Restamper,
    checked_blocks,
    open_recording,
    read_whole,
)
from attitude_estimation._recordings.recording import (
    BLOCK_SIZE,
    InputError,
    Recording,
    Selection,
)
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block, Results
from attitude_estimation._tracking.smoothing import smoother
from attitude_estimation._tracking.tracker import engine_for
from attitude_estimation._wire import IMU, QUATERNION

Sink = Callable[[Block, Results], None]
Steps = Iterator[tuple[Block, Results]]

_PLOTTED = 5000  # points, about


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_input(parser)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, help="a .csv file, or a folder for a ROS 2 bag"
    )
    method = parser.add_mutually_exclusive_group()
    method.add_argument("--estimator", metavar="NAME", help="by default, robust")
    method.add_argument(
        "--smooth", action="store_true", help="use the whole recording for every estimate"
    )
    parser.add_argument("--plot", type=options.plot_path, metavar="FILE", help="also draw it")


def run(arguments: argparse.Namespace) -> None:
    values = engine_for(arguments.estimator, options.parameters_from(arguments)).values
    selection, written = options.selection_from(arguments, values), 0
    inputs = options.files_read(arguments)
    writer = _csv if options.is_csv_output(arguments.output) else _bag
    method = "the smoother" if arguments.smooth else values["estimator"]
    plot: Callable[..., contextlib.AbstractContextManager[Sink]] = functools.partial(_plot, method)
    with contextlib.ExitStack() as stack:
        recording = stack.enter_context(open_recording(arguments.input, selection))
        engine = Engine(options.with_mounting(values, recording))
        engine.expects_mag = recording.has_mag
        clock = Restamper(values["constant_dt"])
        outputs = [(plot, arguments.plot)] * bool(arguments.plot) + [(writer, arguments.output)]
        drafts = [stack.enter_context(staged(path, arguments.force, inputs)) for _, path in outputs]
        sinks = [
            stack.enter_context(sink(draft, recording, engine))
            for (sink, _), draft in zip(outputs, drafts, strict=True)
        ]
        bar = stack.enter_context(display.progress(recording.rows, "samples"))
        steps = _smoothed if arguments.smooth else _filtered
        for block, results in steps(engine, recording, selection):
            stamped = block._replace(t=clock(block.t))
            for sink in sinks:
                sink(stamped, results)
            written += int(results.fresh.sum())
            bar.update(len(block.t))
        if written == 0:
            causes = " ".join(finding.message for finding in engine.history())
            raise InputError(arguments.input, f"none of its samples is usable. {causes}")
    print(f"Read {recording.source}.")
    print(f"Wrote {written} estimates by {method} to {arguments.output}.")
    display.print_findings(engine.history())


def _filtered(engine: Engine, recording: Recording, selection: Selection) -> Steps:
    for block, _ in checked_blocks(recording, selection):
        yield block, batch.run(engine, block, recording.rows)


def _smoothed(engine: Engine, recording: Recording, selection: Selection) -> Steps:
    """In blocks again, so that writing them takes no more memory."""
    block, _ = read_whole(recording, selection)
    results = smoother.run(engine, block)
    for start in range(0, len(block.t), BLOCK_SIZE):
        rows = slice(start, start + BLOCK_SIZE)
        part = block._replace(t=block.t[rows], gyro=block.gyro[rows], accel=block.accel[rows])
        yield part, Results(*(array[rows] for array in results))


def _columns(block: Block, results: Results) -> tuple[np.ndarray, ...]:
    """t, and then the quaternion, angles, bias and deviations, each with the samples last."""
    used = slice(None) if results.fresh.all() else results.fresh
    quaternion, sigma = results.quaternion[used], np.sqrt(results.covariance[used, ::4])
    return (
        block.t[used],
        quaternion.T,
        roll_pitch_yaw(quaternion),
        results.gyro_bias[used].T,
        sigma.T,
    )


@contextlib.contextmanager
def _csv(path: Path, recording: Recording, engine: Engine) -> Iterator[Sink]:
    def write(block: Block, results: Results) -> None:
        t, quaternion, *rest = _columns(block, results)
        others = [(values, 8) for group in rest for values in group]
        file.write(csv_rows([(t, 9), *((values, 12) for values in quaternion), *others]))

    with path.open("wb") as file:
        file.write(ESTIMATE_HEADER)
        yield write


@contextlib.contextmanager
def _bag(path: Path, recording: Recording, engine: Engine) -> Iterator[Sink]:
    from attitude_estimation._recordings.bag.writer import writing_bag  # CSV needs no rosbags

    def write(block: Block, results: Results) -> None:
        arrays = block.t, block.gyro, block.accel, *results[:3]
        rows = zip(*(array[results.fresh].tolist() for array in arrays), strict=True)
        for t, gyro, accel, quaternion, bias, covariance in rows:
            fields = (*gyro, *_wire.UNKNOWN), (*accel, *_wire.UNKNOWN)
            numbers = conversion.imu_numbers(*fields, quaternion, covariance, bias)
            put("/attitude", t, world, quaternion)
            put("/imu/data", t, base or recording.frame, numbers)

    values = engine.values
    conversion, world = Conversion(values), values["fixed_frame"].encode()
    base = values["base_frame"].encode()
    with writing_bag(path, {"/attitude": QUATERNION, "/imu/data": IMU}) as put:
        yield write


@contextlib.contextmanager
def _plot(method: str, path: Path, recording: Recording, engine: Engine) -> Iterator[Sink]:
    kept, stride = [], recording.rows // _PLOTTED + 1
    yield lambda *step: kept.append([column[..., ::stride].copy() for column in _columns(*step)])
    t, _, angles, bias, sigma = (np.hstack(parts) for parts in zip(*kept, strict=True))
    drawing, axes = display.figure(3, sharex=True)
    for i, (angle, axis) in enumerate(zip(("roll", "pitch", "yaw"), "xyz", strict=True)):
        axes[0].plot(t - t[0], display.broken_at_wraps(np.degrees(angles[i])), label=angle)
        axes[1].plot(t - t[0], bias[i], label=axis)
        axes[2].plot(t - t[0], np.degrees(sigma[i]), label=f"about {axis}")
    axes[0].set(title=f"{recording.path.name}: {method}", ylabel="angle (°)")
    axes[1].set(ylabel="gyro bias (rad/s)")
    axes[2].set(ylabel="reported σ (°)", xlabel="time (s)", ylim=(0, None))
    for each in axes:
        each.legend(loc="upper left", bbox_to_anchor=(1.0, 1.0))
    drawing.savefig(path)
