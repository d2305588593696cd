"""Runs this package's nodes as child processes that talk on this computer only."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import IO, Any

import attitude_estimation


def isolate() -> None:
    """Keep this process and its children on loopback, in a ROS domain of their own."""
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ["ROS_DOMAIN_ID"] = str(30 + os.getpid() % 70)


def node_command(name: str, parameters: Mapping[str, Any], *ros_arguments: str) -> list[str]:
    command = [sys.executable, "-m", "attitude_estimation._ros.main", name, "--ros-args"]
    for key, value in parameters.items():
        command += ["-p", f"{key}:={list(value) if isinstance(value, tuple) else value}"]
    return [*command, *ros_arguments]


@contextlib.contextmanager
def running(
    command: Sequence[str], log: IO[Any] | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """A child that is stopped with SIGINT: killing it can jam Fast DDS's shared memory."""
    paths = [str(Path(attitude_estimation.__file__).parents[1]), os.environ.get("PYTHONPATH", "")]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))}
    process = subprocess.Popen(command, stdout=log, stderr=log, env=environment)
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        try:
            process.wait(timeout=10.0)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
