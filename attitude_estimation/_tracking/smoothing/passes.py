"""One pass of robust's filters over kept samples, in either direction."""

from typing import NamedTuple

import numpy as np

from attitude_estimation._algebra.kalman import put_row
from attitude_estimation._algebra.quaternion import Quaternion, about_up, multiply
from attitude_estimation._algebra.vector import scale
from attitude_estimation._compiled import accelerated
from attitude_estimation._estimators.contract import Aids, Sample
from attitude_estimation._estimators.robust import filters, fusion
from attitude_estimation._estimators.robust.filters import Filters
from attitude_estimation._estimators.robust.fusion import Fusion
from attitude_estimation._estimators.robust.settings import Settings
from attitude_estimation._estimators.robust.strapdown import PERIOD
from attitude_estimation._kernel import kernel
from attitude_estimation._tracking.smoothing.samples import AZIMUTH, DT, recall


class Pass(NamedTuple):
    """What was known at each edge between two intervals."""

    quaternion: np.ndarray  # (M, 4)
    bias: np.ndarray  # (M, 3)
    variance: np.ndarray  # (M, 3): of the tilt, of the yaw, and of the bias about up


def edges_of(samples: np.ndarray) -> np.ndarray:
    """The first row, and then one for about every Kalman step, up to the last."""
    t = np.cumsum(samples[:, DT]) - samples[0, DT]
    times = np.linspace(0.0, t[-1], int(t[-1] / PERIOD) + 1)
    return np.unique(np.searchsorted(t, times - 1e-6))  # whatever the stamps' rounding


def run(
    found: Fusion,
    settings: Settings,
    mounting: Quaternion,
    samples: np.ndarray,
    edges: np.ndarray,
    is_backward: bool,
    size: int,
) -> Pass:
    result = Pass(*(np.empty((len(edges), width)) for width in (4, 3, 3)))
    loop, sample = accelerated("smooth_pass", _filter, size), Sample(aids=Aids(mounting=mounting))
    loop(found, settings, sample, samples, edges, is_backward, result)
    return result


def _filter(
    found: Fusion,
    settings: Settings,
    sample: Sample,
    samples: np.ndarray,
    edges: np.ndarray,
    is_backward: bool,
    result: Pass,
) -> int:
    edge = len(edges) - 1 if is_backward else 0
    for remaining in range(len(edges) - 1, -1, -1):
        _note(result, edge, fusion.shown(found), is_backward)
        if remaining > 0:
            start, edge = edges[edge], edge - 1 if is_backward else edge + 1
            for i in range(abs(edges[edge] - start)):
                recall(samples, start - i if is_backward else start + i + 1, is_backward, sample)
                if sample.dt > 0.0:
                    fusion.add_sample(found, sample)
            fusion.step(found, settings, float(samples[-1, AZIMUTH]))
    return edge


@kernel
def _note(result: Pass, edge: int, found: Filters, is_backward: bool) -> None:
    quaternion, bias, variance = result
    x, y, z, quaternion[edge, 3] = multiply(about_up(found.yaw.angle), found.model.imu.level)
    put_row(quaternion, edge, 0, (x, y, z))
    put_row(bias, edge, 0, scale(found.bias, -1.0 if is_backward else 1.0))
    drift = filters.bias_variance(found)
    put_row(variance, edge, 0, (found.tilt_variance, found.yaw.variance, drift))
