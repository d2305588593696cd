"""Reads a ROS 1 bag that was never closed. rosbags needs the index, which is written last."""

import contextlib
import io
import struct
from collections.abc import Iterator
from typing import BinaryIO

from attitude_estimation._recordings.bag.storage import (
    CutFile,
    Topic,
    ros2_kind,
    unpacked,
    written_size,
)

_MESSAGE, _CHUNK, _CONNECTION = b"\x02", b"\x05", b"\x07"


class CutRos1File(CutFile):
    ros1 = True

    def _all(self) -> Iterator[tuple[Topic, bytes]]:
        topics = {}
        # The first record that makes no sense is where the file was cut off.
        with self._path.open("rb") as file, contextlib.suppress(Exception):
            size = written_size(file)
            file.seek(len(b"#ROSBAG V2.0\n"))
            for header, data in _records(file, size):
                if header[b"op"] == _CONNECTION:
                    kind = ros2_kind(_fields(data)[b"type"].decode())
                    self.definitions[kind] = _fields(data)[b"message_definition"].decode()
                    topics[header[b"conn"]] = Topic(header[b"topic"].decode(), kind)
                elif header[b"op"] == _MESSAGE:
                    yield topics[header[b"conn"]], data


def _records(file: BinaryIO, size: int) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    while file.tell() < size:
        header = _fields(file.read(*struct.unpack("<I", file.read(4))))
        (length,), left = struct.unpack("<I", file.read(4)), size - file.tell()
        if header[b"op"] != _CHUNK:
            if length > left:
                return
            yield header, file.read(length)
        elif header[b"compression"] != b"none":  # else its records simply follow
            packed = file.read(min(length or left, left))  # the last chunk's length is still 0
            content = unpacked(packed, header[b"compression"].decode())
            yield from _records(io.BytesIO(content), len(content))


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, end = {}, 0
    while end < len(data):
        start, end = end + 4, end + 4 + struct.unpack_from("<I", data, end)[0]
        name, value = data[start:end].split(b"=", 1)
        fields[name] = value
    return fields
