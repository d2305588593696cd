"""A Session between plain queues, on a clock of the test's own."""

from collections import defaultdict
from types import SimpleNamespace

import numpy as np
from scipy.spatial.transform import Rotation

from attitude_estimation import _wire
from attitude_estimation._live.outputs import TOPICS
from attitude_estimation._live.report import Report
from attitude_estimation._live.session import Session
from attitude_estimation._tracking.parameters import validated

UNKNOWN, ABSENT = np.zeros(9), -np.eye(1, 9)[0]


def _pack(t, frame, *parts):
    return _wire.pack(*divmod(round(t * 1e9), 10**9), frame.encode(), np.concatenate(parts))


def imu_bytes(
    t, gyro=(0, 0, 0), accel=(0, 0, 9.81), frame="imu", gyro_cov=UNKNOWN, accel_cov=UNKNOWN
):
    return _pack(t, frame, (0, 0, 0, 1), ABSENT, gyro, gyro_cov, accel, accel_cov)


def mag_bytes(t, mag, covariance=UNKNOWN):
    return _pack(t, "imu", mag, covariance)


def transform(parent, child, q, shift=(0.0, 0.0, 0.0)):
    """With the fields of a TransformStamped."""
    rotation, translation = (
        SimpleNamespace(**dict(zip("xyzw", v, strict=False))) for v in (q, shift)
    )
    return SimpleNamespace(
        header=SimpleNamespace(frame_id=parent),
        child_frame_id=child,
        transform=SimpleNamespace(rotation=rotation, translation=translation),
    )


class Published:
    """The messages of one topic, as arrays."""

    def __init__(self, messages, size):
        rows = [_wire.unpack(data, size) for data in messages]
        self.t = np.array([sec + 1e-9 * nanosec for sec, nanosec, _, _ in rows])
        self.frames = {row[2].decode() for row in rows}
        self.numbers = numbers = np.array([row[3] for row in rows]).reshape(-1, size)
        self.quaternion = numbers[:, :4]
        if size == _wire.IMU_SIZE:
            self.gyro, self.accel = numbers[:, 13:16], numbers[:, 25:28]
            self.covariance, self.gyro_cov, self.accel_cov = (
                numbers[:, start : start + 9].reshape(-1, 3, 3) for start in (4, 16, 28)
            )

    @property
    def rotation(self):
        return Rotation.from_quat(self.quaternion)


class Bench:
    def __init__(self, mag_publisher=False, **parameters):
        self.messages, self.now = defaultdict(list), 1000.0
        self.topics = {"imu": "/imu/data_raw", "mag": "/imu/mag"}
        self.session = Session(parameters, lambda: mag_publisher)
        for topic in TOPICS:
            send = lambda data, topic=topic: self.messages[topic].append(data)  # noqa: E731
            self.session.outputs.publishers[topic] = (lambda: 1), send
        self.report = Report(self.session, self.now)

    def put_mag(self, data, sent):
        self.session.mags.put(data, sent, self.now)

    def open_aid(self, aid, kind):
        """Returns what delivers one of its messages."""
        self.topics[aid], queue = f"/{aid}", self.session.open_aid(aid, kind)
        return lambda data, sent=None: queue.put(data, self.now if sent is None else sent, self.now)

    def set(self, **changes):
        self.session.configure(validated(changes))

    def add_transform(self, *fields):
        self.session.add_transforms([transform(*fields)])

    def send(self, data, after=0.01):
        """An Imu message that arrives at once."""
        self.now += after
        self.session.add_imu(data, self.now, self.now)

    def play(self, motion, start=0, stop=None, **options):
        """Each row's mag, unless it is NaN, and then its Imu."""
        period = motion.t[1] - motion.t[0]
        for i in range(len(motion.t))[start:stop]:
            if motion.mag is not None and not np.isnan(motion.mag[i, 0]):
                self.put_mag(mag_bytes(motion.t[i], motion.mag[i]), self.now)
            self.send(imu_bytes(motion.t[i], motion.gyro[i], motion.accel[i], **options), period)
        return self.topic("imu/data")

    def topic(self, name):
        size = {"imu/data": _wire.IMU_SIZE, "attitude": 4}.get(name, 3)
        return Published(self.messages[name], size)

    def findings(self):
        return {
            finding.code: finding.message for finding in self.report.findings(self.now, self.topics)
        }

    def figures(self, part):
        return self.report.figures(self.now, self.topics)[part]
