"""Dispatches to a command, and turns bad input into one line and status 2."""

import argparse
import gc
import importlib
import io
import logging
import signal
import sys
from collections.abc import Sequence
from typing import NoReturn

from attitude_estimation import __version__
from attitude_estimation._cli import notices
from attitude_estimation._threads import use_one_blas_thread

_COMMANDS = {
    "demo": "run the simulator and the estimator as ROS 2 nodes, and swap estimators live",
    "paper": "rerun the study of Hashim's survey, and compare with its tables",
    "replay": "estimate the attitude of a bag or CSV recording",
    "compare": "run several estimators on one recording",
    "calibrate": "fit the sensors' offsets, the magnetometer's iron and the mounting",
    "simulate": "write a simulated recording with its ground truth",
}
_FROM_APT = {"matplotlib", "tqdm", "yaml"}
_FROM_PIP = {"rosbags", "backports", "lz4"}  # the others come with rosbags
_NO_MEMORY = "there is too little memory"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message} (see --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    use_one_blas_thread()
    arguments = list(sys.argv[1:] if argv is None else argv)
    name = arguments[0] if arguments and arguments[0] in _COMMANDS else None
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    gc.set_threshold(50_000)  # a block of messages is many objects, and none of them garbage
    logging.basicConfig(format="%(message)s")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts are removed
    notices.take()  # of an earlier command in this process
    try:
        is_light = name in (None, "replay", "simulate") and "--smooth" not in arguments
        _load_libraries(with_scipy=not is_light)
        _dispatch(name, arguments)
    except ImportError as error:
        package, is_unmapped = str(error.name).partition(".")[0], "failed to map" in str(error)
        if not (is_unmapped or package in _FROM_APT | _FROM_PIP):
            raise
        cause = _NO_MEMORY if is_unmapped else _how_to_install(package)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    except ValueError as error:
        cause = str(error)
    except MemoryError:
        cause = _NO_MEMORY
    except KeyboardInterrupt:
        return 130
    else:
        print(*(f"{line}\n" for line in notices.take()), sep="", end="")
        return 0
    print(f"attitude {name}: {' '.join(cause.splitlines())}", file=sys.stderr)
    return 2


def _load_libraries(with_scipy: bool) -> None:
    """Lets them take their memory before a command does. Raises MemoryError if they would not fit.

    With too little, OpenBLAS ends the process or retries for ever, and raises nothing.
    """
    bytes((380 if with_scipy else 160) << 20)  # only its address space is taken, and given back
    for name in ("numpy.linalg", "scipy.linalg")[: 1 + with_scipy]:
        importlib.import_module(name).det([[2.0, 1.0], [1.0, 2.0]])  # which makes its buffer


def _how_to_install(package: str) -> str:
    if package in _FROM_APT:
        remedy = f"Run `sudo apt install python3-{package}`, or install the `tools` extra"
        return f"{package} is not installed. {remedy}"
    return (
        "rosbags is not installed, and apt does not have it. Run `python3 -m venv "
        "--system-site-packages ~/.attitude && ~/.attitude/bin/pip install rosbags`, and then this "
        "command as `~/.attitude/bin/python -m attitude_estimation ...`"
    )


def _dispatch(name: str | None, arguments: list[str]) -> None:
    parser = _Parser(prog="attitude", description="Orientation from an IMU and a magnetometer.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for command, summary in _COMMANDS.items():
        options = commands.add_parser(
            command, help=summary, description=summary, allow_abbrev=False
        )
        if command == name:  # only this one is imported, so that each starts quickly
            module = importlib.import_module(f"attitude_estimation._cli.{name}")
            module.add_arguments(options)
        options.add_argument("-f", "--force", action="store_true", help="replace existing outputs")
    parsed = parser.parse_args(arguments)
    module.run(parsed)
