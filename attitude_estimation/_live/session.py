"""The path of a message through the node: serialized inputs in, serialized outputs out."""

import copy
import math
import struct
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from attitude_estimation import _wire
from attitude_estimation._algebra.vector import ZERO
from attitude_estimation._live.absent_readings import AbsentReadings, reading
from attitude_estimation._live.aid_messages import AidDecoder
from attitude_estimation._live.angles import exact_roll_pitch_yaw
from attitude_estimation._live.conversion import Conversion, Field
from attitude_estimation._live.first_outputs import Hold
from attitude_estimation._live.intake import Lag, MixedImus, Queue, Stamps
from attitude_estimation._live.outputs import Output, Outputs
from attitude_estimation._live.static_frames import StaticFrames
from attitude_estimation._tracking.conditioning.magnetometer import SAME_CLOCK
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.problems import Finding

Sample = tuple[int, int, float, Field, Field]  # the stamp, the time, the gyro and the accelerometer


class Session:
    """For one thread at a time. `now` is from a steady clock, and `sent` from the sender's."""

    def __init__(self, parameters: Mapping[str, Any], has_mag_publisher: Callable[[], bool]):
        self.engine, self.outputs = Engine(parameters), Outputs()
        self.values = self.engine.values  # the user's: the engine's mounting may be /tf_static's
        self.stamps, self.absent, self.mixed_imus = Stamps(), AbsentReadings(), MixedImus()
        self.lag, self.mags = Lag(), Queue(_decode_mag, may_overtake=True)
        self.aids: dict[str, Queue] = {}
        self.count = self.malformed = 0  # Imu messages
        self.busy = 0.0  # s in the engine
        self.last_arrival = -math.inf
        self.no_transform: Finding | None = None  # why the IMU's place on the robot is not known
        self._has_mag_publisher, self._frames = has_mag_publisher, StaticFrames()
        self._conversion, self._hold = Conversion(self.values), Hold()
        self._imu_frame: bytes | None = None  # that the mounting was found for
        self._frame = b""  # the outputs'
        self._started = self._awaits_north = False
        self._sample: Sample  # the latest that gave an output
        self._mag_t = -math.inf

    def add_imu(self, data: bytes, sent: float, now: float) -> None:
        self.count, self.last_arrival = self.count + 1, now
        self.lag.take(sent, now)
        try:
            sec, nanosec, frame, numbers = _wire.unpack(data, _wire.IMU_SIZE)
        except struct.error:
            self.malformed += 1
            return
        engine, stamp = self.engine, sec + 1e-9 * nanosec
        t, (gyro, accel) = self.stamps.of_imu(stamp, sent), self.absent.imu(numbers)
        if accel[:3] != ZERO:  # a gyro that has messages of its own may also have a frame
            self.mixed_imus.take(frame, now)
        is_timed = stamp != 0.0 and not self.values["constant_dt"]
        self._feed(t if is_timed else math.nan, sent)
        if frame != self._imu_frame:
            self._place(frame)
        if self.no_transform and not self._started:
            return  # the start sets the robot's yaw, so it must wait
        self._started, started = True, time.perf_counter()
        estimated = engine.add_imu(t, reading(gyro), reading(accel))
        self.busy += time.perf_counter() - started
        if estimated and not self.no_transform:
            self._send((sec, nanosec, t, gyro, accel), now)

    def _feed(self, t: float = math.nan, sent: float = math.inf) -> None:
        """Give the engine the other inputs' readings up to an Imu message, or else all of them."""
        engine, age = self.engine, self.lag.age
        for stamp, numbers in self.mags.before(t, sent, age):
            self._mag_t = self.stamps.of_other(stamp)
            engine.add_mag(self._mag_t, reading(self.absent.mag(numbers)))
        for aid, queue in self.aids.items():
            for stamp, value, turn_rate, stddev in queue.before(t, sent, age):
                engine.add_aid(aid, self.stamps.of_other(stamp), value, turn_rate, stddev)

    def _place(self, frame: bytes) -> None:
        """Find the mounting and the outputs' frame for an IMU in this frame."""
        base, mounting = self.values["base_frame"], self.values["mounting"]
        self._imu_frame, self._frame, self.no_transform = frame, base.encode() or frame, None
        if base and not any(mounting):
            name = frame.decode(errors="replace")
            if (rotation := self._frames.rotation(name, base)) is None:
                self.no_transform = self._frames.missing(name, base)
                return
            mounting = exact_roll_pitch_yaw(rotation)
        if mounting != self.engine.values["mounting"]:
            self._configure({"mounting": mounting})

    def _send(self, sample: Sample, now: float) -> None:
        engine, hold, t = self.engine, self._hold, sample[2]
        if engine.awaits_north and not self._awaits_north and self._has_mag_publisher():
            hold.begin(now)
        self._sample, self._awaits_north = sample, engine.awaits_north
        output = self._output(engine, sample)
        if self._awaits_north and hold.keep(output, t, now):
            return
        if hold.outputs:
            self._end_hold(engine, output, t)
        self.outputs.publish(output, self.values)

    def _output(self, engine: Engine, sample: Sample) -> Output:
        sec, nanosec, _, gyro, accel = sample
        q, (first, second, third) = engine.quaternion, engine.covariance
        covariance = first + second + third
        numbers = self._conversion.imu_numbers(gyro, accel, q, covariance, engine.gyro_bias)
        unfiltered = engine.unfiltered() if self.values["publish_debug_topics"] else None
        return Output(sec, nanosec, self._frame, q, numbers, unfiltered)

    def idle(self, now: float) -> None:
        """For when no Imu message waits."""
        self.lag = Lag()
        self._feed()
        if now >= self._hold.until:
            self._release()

    def configure(self, changes: Mapping[str, Any]) -> None:
        """The changes are valid already."""
        self._configure(changes)
        self.values, self._imu_frame, self.no_transform = self.values | dict(changes), None, None

    def reset(self) -> None:
        self._release()
        self.engine.reset()
        self._started = self._awaits_north = False

    def add_transforms(self, transforms: Iterable[Any]) -> None:
        self._frames.add(transforms)
        self._imu_frame = None

    def open_aid(self, aid: str, kind: str) -> Queue:
        """The queue for an aid's messages. A late one stays late in a backlog, as in a replay."""
        decode = AidDecoder(aid, kind, self._frames)
        self.aids[aid] = Queue(lambda data: decode(data, self.values["base_frame"]), False)
        return self.aids[aid]

    def _configure(self, changes: Mapping[str, Any]) -> None:
        self._release()
        self.engine.configure(changes)
        self._conversion = Conversion(self.engine.values)

    def _release(self) -> None:
        """Publish whatever is held."""
        if self._hold.outputs:
            # A reading that came after the last sample still gives the heading, to a copy.
            sec, nanosec, t, gyro, accel = self._sample
            if self.lag.age < SAME_CLOCK:  # in a backlog, those readings are for later samples
                self._feed()
            t = self._mag_t if 1e-3 < self._mag_t - t <= SAME_CLOCK else t + 1e-3
            trial = copy.deepcopy(self.engine)
            trial.add_imu(t, reading(gyro), reading(accel))
            self._end_hold(trial, self._output(trial, (sec, nanosec, t, gyro, accel)), t)

    def _end_hold(self, engine: Engine, following: Output, t: float) -> None:
        if engine.unfiltered():  # it has a magnetometer reading
            self._hold.face(following, t, self.values["constant_dt"])
        for output in self._hold.end():
            self.outputs.publish(output, self.values)


def _decode_mag(data: bytes) -> tuple[float, Field]:
    sec, nanosec, _, numbers = _wire.unpack(data, _wire.MAG_SIZE)
    return sec + 1e-9 * nanosec, numbers
