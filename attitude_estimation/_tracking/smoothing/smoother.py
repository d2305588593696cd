"""Smooths a whole recording: the live pass, a backward one, and a forward one again."""

import math
from itertools import pairwise

import numpy as np

from attitude_estimation._algebra.quaternion import about_up, conjugate, multiply
from attitude_estimation._estimators.contract import Sample, Seed
from attitude_estimation._estimators.registry import DEFAULT
from attitude_estimation._estimators.robust import fusion
from attitude_estimation._estimators.robust.estimator import RobustState
from attitude_estimation._estimators.robust.fusion import Fusion
from attitude_estimation._estimators.robust.reversal import AID_DELAYS, reverse
from attitude_estimation._tracking import batch, frames
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block, Results
from attitude_estimation._tracking.smoothing import blending, passes
from attitude_estimation._tracking.smoothing import samples as kept

_FEWEST_EDGES = 3  # below which the live estimates stand


def run(engine: Engine, block: Block) -> Results:
    """What `batch.run` returns, for a new Engine and a block that is the whole recording."""
    engine.configure({"estimator": DEFAULT})
    samples = np.empty((len(block.t), kept.AIDED_WIDTH if len(block.aid) else kept.WIDTH))
    results = batch.run(engine, block, samples=samples)
    used = np.flatnonzero(results.fresh)
    if len(used) < len(samples):
        samples = samples[used]
    # Where time went back, the estimate began again, and each part is a recording of its own.
    cuts = [0, *(np.flatnonzero(np.diff(samples[:, kept.COUNT]) <= 0.0) + 1), len(used)]
    for start, stop in pairwise(cuts if len(used) else []):
        _smooth_part(engine, samples[start:stop], used[start:stop], results)
    repeated = np.flatnonzero(~results.fresh & ~np.isnan(results.quaternion[:, 0]))
    for array in results[:3]:
        array[repeated] = array[used[np.searchsorted(used, repeated) - 1]]
    return results


def _smooth_part(engine: Engine, samples: np.ndarray, rows: np.ndarray, results: Results) -> None:
    edges, settings, size = passes.edges_of(samples), engine.settings, len(results.fresh)
    if len(edges) < _FEWEST_EDGES:
        return
    robot = multiply(conjugate(settings.output_turn), tuple(results.quaternion[rows[edges]].T))
    live = np.column_stack(multiply(robot, settings.mounting))  # the sensor's attitude, in ENU

    def run_pass(found: Fusion, is_backward: bool) -> passes.Pass:
        return passes.run(found, engine.gains, settings.mounting, samples, edges, is_backward, size)

    is_last = not results.fresh[rows[-1] + 1 :].any()
    if not is_last or (found := _finished(engine, samples)) is None:
        found = fusion.start(Seed(tuple(live[0].tolist())), engine.gains, Sample())
        run_pass(found, False)
    kept.undelay(samples, found.main.model.filter.x[AID_DELAYS])
    reverse(found)
    backward = run_pass(found, True)
    reverse(found)
    has_north = fusion.shown(found).yaw.is_true or bool(samples[:, kept.HAS_NEW_MAG].any())
    expects_north = results.covariance[rows[-1], 8] >= math.pi**2 and found.is_aided
    if not has_north and not expects_north:  # the start defines yaw, as it does live
        for each in (found.main.yaw, found.unaided.yaw):
            each.variance = each.inherited_variance = frames.START_YAW_VARIANCE
    blended = blending.blend(run_pass(found, False), backward, has_north)
    if not has_north:
        blended = blending.follow_live_yaw(blended, live, results.gyro_bias[rows[edges]])
        wanted, given = (
            frames.yaw_of(multiply(tuple(each[0]), conjugate(settings.mounting)))
            for each in (live, blended.quaternion)
        )
        turn = about_up(wanted - given)
        blended.quaternion[:] = np.transpose(multiply(turn, tuple(blended.quaternion.T)))
        blended.variance[:, 1] += math.pi**2 * expects_north
    blending.fill(blended, settings, engine.gains.gyro_latency, samples, edges, rows, results, size)


def _finished(engine: Engine, samples: np.ndarray) -> Fusion | None:
    """The live filters at the last sample, if they saw all of them and did not start again."""
    assert isinstance(engine.state, RobustState)
    found = engine.state.fusion
    if found.main.model.imu.sums.duration > 0.0:
        fusion.step(found, engine.gains, float(samples[-1, kept.AZIMUTH]))
    has_seen = math.isclose(found.main.model.age, samples[1:, kept.DT].sum(), rel_tol=1e-6)
    return found if has_seen else None
