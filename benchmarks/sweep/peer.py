"""VQF's estimate of a simulated run."""

import numpy as np
import vqf

from benchmarks.sweep.scores import Simulated

LARGE_BIAS = {"biasClip": 10.0, "biasSigmaInit": 5.0}  # its defaults allow only 2 °/s


def vqf_quaternion(run: Simulated, settings: dict | None = None) -> np.ndarray:
    """x, y, z, w. Unless it is given settings, it gets those that suit the run's gyro bias."""
    if settings is None:
        settings = LARGE_BIAS if abs(run.gyro_bias).max() > np.radians(2.0) else {}
    readings = [np.ascontiguousarray(a) for a in (run.gyro, run.accel, run.mag) if a is not None]
    output = vqf.VQF(run.t[1] - run.t[0], **settings).updateBatch(*readings)
    return output["quat6D" if run.mag is None else "quat9D"][:, [1, 2, 3, 0]]
