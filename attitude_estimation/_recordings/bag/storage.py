"""What every kind of file in a bag provides."""

import collections
import importlib
import io
import sys
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple, Protocol

from attitude_estimation._recordings.recording import warn

Messages = Iterator[tuple[int, bytes]]  # each with the number that was asked for its topic

_MOST_ZEROS = 100  # bytes at the end of a whole message, where a covariance takes 72


class Topic(NamedTuple):
    name: str
    kind: str


class Storage(Protocol):
    ros1: bool  # how its messages are serialised
    definitions: dict[str, str]  # of the types, where the file has them

    def counts(self) -> Iterable[tuple[Topic, int]]: ...  # a topic may come several times

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        """In the order of recording."""

    def close(self) -> None: ...


class CutFile:
    """A file that has lost its index, and so is read from its start for every question."""

    ros1 = False

    def __init__(self, path: Path, name: Path) -> None:
        self._path = path
        self.definitions: dict[str, str] = {}
        self._counts = collections.Counter(topic for topic, _ in self._all())
        if not self._counts:
            raise ValueError("it ends before its first message")
        warn(name, "the file is cut off, so only the messages before the cut were read")

    def counts(self) -> Iterable[tuple[Topic, int]]:
        return self._counts.items()

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        return ((wanted[topic], data) for topic, data in self._all() if topic in wanted)

    def close(self) -> None:
        pass

    def _all(self) -> Iterator[tuple[Topic, bytes]]:
        raise NotImplementedError


def ros2_kind(name: str) -> str:
    """sensor_msgs/Imu is sensor_msgs/msg/Imu."""
    return name.replace("/", "/msg/") if name.count("/") == 1 else name


def written_size(file: BinaryIO) -> int:
    """Without the zeros that a file system may give for what it lost with its power."""
    size = end = file.seek(0, io.SEEK_END)
    while end:
        start = file.seek(max(0, end - 65536))
        end = start + len(file.read(end - start).rstrip(b"\0"))
        if end > start:
            break
    return end if size - end > _MOST_ZEROS else size


def zstd() -> Any:
    """One of them comes with rosbags."""
    package = "compression" if sys.version_info >= (3, 14) else "backports"
    return importlib.import_module(f"{package}.zstd")


def unpacked(data: bytes, compression: str) -> bytes:
    """Of a chunk that is cut short, as much as there is."""
    kinds = {
        "zstd": lambda: zstd().ZstdDecompressor(),
        "lz4": lambda: importlib.import_module("lz4.frame").LZ4FrameDecompressor(),
        "bz2": lambda: importlib.import_module("bz2").BZ2Decompressor(),
    }
    if not compression:
        return data
    if compression not in kinds:
        raise ValueError(f"its compression, {compression!r:.20}, is not known")
    frames = []
    while data:
        unpacker = kinds[compression]()
        frames.append(unpacker.decompress(data))
        data = unpacker.unused_data
    return b"".join(frames)
