"""Runs an estimator over a whole recording, at whichever speed ends sooner."""

import sys
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from attitude_estimation._compiled import is_ready
from attitude_estimation._estimators.registry import DEFAULT
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.findings import Finding
from attitude_estimation._tracking.rows import Block, Results
from attitude_estimation._tracking.smoothing import smoother

Runner = Callable[[Engine, Block, int], Results]

_TRIAL_ROWS = 500
# About what it costs, in s, to compile an estimator, and to load one from the cache. robust's
# filters take as long again, each time that they are compiled.
_COMPILING, _LOADING = 40.0, 0.5


class Run(NamedTuple):
    quaternion: np.ndarray
    findings: tuple[Finding, ...]
    cost: float  # s of CPU per sample
    compiled: bool


def run_estimator(values: Mapping[str, Any], block: Block, smoothed: bool = False) -> Run:
    run: Runner = smoother.run if smoothed else batch.run
    loops = smoother.LOOPS if smoothed else (values["estimator"],)
    expected_rows = sys.maxsize if _compiling_pays(values, block, run, loops) else 0
    if expected_rows:  # compile outside the timing
        run(Engine(values), first_rows(block, _TRIAL_ROWS), expected_rows)
    engine, started = Engine(values), time.process_time()
    quaternion = run(engine, block, expected_rows).quaternion
    cost = (time.process_time() - started) / len(block.t)
    return Run(quaternion, engine.history(), cost, bool(expected_rows) and is_ready(loops[0]))


def first_rows(block: Block, count: int) -> Block:
    readings = block.mag_row < count
    return Block(*(a[:count] for a in block[:3]), *(a[readings] for a in block[3:6]))


def _compiling_pays(
    values: Mapping[str, Any], block: Block, run: Runner, loops: Sequence[str]
) -> bool:
    if len(block.t) < 10 * _TRIAL_ROWS:
        return False
    run(Engine(values), first_rows(block, _TRIAL_ROWS), 0)  # which may import something
    trial, started = first_rows(block, _TRIAL_ROWS), time.process_time()
    run(Engine(values), trial, 0)
    plain = (time.process_time() - started) * len(block.t) / _TRIAL_ROWS
    compiling = _COMPILING * (1 + loops.count(DEFAULT) + loops.count("smooth_pass"))
    return plain > compiling or (plain > _LOADING and all(map(is_ready, loops)))
