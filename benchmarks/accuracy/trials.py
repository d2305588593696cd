"""Loads recordings that have a reference: BROAD's own .mat files, and .npz files."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from scipy.io import loadmat


@dataclass(frozen=True)
class Trial:
    group: str
    name: str
    t: np.ndarray
    gyro: np.ndarray
    accel: np.ndarray
    mag: np.ndarray | None
    reference: np.ndarray  # x, y, z, w; NaN in the rows that are not scored

    @property
    def interval(self) -> float:
        return float(np.mean(np.diff(self.t)))

    def thinned(self, rate: float) -> "Trial":
        """As a slower sensor gives it: each sample is a mean, stamped at its end."""
        n = max(1, round(1.0 / (rate * self.interval)))
        last = slice(n - 1, None, n)

        def means(values: np.ndarray) -> np.ndarray:
            return values[: len(values) // n * n].reshape(-1, n, 3).mean(axis=1)

        mag = None if self.mag is None else means(self.mag)
        gyro, accel, reference = means(self.gyro), means(self.accel), self.reference[last]
        return replace(self, t=self.t[last], gyro=gyro, accel=accel, mag=mag, reference=reference)


def load(path: Path) -> Trial:
    if path.suffix == ".mat":
        data = loadmat(path)
        t = np.arange(len(data["imu_gyr"])) / float(data["sampling_rate"].squeeze())
        arrays = [t, data["imu_gyr"], data["imu_acc"], 1e-6 * data["imu_mag"].astype(float)]
        reference, scored = data["opt_quat"][:, [1, 2, 3, 0]], data["movement"].ravel()
    else:
        data = dict(np.load(path))
        arrays = [data.get(name) for name in ("t", "gyro", "accel", "mag")]
        reference, scored = data["quaternion"], data["scored"]
    arrays = [None if array is None else np.ascontiguousarray(array, float) for array in arrays]
    reference = np.where(scored.astype(bool)[:, None], reference.astype(float), np.nan)
    return Trial(path.parent.name, path.stem, *arrays, reference)


def load_all(folder: Path) -> list[Trial]:
    """Each folder that holds files is a group."""
    return [load(path) for path in sorted(folder.rglob("*")) if path.suffix in (".mat", ".npz")]
