"""attitude_sim: publishes the paper's trajectory, or a vehicle's, in real time."""

import dataclasses
import itertools
import time

from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from attitude_estimation import _wire
from attitude_estimation._ros import parameters
from attitude_estimation._ros.topics import DEPTH, message_class
from attitude_estimation._simulation import SCENARIO
from attitude_estimation._simulation.scenario import declarations_for
from attitude_estimation._simulation.sensors import TOPICS, chunks, messages

_PATIENCE = 3.0  # s to wait for a subscriber, so that it sees the start
_LINGER = 0.3  # s for discovery to finish before the first message, and delivery after the last


class SimNode(Node):
    finished = False

    def __init__(self) -> None:
        super().__init__("attitude_sim")
        self._scenario = parameters.declare(self, {"motion": SCENARIO["motion"]}, read_only=True)
        others = declarations_for(self._scenario["motion"])
        del others["motion"]
        others["duration"] = dataclasses.replace(others["duration"], default=0.0)
        self._scenario |= parameters.declare(self, others, read_only=True)
        self._outputs = {
            topic: self.create_publisher(message_class(kind), topic, DEPTH)
            for topic, kind in TOPICS.items()
        }
        self._messages = itertools.chain.from_iterable(map(messages, chunks(self._scenario)))
        self._next = next(self._messages)
        self._start = time.monotonic() + _PATIENCE
        self._first_stamp: int | None = None
        period = max(1.0 / self._scenario["rate"], 1e-3)
        self.create_timer(period, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _tick(self) -> None:
        now, duration = time.monotonic(), self._scenario["duration"] or float("inf")
        if self._first_stamp is None:
            if self._outputs["imu/data_raw"].get_subscription_count():
                self._start = min(self._start, now + _LINGER)
            if now < self._start:
                return
            self._start, self._first_stamp = now, self.get_clock().now().nanoseconds
        for _ in range(300):  # catch up after a stall, but stay responsive
            t, topic, frame, numbers = self._next
            if t > min(now - self._start, duration):
                break
            sec, nanosec = divmod(self._first_stamp + round(t * 1e9), 10**9)
            self._outputs[topic].publish(_wire.pack_as(TOPICS[topic], sec, nanosec, frame, numbers))
            self._next = next(self._messages)
        self.finished = self._next[0] > duration and now - self._start > duration + _LINGER
