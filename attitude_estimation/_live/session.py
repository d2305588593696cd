"""The path of a message through the node: serialized inputs in, serialized outputs out."""

import copy
import math
import struct
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from attitude_estimation import _wire
from attitude_estimation._algebra.vector import ZERO
from attitude_estimation._live import outputs
from attitude_estimation._live.angles import exact_roll_pitch_yaw
from attitude_estimation._live.conversion import Conversion, Field
from attitude_estimation._live.hold import Hold
from attitude_estimation._live.intake import Mag, MagQueue, Received, Stamps
from attitude_estimation._live.lag import Lag
from attitude_estimation._live.marks import Marks, reading
from attitude_estimation._live.outputs import Output
from attitude_estimation._live.sources import Sources
from attitude_estimation._live.static_frames import StaticFrames
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.findings import Finding
from attitude_estimation._tracking.magnetometer import SAME_CLOCK

Sample = tuple[int, int, float, Field, Field]  # the stamp, the time, the gyro and the accelerometer


@dataclass(frozen=True)
class Link:
    """What a session needs of the middleware."""

    outlet: outputs.Outlet
    take_mag: Callable[[], Received | None]
    has_mag_publisher: Callable[[], bool]
    set_alarm: Callable[[], None]  # has `Session.release` called after LONGEST_HOLD


class Session:
    """For one thread at a time. `now` is from a steady clock, and `sent` from the sender's."""

    def __init__(self, parameters: Mapping[str, Any], link: Link) -> None:
        self.engine = Engine(parameters)
        self.values = self.engine.values  # the user's: the engine's mounting may be /tf_static's
        self.stamps, self.marks, self.lag, self.sources = Stamps(), Marks(), Lag(), Sources()
        self.mags = MagQueue(link.take_mag)
        self.count = self.malformed = 0  # Imu messages
        self.busy = 0.0  # s in the engine
        self.last_arrival = -math.inf
        self.unplaced: Finding | None = None  # why the IMU's place on the robot is not known
        self._link, self._frames = link, StaticFrames()
        self._conversion = Conversion(self.values)
        self._imu_frame: bytes | None = None  # that the mounting was found for
        self._frame = b""  # the outputs'
        self._started = self._awaits_north = False
        self._hold = Hold()
        self._sample: Sample  # the latest that gave an output
        self._mag_t = -math.inf

    def configure(self, changes: Mapping[str, Any]) -> None:
        """The changes are valid already."""
        self.release()
        self.values, self._imu_frame, self.unplaced = self.values | dict(changes), None, None
        self._configure(changes)

    def reset(self) -> None:
        self.release()
        self.engine.reset()
        self._started = self._awaits_north = False

    def add_transforms(self, transforms: Iterable[Any]) -> None:
        self._frames.add(transforms)
        self._imu_frame = None

    def add_mag(self, data: bytes, sent: float) -> None:
        """For a message that does not come through the link."""
        self._feed(self.mags.rest())
        self.mags.put(data, sent)
        self._feed(self.mags.rest())

    def idle(self) -> None:
        """For when no Imu message waits."""
        self.lag = Lag()
        self._feed(self.mags.rest())

    def add_imu(self, data: bytes, sent: float, now: float) -> None:
        self.count, self.last_arrival = self.count + 1, now
        self.lag.take(sent, now)
        try:
            sec, nanosec, frame, numbers = _wire.unpack(data, _wire.IMU_SIZE)
        except struct.error:
            self.malformed += 1
            return
        engine, stamp = self.engine, sec + 1e-9 * nanosec
        t, (gyro, accel) = self.stamps.of_imu(stamp, sent), self.marks.imu(numbers)
        if accel[:3] != ZERO:  # a gyro that has messages of its own may also have a frame
            self.sources.take(frame, now)
        is_timed = stamp != 0.0 and not self.values["constant_dt"]
        self._feed(self.mags.before(t if is_timed else math.nan, sent, self.lag.age))
        if frame != self._imu_frame:
            self._place(frame)
        if self.unplaced and not self._started:  # the start sets the robot's yaw, so it must wait
            return
        self._started, started = True, time.perf_counter()
        estimated = engine.add_imu(t, reading(gyro), reading(accel))
        self.busy += time.perf_counter() - started
        if estimated and not self.unplaced:
            self._send((sec, nanosec, t, gyro, accel), now)

    def release(self) -> None:
        """Publish whatever is held."""
        if self._hold.outputs:
            # A reading that came after the last sample still gives the heading, to a copy.
            sec, nanosec, t, gyro, accel = self._sample
            if self.lag.age < SAME_CLOCK:  # in a backlog, those readings are for later samples
                self._feed(self.mags.rest())
            t = self._mag_t if 1e-3 < self._mag_t - t <= SAME_CLOCK else t + 1e-3
            trial = copy.deepcopy(self.engine)
            trial.add_imu(t, reading(gyro), reading(accel))
            self._end_hold(trial, self._output(trial, (sec, nanosec, t, gyro, accel)), t)

    def _feed(self, mags: Iterable[Mag]) -> None:
        for stamp, numbers in mags:
            self._mag_t = self.stamps.of_mag(stamp)
            self.engine.add_mag(self._mag_t, reading(self.marks.mag(numbers)))

    def _configure(self, changes: Mapping[str, Any]) -> None:
        self.engine.configure(changes)
        self._conversion = Conversion(self.engine.values)

    def _place(self, frame: bytes) -> None:
        """Find the mounting and the outputs' frame for an IMU in this frame."""
        base, mounting = self.values["base_frame"], self.values["mounting"]
        self._imu_frame, self._frame, self.unplaced = frame, base.encode() or frame, None
        if base and not any(mounting):
            name = frame.decode(errors="replace")
            if (rotation := self._frames.rotation(name, base)) is None:
                self.unplaced = self._frames.missing(name, base)
                return
            mounting = exact_roll_pitch_yaw(rotation)
        if mounting != self.engine.values["mounting"]:
            self.release()
            self._configure({"mounting": mounting})

    def _send(self, sample: Sample, now: float) -> None:
        engine, hold, t = self.engine, self._hold, sample[2]
        if engine.awaits_north and not self._awaits_north and self._link.has_mag_publisher():
            hold.begin(now)
            self._link.set_alarm()
        self._sample, self._awaits_north = sample, engine.awaits_north
        output = self._output(engine, sample)
        if self._awaits_north and hold.keep(output, t, now):
            return
        if hold.outputs:
            self._end_hold(engine, output, t)
        outputs.publish(self._link.outlet, output, self.values)

    def _end_hold(self, engine: Engine, following: Output, t: float) -> None:
        if engine.unfiltered():  # it has a magnetometer reading
            self._hold.face(following, t, self.values["constant_dt"])
        for output in self._hold.end():
            outputs.publish(self._link.outlet, output, self.values)

    def _output(self, engine: Engine, sample: Sample) -> Output:
        sec, nanosec, _, gyro, accel = sample
        q, (first, second, third) = engine.quaternion, engine.covariance
        covariance = first + second + third
        numbers = self._conversion.imu_numbers(gyro, accel, q, covariance, engine.gyro_bias)
        unfiltered = engine.unfiltered() if self.values["publish_debug_topics"] else None
        return Output(sec, nanosec, self._frame, q, numbers, unfiltered)
