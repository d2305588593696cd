"""Reads a bag's sqlite3 file by its two tables, which every version of rosbag2 has."""

import collections
import contextlib
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

from attitude_estimation._recordings.bag.storage import Messages, Topic
from attitude_estimation._recordings.formats import start_of
from attitude_estimation._recordings.recording import warn


class SqliteFile:
    ros1 = False

    def __init__(self, path: Path, name: Path, scratch: Callable[[], Path]) -> None:
        """`scratch` makes a folder for a copy, since the file itself must stay as it is."""
        size, page = path.stat().st_size, int.from_bytes(start_of(path, 18)[16:], "big")
        page = 65536 if page == 1 else page
        log = path.with_name(f"{path.name}-wal")  # it holds the last messages before a crash
        has_log = log.exists() and log.stat().st_size > 0
        if has_log or size % page:
            path = Path(shutil.copyfile(path, scratch() / path.name))
            os.truncate(path, size - size % page)  # SQLite would fill a half page with zeros
        if has_log:
            shutil.copyfile(log, path.with_name(log.name))
        uri = path.resolve().as_uri() + ("" if has_log else "?immutable=1")
        self._name, self._database, self._is_cut = name, sqlite3.connect(uri, uri=True), False
        try:
            for column in ("id", "timestamp"):  # the ends of the table and of its index
                self._database.execute(f"SELECT max({column}) FROM messages").fetchall()
        except sqlite3.DatabaseError:
            self._is_cut = True
            self._database.execute("PRAGMA writable_schema = ON")  # lets SQLite open it
        rows = self._database.execute("SELECT id, name, type FROM topics")
        self._topics = {number: Topic(topic, kind) for number, topic, kind in rows}

    def counts(self) -> dict[Topic, int]:
        query = "SELECT topic_id, count(*) FROM messages GROUP BY topic_id"
        if self._is_cut:
            query = "SELECT topic_id, 1 FROM messages NOT INDEXED"
        counts = collections.Counter[Topic]()
        for number, count in self._rows(query):
            if number in self._topics:
                counts[self._topics[number]] += count
        return counts

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        places = {
            number: wanted[topic] for number, topic in self._topics.items() if topic in wanted
        }
        if not places:
            return iter(())
        cases = " ".join(f"WHEN {number:d} THEN {place}" for number, place in places.items())
        chosen = f"topic_id IN ({', '.join(map(str, places))})"
        # The index of a file that is cut off may be lost, and its rows are in order of arrival.
        rest = (
            f"NOT INDEXED WHERE {chosen}" if self._is_cut else f"WHERE {chosen} ORDER BY timestamp"
        )
        return self._rows(f"SELECT CASE topic_id {cases} END, data FROM messages {rest}")

    def close(self) -> None:
        self._database.close()

    def _rows(self, query: str) -> Iterator:
        return self._whole_rows(query) if self._is_cut else self._database.execute(query)

    def _whole_rows(self, query: str) -> Iterator:
        warn(self._name, "the file is cut off, so only the messages before the cut were read")
        with contextlib.suppress(sqlite3.DatabaseError):
            yield from self._database.execute(query)
