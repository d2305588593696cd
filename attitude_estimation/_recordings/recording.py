"""What every reader provides."""

import errno
import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from attitude_estimation._live.static_frames import StaticFrames
from attitude_estimation._tracking.rows import Block

BLOCK_SIZE = 10_000  # messages or rows. A power of two would thrash the processor's cache
IMU_SENSORS = ("gyro", "accel")
SENSOR_NAMES = {
    "gyro": "gyro",
    "accel": "accelerometer",
    "mag": "magnetometer",
    "reference": "orientation",
}

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
NOTICES = logging.getLogger("attitude_estimation.input")  # of what a reader has left out


class InputError(ValueError):
    """Bad input, in one line that names the file, the place and the cause."""

    def __init__(self, path: Path | str, cause: str, line: int | None = None) -> None:
        super().__init__(f"{path}{'' if line is None else f', line {line}'}: {cause}")


def warn(path: Path, cause: str, line: int | None = None, code: str = "input") -> None:
    """With a finding's code, it replaces that finding, whose cause the reader knows better."""
    NOTICES.warning("%s.", InputError(path, cause, line), extra={"code": code})


@dataclass(frozen=True)
class Selection:
    """What the user has said about a recording. Whatever is None is found from the file."""

    imu_topic: str | None = None
    mag_topic: str | None = None
    reference: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # by role, such as gx
    units: Mapping[str, str] = field(default_factory=dict)  # by quantity, such as gyro
    use_mag: bool = True
    use_reference: bool = False
    constant_dt: float = 0.0
    needs: tuple[str, ...] = IMU_SENSORS  # of gyro, accel, mag and reference; others may be absent
    scaled: tuple[str, ...] = ()  # the sensors whose parameters expect the numbers as written
    more_paths: tuple[Path, ...] = ()  # the recording's other files
    aid_topics: Mapping[str, str] = field(default_factory=dict)  # by aid, such as velocity
    base_frame: str = ""  # with one, /tf_static is read

    @property
    def wanted(self) -> tuple[str, ...]:
        return IMU_SENSORS + ("mag",) * self.use_mag + ("reference",) * self.use_reference


class Reference(NamedTuple):
    t: np.ndarray  # (K,)
    quaternion: np.ndarray  # (K, 4)


NO_REFERENCE = Reference(np.empty(0), np.empty((0, 4)))


class Recording(Protocol):
    path: Path
    source: str  # the topics or columns in use, in words
    frame: bytes  # the IMU's
    frames: StaticFrames
    has_mag: bool
    rows: int  # about how many IMU samples it holds

    def blocks(self) -> Iterator[tuple[Block, Reference]]: ...
