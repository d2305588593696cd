"""Writes a ROS 2 bag in the form that every distribution from Humble on should read."""

import contextlib
import errno
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore

from attitude_estimation import _wire
from attitude_estimation._recordings.recording import InputError

Write = Callable[[str, float, bytes, Sequence[float]], None]  # topic, stamp, frame and numbers


@contextlib.contextmanager
def writing_bag(path: Path, types: Mapping[str, str]) -> Iterator[Write]:
    """sqlite3 with metadata version 8, since Humble reads neither MCAP by default nor version 9."""
    store, recorded = get_typestore(Stores.ROS2_HUMBLE), -1

    def write(topic: str, t: float, frame: bytes, numbers: Sequence[float]) -> None:
        nonlocal recorded
        if not 0.0 <= t < 2**31:
            raise InputError(path.name, f"a bag cannot hold the stamp {t:g} s; write CSV instead")
        stamp = int(t) * 10**9 + round(t % 1.0 * 1e9)
        recorded = max(stamp, recorded + 1)  # readers sort by it, so it keeps the order
        message = _wire.pack_as(types[topic], *divmod(stamp, 10**9), frame, numbers)
        writer.write(connections[topic], recorded, message)

    with _disk_errors(), Writer(path, version=8) as writer:
        connections = {
            topic: writer.add_connection(topic, kind, typestore=store)
            for topic, kind in types.items()
        }
        yield write


@contextlib.contextmanager
def _disk_errors() -> Iterator[None]:
    """SQLite, in whichever binding rosbags uses, has errors of its own for a full disk."""
    try:
        yield
    except Exception as error:
        if type(error).__module__ not in ("apsw", "sqlite3"):
            raise
        raise OSError(errno.ENOSPC, str(error)) from None
