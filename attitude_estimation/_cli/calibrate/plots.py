"""The figure of `attitude calibrate`: a row for each fit."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation._analysis.calibration.inertial import GRAVITY, AccelFit, GyroFit, LevelFit
from attitude_estimation._analysis.calibration.magnetometer import MagFit
from attitude_estimation._analysis.calibration.readings import Readings
from attitude_estimation._analysis.calibration.rests import Rest
from attitude_estimation._cli import display
from attitude_estimation._tracking.rows import Block

Row = Callable[[Any], None]  # draws on four axes

_POINTS = 3000


def save(path: Path, rows: Sequence[Row]) -> None:
    drawing, axes = display.figure(len(rows), 4, size=(14, 0.6 + 3.2 * len(rows)))
    for draw, row in zip(rows, axes.reshape(-1, 4), strict=True):
        draw(row)
    drawing.savefig(path)


def mag(readings: Readings, fit: MagFit, scale: float, axes: Any) -> None:
    shown = slice(None, None, len(readings) // _POINTS + 1)
    before, after, kept = readings.mag[shown], fit.iron.apply(readings.mag[shown]), fit.kept[shown]
    in_tesla = 1e-6 < scale * np.median(np.linalg.norm(after, axis=1)) < 1e-3
    factor, unit = (1e6 * scale, "µT") if in_tesla else (1.0, "as read")
    stamped = readings.t[-1] > 0.0
    x = (readings.t if stamped else np.arange(len(readings)))[shown]
    groups = [("before", "C0", before, kept), ("after", "C1", after, kept)]
    for label, colour, field, rows in groups + [("left out", "0.6", before, ~kept)] * (
        not kept.all()
    ):
        points, style = factor * field[rows], {"color": colour, "markersize": 2, "label": label}
        for each, (i, j) in zip(axes, ((0, 1), (0, 2), (1, 2)), strict=False):
            each.plot(points[:, i], points[:, j], ".", **style)
            each.set(xlabel=f"{'xyz'[i]} ({unit})", ylabel=f"{'xyz'[j]} ({unit})")
            each.set_aspect("equal", "datalim")
        axes[3].plot(x[rows], np.linalg.norm(points, axis=1), ".", **style)
    axes[3].set(xlabel="time (s)" if stamped else "reading", ylabel=f"field strength ({unit})")
    axes[3].legend(markerscale=4)


def gyro(block: Block, fit: GyroFit, axes: Any) -> None:
    after = block.gyro - fit.offset
    _at_rest(axes, block.t, block.gyro, after, fit.rests, "gyro {} at rest (rad/s)", "gyro (rad/s)")


def accel(fit: AccelFit, axes: Any) -> None:
    angle = np.linspace(0.0, 2.0 * np.pi, 100)
    for each, (i, j) in zip(axes, ((0, 1), (0, 2), (1, 2)), strict=False):
        each.plot(GRAVITY * np.cos(angle), GRAVITY * np.sin(angle), color="0.7", linewidth=1)
        each.plot(fit.poses[:, i], fit.poses[:, j], "o")
        each.set(xlabel=f"accel {'xyz'[i]} (m/s²)", ylabel=f"accel {'xyz'[j]} (m/s²)")
        each.set_aspect("equal", "datalim")
    places = np.arange(len(fit.poses))
    for label, shift, poses in (
        ("before", -0.2, fit.poses),
        ("after", 0.2, fit.poses - fit.offset),
    ):
        axes[3].bar(places + shift, np.linalg.norm(poses, axis=1) - GRAVITY, 0.4, label=label)
    names = [f"{'+' if max(p, key=abs) > 0 else '−'}{'xyz'[np.abs(p).argmax()]}" for p in fit.poses]
    axes[3].set_xticks(places)
    axes[3].set_xticklabels(names)
    axes[3].set(xlabel="pose: the axis that is up", ylabel="strength less gravity (m/s²)")
    axes[3].legend()


def level(block: Block, fit: LevelFit, axes: Any) -> None:
    t, before = block.t, block.accel
    after = before @ Rotation.from_euler("xyz", fit.mounting).as_matrix().T
    _at_rest(axes, t, before, after, fit.rests, "gravity along {} (m/s²)", "accel (m/s²)")


def _at_rest(
    axes: Any, t: np.ndarray, before: np.ndarray, after: np.ndarray, rests: list[Rest], *names: str
) -> None:
    """Each axis during the rests, and then the whole recording. `names` labels those two."""
    t, rows = t - np.nanmin(t), np.r_[tuple(rest.rows for rest in rests)]
    rows, stride, whole = rows[:: len(rows) // _POINTS + 1], len(t) // _POINTS + 1, axes[3]
    for i, each in enumerate(axes[:3]):
        each.plot(t[rows], before[rows, i], ".", markersize=2, label="before")
        each.plot(t[rows], after[rows, i], ".", markersize=2, label="after")
        each.set(xlabel="time (s)", ylabel=names[0].format("xyz"[i]))
        whole.plot(t[::stride], before[::stride, i], f"C{i + 2}", linewidth=0.8, label="xyz"[i])
    axes[0].legend(markerscale=4)
    for rest in rests:
        whole.axvspan(t[rest.rows][0], t[rest.rows][-1], color="0.85")
    whole.set(xlabel="time (s); the rests used are grey", ylabel=names[1])
    whole.legend(loc="upper right")
