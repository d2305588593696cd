"""Other open filters, each giving x, y, z, w from the sensor into ENU."""

import ahrs
import imufusion
import numpy as np
import vqf
from scipy.spatial.transform import Rotation

from benchmarks.accuracy.trials import Trial

_NWU_TO_ENU = Rotation.from_euler("z", 90, degrees=True)
_VQF_SETTINGS = [{}, {"biasClip": 10.0, "biasSigmaInit": 5.0}]


def _w_last(quaternion: np.ndarray) -> np.ndarray:
    return np.asarray(quaternion, float)[:, [1, 2, 3, 0]]


def _vqf(trial: Trial, **settings: float) -> np.ndarray:
    output = vqf.VQF(trial.interval, **settings).updateBatch(trial.gyro, trial.accel, trial.mag)
    return _w_last(output["quat6D" if trial.mag is None else "quat9D"])


def _vqf_offline(trial: Trial, **settings: float) -> np.ndarray:
    output = vqf.offlineVQF(trial.gyro, trial.accel, trial.mag, trial.interval, settings)
    return _w_last(output["quat6D" if trial.mag is None else "quat9D"])


def _fusion(trial: Trial, gain: float) -> np.ndarray:
    """With its bias tracking and both rejections on, as in its own advanced example."""
    rate = 1.0 / trial.interval
    bias, fusion = imufusion.Bias(), imufusion.Ahrs()
    bias.set_settings(imufusion.BiasSettings(sample_rate=rate))
    fusion.set_settings(
        imufusion.AhrsSettings(
            sample_rate=rate,
            gain=gain,
            gyroscope_range=2000,
            acceleration_rejection=10,
            magnetic_rejection=10,
            rejection_timeout=5,
        )
    )
    output = np.empty((len(trial.t), 4))
    for i, (gyro, accel) in enumerate(zip(np.degrees(trial.gyro), trial.accel / 9.81, strict=True)):
        if trial.mag is None:
            fusion.update_no_magnetometer(bias.update(gyro), accel)
        else:
            fusion.update(bias.update(gyro), accel, 1e6 * trial.mag[i])
        output[i] = fusion.get_quaternion()
    return (_NWU_TO_ENU * Rotation.from_quat(_w_last(output))).as_quat()


def _ahrs(kind: type, north_is_x: bool, trial: Trial, **gains: float) -> np.ndarray:
    """Started from the first sample's attitude in the filter's own world, as ours are."""
    world = _NWU_TO_ENU if north_is_x else Rotation.identity()
    second = [0.0, 1.0, 0.0] if trial.mag is None else trial.mag[0]
    east = np.cross(second, trial.accel[0])
    axes = np.array([east, np.cross(trial.accel[0], east), trial.accel[0]])
    start = Rotation.from_matrix(axes / np.linalg.norm(axes, axis=1, keepdims=True))
    filter_, output = kind(frequency=1.0 / trial.interval, **gains), np.empty((len(trial.t), 4))
    q = np.roll((world.inv() * start).as_quat(), 1)
    for i, (gyro, accel) in enumerate(zip(trial.gyro, trial.accel, strict=True)):
        if trial.mag is None:
            q = output[i] = filter_.updateIMU(q, gyro, accel)
        else:
            q = output[i] = filter_.updateMARG(q, gyro, accel, 1e6 * trial.mag[i])
    return (world * Rotation.from_quat(_w_last(output))).as_quat()


# Each peer, and the settings that it runs with. Each group of trials gets the best of them.
PEERS = {
    "vqf": (_vqf, _VQF_SETTINGS),
    "vqf offline": (_vqf_offline, _VQF_SETTINGS),
    "imufusion": (_fusion, [{"gain": 0.5}, {"gain": 0.2}]),
    # For these two: the library's default, and a setting that suits moving sensors better.
    "ahrs Madgwick": (
        lambda trial, **gains: _ahrs(ahrs.filters.Madgwick, True, trial, **gains),
        [{"gain": 0.041}, {"gain": 0.12}],
    ),
    "ahrs Mahony": (
        lambda trial, **gains: _ahrs(ahrs.filters.Mahony, False, trial, **gains),
        [{"k_P": 1.0, "k_I": 0.3}, {"k_P": 0.74, "k_I": 0.0012}],
    ),
}
