"""Takes the messages out of an open bag, in order and a batch at a time.

rosbags' own loop costs more per message than all the rest of a replay. The two common storages are
therefore read straight from what rosbags has opened and indexed. The rest goes through its loop.
"""

import importlib
import itertools
import struct
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import Connection, MessageDefinition, MessageDefinitionFormat
from rosbags.rosbag2 import Reader, storage_mcap, storage_sqlite3

from attitude_estimation._recordings.recording import BLOCK_SIZE

# One of them comes with rosbags.
zstd = importlib.import_module(
    ("compression" if sys.version_info >= (3, 14) else "backports") + ".zstd"
)

Batch = tuple[np.ndarray, Sequence[bytes]]  # each message's place in `topics`, and its bytes
Messages = Iterator[tuple[int, bytes]]  # each with the id of its connection

_RECORD = struct.Struct("<BQ")  # an MCAP record's opcode and length
_MESSAGE, _MESSAGE_OPCODE = struct.Struct("<HIQQ"), 5  # channel, sequence, log and publish time
_CHUNK = struct.Struct("<QQQI")  # start and end time, size and checksum


class _Uncounted(storage_sqlite3.Sqlite3Reader):
    """Lists the topics without counting their messages, which a folder's metadata has done."""

    def _open(self: Any) -> None:
        unknown: Any = None
        undefined = MessageDefinition(MessageDefinitionFormat.NONE, "")
        self.connections = [
            Connection(number, topic, kind, undefined, "", 0, unknown, self)
            for number, topic, kind in self.dbconn.execute("SELECT id, name, type FROM topics")
        ]


def ros2_reader(path: Path) -> Reader:
    reader: Any = Reader(path)
    if plugins := getattr(reader.storage, "STORAGE_PLUGINS", None):
        reader.storage.STORAGE_PLUGINS = {**plugins, "sqlite3": _Uncounted}
    return reader


def batches(
    reader: Any, connections: Sequence[Any], topics: Sequence[str | None]
) -> Iterator[Batch]:
    wanted = {(c.topic, c.msgtype) for c in connections}
    sources = []
    for storage in _storages(reader):
        own = [c for c in storage.connections if (c.topic, c.msgtype) in wanted]
        messages = _direct(storage, {c.id for c in own})
        if messages and reader.compression_mode == "message":
            messages = ((number, zstd.decompress(data)) for number, data in messages)
        sources.append((own, messages))
    if not sources or any(messages is None for _, messages in sources):
        sources = [
            (list(connections), ((c.id, data) for c, _, data in reader.messages(connections)))
        ]
    for own, messages in sources:
        places = {c.id: topics.index(c.topic) for c in own}
        while batch := list(itertools.islice(messages or (), BLOCK_SIZE)):
            ids, data = zip(*batch, strict=True)
            yield np.frombuffer(bytes(map(places.__getitem__, ids)), np.uint8), data


def _storages(reader: Any) -> list[Any]:
    """The files of a ROS 2 bag."""
    if not hasattr(reader, "storage"):
        return []
    return list(getattr(reader.storage, "storages", [reader.storage]))


def _direct(storage: Any, ids: set[int]) -> Messages | None:
    if hasattr(storage, "dbconn"):
        listed = ", ".join(map(str, ids))
        query = f"SELECT topic_id, data FROM messages WHERE topic_id IN ({listed})"
        return storage.dbconn.execute(f"{query} ORDER BY timestamp")
    chunks = getattr(storage, "chunks", None)
    if chunks and hasattr(storage_mcap, "decompress"):
        pairs = itertools.pairwise(chunks)
        if all(a.message_end_time <= b.message_start_time for a, b in pairs):
            needed = (c for c in chunks if any(c.channel_count.get(i) for i in ids))
            return itertools.chain.from_iterable(_unchunk(storage.bio, c, ids) for c in needed)
    return None


def _unchunk(file: Any, chunk: Any, ids: set[int]) -> list[tuple[int, bytes]]:
    file.seek(chunk.chunk_start_offset + _RECORD.size)
    record = file.read(chunk.chunk_length - _RECORD.size)
    _, _, size, checksum = _CHUNK.unpack_from(record)
    start = _CHUNK.size + 4 + len(chunk.compression) + 8
    packed = record[start : start + chunk.compressed_size]
    raw = storage_mcap.decompress(packed, chunk.compression, size, checksum)
    times, messages, end = [], [], 0
    while end < size:
        opcode, length = _RECORD.unpack_from(raw, end)
        start, end = end + _RECORD.size, end + _RECORD.size + length
        if opcode == _MESSAGE_OPCODE:
            channel, _, logged, _ = _MESSAGE.unpack_from(raw, start)
            if channel in ids:
                times.append(logged)
                messages.append((channel, raw[start + _MESSAGE.size : end]))
    return [messages[i] for i in sorted(range(len(times)), key=times.__getitem__)]
