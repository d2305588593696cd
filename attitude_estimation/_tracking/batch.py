"""Runs an Engine over blocks of samples, compiled where that pays."""

import time

import numpy as np

from attitude_estimation._algebra.kalman import get_row
from attitude_estimation._compiled import USUAL_ROW_TIME, accelerated, is_compiled
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import LOOPS, Block, Results, store

_FEWEST_ROWS = 50  # for each return to Python, below which the plain loop is the quicker
_STRIDE = 500  # rows of the plain loop, after which the compiled one may take over


def run(
    engine: Engine,
    block: Block,
    expected_rows: int | None = None,
    samples: np.ndarray | None = None,
) -> Results:
    """Feed a block. Whether to compile goes by `expected_rows`, or else by the block's length.

    The smoother passes `samples`, an array in which to keep the checked ones.
    """
    samples = np.empty((0, 0)) if samples is None else samples
    size = len(block.t)
    # One memory layout, so that one compiled loop serves every caller.
    kinds = [np.float64] * 5 + [np.int64, np.float64, np.int64]
    block = Block(
        *(np.require(a, kind, ["C", "A", "W"]) for a, kind in zip(block, kinds, strict=True))
    )
    results = Results(
        np.empty((size, 4)), np.empty((size, 3)), np.empty((size, 9)), np.empty(size, bool)
    )
    name, started = engine.running.name, time.thread_time()
    row, readings, returns = 0, (0, 0), 0
    while True:
        # Each call of the compiled loop copies the whole state, so short stretches stay plain.
        is_short = not engine.track.started or returns > 30 + row // _FEWEST_ROWS
        row_time = max(USUAL_ROW_TIME, (time.thread_time() - started) / max(row, _STRIDE))
        loop = accelerated(name, LOOPS[name], 0 if is_short else expected_rows or size, row_time)
        part = block if is_compiled(name) else block._replace(t=block.t[: row + _STRIDE])
        state = engine.track, engine.settings, engine.state, engine.gains
        row, readings, outcome = loop(
            *state, part, results, samples, row, readings, engine.reported
        )
        if row == size:
            break
        if row == len(part.t):
            continue
        gyro, accel = get_row(block.gyro, row, 0), get_row(block.accel, row, 0)
        fresh = engine.settle(outcome, float(block.t[row]), gyro, accel)
        store(results, samples, row, engine.track, engine.state, fresh)
        row, returns = row + 1, returns + 1
    if not results.fresh.all():
        before_start = np.isnan(results.quaternion[:, 0])
        for array in results[:3]:
            array[before_start] = np.nan
    return results
