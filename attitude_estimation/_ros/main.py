"""Starts a node, spins it, and stops it cleanly. `python -m` takes the node's name first."""

import functools
import importlib
import signal
import sys
import threading
from typing import Any

from attitude_estimation._ros.faults import log_fault
from attitude_estimation._threads import use_one_blas_thread


def _run(name: str, module: str) -> int:
    use_one_blas_thread()
    # rclpy's own handlers shut the context down under whatever call is in progress.
    stop = threading.Event()
    _on_signals(lambda *_: stop.set())
    try:
        import rclpy
        from rclpy.exceptions import NameValidationException, ParameterException
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.signals import SignalHandlerOptions
    except ImportError as error:
        print(f"attitude_{name}: {error}. {NO_ROS}", file=sys.stderr)
        return 2
    source = importlib.import_module(f"attitude_estimation._ros.{module}")
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
        node = getattr(source, f"{name.title()}Node")()
    except (ValueError, RuntimeError, ParameterException, NameValidationException) as error:
        print(f"attitude_{name}: {error}", file=sys.stderr)  # a bad parameter or argument
        return 2
    executor = SingleThreadedExecutor()
    executor.add_node(node)

    def interrupt(*_: object) -> None:
        stop.set()
        executor.wake()

    # Signal handlers run only in this thread, so the executor waits in another: otherwise it would
    # have to wake often to let them run, at up to a millisecond of CPU each time.
    _on_signals(interrupt)
    spinner = threading.Thread(target=_spin, args=(executor, node, stop))
    spinner.start()
    while spinner.is_alive():
        spinner.join(1.0)
    _on_signals(signal.SIG_IGN)  # a terminal and `ros2 launch` may both send one
    executor.shutdown()
    node.destroy_node()
    rclpy.shutdown()
    return 0


def _on_signals(handler: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, handler)


def _spin(executor: Any, node: Any, stop: threading.Event) -> None:
    while not (stop.is_set() or node.finished):
        try:
            executor.spin_once(timeout_sec=2.0)
        except Exception as error:
            log_fault(node, error)


NO_ROS = "Source ROS 2, or install this package's `ros` extra in a virtual environment."

estimator = functools.partial(_run, "estimator", "estimator.node")
sim = functools.partial(_run, "sim", "sim")
viewer = functools.partial(_run, "viewer", "viewer.node")

if __name__ == "__main__":
    sys.exit({"estimator": estimator, "sim": sim, "viewer": viewer}[sys.argv.pop(1)]())
