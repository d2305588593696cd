"""What every kind of file in a bag provides."""

import importlib
import io
import sys
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple, Protocol

Messages = Iterator[tuple[int, bytes]]  # each with the number that was asked for its topic

_MOST_ZEROS = 100  # bytes at the end of a whole message, where a covariance takes 72


class Topic(NamedTuple):
    name: str
    kind: str


class Storage(Protocol):
    ros1: bool  # how its messages are serialised

    def counts(self) -> dict[Topic, int]: ...

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        """In the order of recording."""

    def close(self) -> None: ...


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
