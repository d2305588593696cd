"""Reads an MCAP file by its specification (https://mcap.dev/spec), also if it is cut off."""

import bisect
import collections
import contextlib
import itertools
import math
import operator
import struct
import zlib
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from attitude_estimation._recordings.bag.storage import (
    Messages,
    Topic,
    ros2_kind,
    unpacked,
    written_size,
)
from attitude_estimation._recordings.formats import MCAP
from attitude_estimation._recordings.recording import warn

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _CHUNK_INDEX, _STATISTICS = 2, 3, 4, 5, 6, 8, 11
_DATA_END = 15
_RECORD = struct.Struct("<BQ")  # its opcode and length
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")  # its channel and log time
_MESSAGE_RECORD = struct.Struct(_RECORD.format + _MESSAGE_HEAD.format[1:])
_CHUNK_HEAD = struct.Struct("<QQQI")  # start and end time, size and checksum
_END = struct.Struct("<BQQQI8s")  # the footer, with the summary's offset third, and the magic
_LONGEST_RUN = 1 << 20  # bytes of messages outside chunks that are read at once


class _Span(NamedTuple):
    """A chunk, or a run of messages outside any."""

    time: int  # its earliest message's
    start: int
    end: int
    channels: frozenset[int]  # empty if they are not known


class McapFile:
    def __init__(self, path: Path, name: Path) -> None:
        self.ros1, self._file = False, path.open("rb")
        self._size = written_size(self._file)
        self._kinds: dict[int, str] = {}
        self.definitions: dict[str, str] = {}
        self._topics: dict[int, Topic] = {}
        self._counts = collections.Counter[int]()
        self._spans: list[_Span] = []
        try:
            has_footer = self._read_summary()
            if not (self._spans and self._counts and self._topics and self._kinds):
                self._scan(has_footer)
        except BaseException:
            self.close()
            raise
        if not has_footer:
            warn(
                name, "the file is cut off before its footer, so only its whole messages were read"
            )

    def counts(self) -> Iterable[tuple[Topic, int]]:
        return ((topic, self._counts[channel]) for channel, topic in self._topics.items())

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        places = {channel: wanted[t] for channel, t in self._topics.items() if t in wanted}
        spans = sorted(s for s in self._spans if not s.channels or s.channels & places.keys())
        return itertools.chain.from_iterable(self._in_order(spans, places))

    def close(self) -> None:
        self._file.close()

    def _in_order(self, spans: list[_Span], places: dict[int, int]) -> Iterator[Messages]:
        """Chunks may overlap in time, so a message waits until none can come before it."""
        waiting: list[tuple[int, int, bytes]] = []
        for span, horizon in zip(spans, [*(s.time for s in spans[1:]), math.inf], strict=False):
            waiting += _messages_in(self._content(span.start, span.end), places)
            waiting.sort(key=operator.itemgetter(0))
            due = bisect.bisect_right(waiting, horizon, key=operator.itemgetter(0))
            yield map(operator.itemgetter(1, 2), waiting[:due])
            del waiting[:due]

    def _read(self, start: int, end: int) -> bytes:
        self._file.seek(start)
        return self._file.read(min(end, self._size) - start)

    def _content(self, start: int, end: int) -> bytes:
        """The records of a span."""
        data = self._read(start, end)
        if data[0] != _CHUNK:
            return data
        _, _, size, checksum = _CHUNK_HEAD.unpack_from(data, _RECORD.size)
        compression, offset = _text(data, _RECORD.size + _CHUNK_HEAD.size)
        (length,) = struct.unpack_from("<Q", data, offset)
        raw = unpacked(data[offset + 8 : offset + 8 + length], compression)
        if end <= self._size and (len(raw) != size or (checksum and zlib.crc32(raw) != checksum)):
            raise ValueError(f"the chunk at byte {start} fails its checksum")
        return raw

    def _read_summary(self) -> bool:
        """Whether the file has its footer."""
        footer = self._size - _END.size
        opcode, _, start, _, _, magic = _END.unpack(self._read(max(footer, 0), self._size))
        if (opcode, magic) != (_FOOTER, MCAP):
            return False
        for opcode, body in _records(self._read(start or footer, footer)):
            self._define(opcode, body)
            if opcode == _CHUNK_INDEX:
                time, _, offset, length = struct.unpack_from("<4Q", body)
                channels = frozenset(_by_channel(body, 32))
                self._spans.append(_Span(time, offset, offset + length, channels))
            elif opcode == _STATISTICS:
                self._counts.update(_by_channel(body, 42))
        return True

    def _scan(self, has_footer: bool) -> None:
        """Learn from the records themselves what a summary would have said."""
        self._spans, self._counts = [], collections.Counter()
        # The first record that makes no sense is where a file was cut off.
        with contextlib.nullcontext() if has_footer else contextlib.suppress(Exception):
            for start, end in self._runs():
                time, channels = 2**64, collections.Counter[int]()
                for opcode, body in _records(self._content(start, end)):
                    if opcode == _MESSAGE:
                        channel, logged = _MESSAGE_HEAD.unpack_from(body)
                        time = min(time, logged)
                        channels[channel] += 1
                    else:
                        self._define(opcode, body)
                if channels:
                    self._counts += channels
                    self._spans.append(_Span(time, start, end, frozenset(channels)))

    def _runs(self) -> Iterator[tuple[int, int]]:
        """Where each chunk, and each run of other records, starts and ends."""
        first = end = len(MCAP)
        while end + _RECORD.size <= self._size:
            opcode, length = _RECORD.unpack(self._read(end, end + _RECORD.size))
            if opcode in (0, _FOOTER, _DATA_END):
                break
            start, end = end, end + _RECORD.size + length
            if opcode == _CHUNK or end - first > _LONGEST_RUN:
                yield from [(first, start)] * (first < start)
                yield start, end
                first = end
        yield from [(first, end)] * (first < end)

    def _define(self, opcode: int, body: bytes) -> None:
        if opcode == _SCHEMA:
            name, offset = _text(body, 2)
            kind = self._kinds[int.from_bytes(body[:2], "little")] = ros2_kind(name)
            self.definitions[kind] = _sized(body, _text(body, offset)[1])[0].decode(errors="ignore")
        elif opcode == _CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            name, offset = _text(body, 4)
            kind, encoding = self._kinds.get(schema, "untyped"), _text(body, offset)[0]
            self.ros1 |= encoding == "ros1"
            is_ros = encoding in ("cdr", "ros1")
            self._topics[channel] = Topic(name, kind if is_ros else f"{kind} in {encoding}")


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The opcode and body of each that is whole."""
    end = 0
    while end + _RECORD.size <= len(data):
        opcode, length = _RECORD.unpack_from(data, end)
        start, end = end + _RECORD.size, end + _RECORD.size + length
        if end <= len(data):
            yield opcode, data[start:end]


def _messages_in(data: bytes, places: dict[int, int]) -> list[tuple[int, int, bytes]]:
    """The log time, place and bytes of each. This loop is most of the time that a file takes."""
    found, end, size = [], 0, len(data)
    unpack, head, skip = _MESSAGE_RECORD.unpack_from, _MESSAGE_RECORD.size, _RECORD.size
    while (start := end + head) <= size:
        opcode, length, channel, logged = unpack(data, end)
        end += skip + length
        if opcode == _MESSAGE and channel in places and end <= size:
            found.append((logged, places[channel], data[start:end]))
    return found


def _sized(data: bytes, offset: int) -> tuple[bytes, int]:
    """A field that begins with its length, and the offset after it."""
    end = offset + 4 + struct.unpack_from("<I", data, offset)[0]
    return data[offset + 4 : end], end


def _text(data: bytes, offset: int) -> tuple[str, int]:
    text, end = _sized(data, offset)
    return text.decode(), end


def _by_channel(data: bytes, offset: int) -> dict[int, int]:
    return dict(struct.iter_unpack("<HQ", _sized(data, offset)[0]))
