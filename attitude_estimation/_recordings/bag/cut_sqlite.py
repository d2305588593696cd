"""Reads a sqlite3 file that is cut off, by its format (https://sqlite.org/fileformat2.html).

SQLite finds rows through a tree whose upper pages may lie beyond the cut. The leaf pages that hold
the rows are in order of arrival, so they are read one after another.
"""

import contextlib
import itertools
import struct
from collections.abc import Iterator
from pathlib import Path

from attitude_estimation._recordings.bag.storage import CutFile, Topic, written_size

_TABLE_LEAF = 13
_INTEGER_SIZES = 0, 1, 2, 3, 4, 6, 8, 8, 0, 0  # by serial type. 8 and 9 stand for 0 and 1


class CutSqliteFile(CutFile):
    def _all(self) -> Iterator[tuple[Topic, bytes]]:
        topics: dict[int, Topic] = {}
        for number, row in _rows(self._path):
            match row:  # the first column is the number again, and is stored as NULL
                case [0, int(topic), int(), *_, bytes(data)] if topic in topics:
                    yield topics[topic], data
                case [0, str(kind), "ros2msg", str(definition), *_]:
                    self.definitions[kind] = definition
                case [0, str(name), str(kind), "cdr", *_]:
                    topics[number] = Topic(name, kind)


def _rows(path: Path) -> Iterator[tuple[int, list[int | str | bytes]]]:
    """The number and the values of each whole row, of whichever table."""

    def page(number: int) -> bytes:
        file.seek(size * (number - 1))
        return file.read(size) if 0 < size * number <= end else b""

    with path.open("rb") as file:
        size = int.from_bytes(file.read(18)[16:], "big")
        size, end = 65536 if size == 1 else size, written_size(file)
        for leaf in map(page, range(2, end // max(size, 1) + 1)):
            count = int.from_bytes(leaf[3:5], "big") * (leaf[0] == _TABLE_LEAF)
            for start in struct.unpack_from(f">{count}H", leaf, 8):
                length, start = _varint(leaf, start)
                number, start = _varint(leaf, start)
                local = _local_size(length, size)
                record, link = leaf[start : start + local], leaf[start + local :][:4]
                while len(record) < length and (overflow := page(int.from_bytes(link, "big"))):
                    record, link = record + overflow[4:], overflow[:4]
                if len(record) >= length:
                    with contextlib.suppress(IndexError):
                        yield number, _values(record)


def _local_size(length: int, page_size: int) -> int:
    """How much of a record stays in its leaf."""
    most, least = page_size - 35, (page_size - 12) * 32 // 255 - 23
    share = least + (length - least) % (page_size - 4)
    return length if length <= most else share if share <= most else least


def _values(record: bytes) -> list[int | str | bytes]:
    values: list[int | str | bytes] = []
    header, place = _varint(record, 0)
    end = header
    while place < header:
        kind, place = _varint(record, place)
        start, end = end, end + (_INTEGER_SIZES[kind] if kind < 12 else (kind - 12) // 2)
        if kind < 12:
            values.append(int.from_bytes(record[start:end], "big") + (kind == 9))
        else:
            values.append(record[start:end].decode() if kind % 2 else record[start:end])
    return values


def _varint(data: bytes, start: int) -> tuple[int, int]:
    """The value, and the offset after it."""
    value = 0
    for end in itertools.count(start + 1):
        value = value << 7 | data[end - 1] & 127
        if data[end - 1] < 128:
            break
    return value, end
