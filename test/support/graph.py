"""A test's own node, in a namespace of its own, beside real node processes."""

import contextlib
import itertools
import os
import textwrap
import time

import numpy as np
import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import QuaternionStamped
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from sensor_msgs.msg import Imu, MagneticField

from attitude_estimation._ros.processes import node_command, running

_names = (f"/test_{os.getpid()}_{n}" for n in itertools.count())


def xyz(v):
    return [v.x, v.y, v.z]


def xyzw(q):
    return [q.x, q.y, q.z, q.w]


def stamp(message):
    return message.header.stamp.sec + 1e-9 * message.header.stamp.nanosec


def _fill(message, t, **vectors):
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(t * 1e9), 10**9)
    message.header.frame_id = "imu_link"
    for name, values in vectors.items():
        field = getattr(message, name)
        field.x, field.y, field.z = map(float, values)
    return message


def imu_message(t, gyro=(0, 0, 0), accel=(0, 0, 9.81)):
    return _fill(Imu(), t, angular_velocity=gyro, linear_acceleration=accel)


def mag_message(t, mag):
    return _fill(MagneticField(), t, magnetic_field=mag)


class Graph:
    def __init__(self, stack, folder):
        self._stack, self._log = stack, folder / "nodes.log"
        self.namespace = next(_names)
        self.node = rclpy.create_node("tester", namespace=self.namespace)
        stack.callback(self.node.destroy_node)
        self._executor = SingleThreadedExecutor()
        self._executor.add_node(self.node)
        stack.callback(self._executor.shutdown)
        self._reports = self.listen(DiagnosticArray, "/diagnostics")

    def start(self, name, parameters=None, *arguments, after=None):
        """`after` is Python that runs first in the node's process, to plant a fault."""
        command = node_command(name, parameters or {}, "-r", f"__ns:={self.namespace}", *arguments)
        if after:
            run = f"import runpy; runpy.run_module({command[2]!r}, run_name='__main__')"
            command[1:3] = "-c", f"{textwrap.dedent(after)}\n{run}"
        return self._stack.enter_context(
            running(command, self._stack.enter_context(self._log.open("a")))
        )

    def start_estimator(self, parameters=None, *arguments, after=None):
        """Returns once both ends of every connection have found each other."""
        self.imu = self.node.create_publisher(Imu, "imu/data_raw", 2000)
        self.mag = self.node.create_publisher(MagneticField, "imu/mag", 2000)
        self.attitudes = self.listen(QuaternionStamped, "attitude")
        self.outputs = self.listen(Imu, "imu/data")
        self.process = self.start("estimator", parameters, *arguments, after=after)
        self.until(lambda: self.imu.get_subscription_count() and self.mag.get_subscription_count())
        self.status("estimator")

    def listen(self, kind, topic, qos=5000, raw=False):
        received = []
        self.node.create_subscription(kind, topic, received.append, qos, raw=raw)
        return received

    def until(self, condition, timeout=30.0):
        deadline = time.monotonic() + timeout
        while not (result := condition()):
            assert time.monotonic() < deadline, f"timed out; the nodes said: {self.log}"
            self._executor.spin_once(timeout_sec=0.02)
        return result

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end)

    def play(self, motion, start=0, stop=None):
        """Each row's mag and then its Imu, and returns the quaternions that come back."""
        first = len(self.attitudes)
        for count, i in enumerate(range(len(motion.t))[start:stop], 1):
            if motion.mag is not None:
                self.mag.publish(mag_message(motion.t[i], motion.mag[i]))
            self.imu.publish(imu_message(motion.t[i], motion.gyro[i], motion.accel[i]))
            self.until(lambda count=count: len(self.attitudes) >= first + count)
        return np.array([xyzw(m.quaternion) for m in self.attitudes[first:]])

    def call(self, kind, service, request):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        for _ in range(10):  # a first reply can be sent before the server has found this client
            future, end = client.call_async(request), time.monotonic() + 3.0
            self.until(lambda future=future, end=end: future.done() or time.monotonic() > end)
            if future.done():
                return future.result()
        raise AssertionError(f"{service} does not answer; the nodes said: {self.log}")

    def set(self, changes):
        parameters = [Parameter(k, value=v).to_parameter_msg() for k, v in changes.items()]
        request = SetParametersAtomically.Request(parameters=parameters)
        service = "attitude_estimator/set_parameters_atomically"
        return self.call(SetParametersAtomically, service, request).result

    def status(self, part, containing=""):
        """The next status of that part whose message holds the text."""
        self._reports.clear()
        node = f"{self.namespace}/attitude_estimator"
        wanted = f"{node[1:]}: {part}", node

        def matching():
            statuses = (status for report in self._reports for status in report.status)
            return [
                s for s in statuses if (s.name, s.hardware_id) == wanted and containing in s.message
            ]

        return self.until(matching)[0]

    def values(self, part):
        self.status(part)  # this one may have been on its way already
        return {pair.key: pair.value for pair in self.status(part).values}

    @property
    def log(self):
        return self._log.read_text() if self._log.exists() else ""


@contextlib.contextmanager
def graph_in(folder):
    with contextlib.ExitStack() as stack:
        yield Graph(stack, folder)
