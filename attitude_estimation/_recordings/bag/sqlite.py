"""Reads a bag's sqlite3 file by its tables, which every version of rosbag2 has."""

import contextlib
import shutil
import sqlite3
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from attitude_estimation._recordings.bag.storage import Messages, Topic


class SqliteFile:
    ros1 = False

    def __init__(self, path: Path, scratch: Callable[[], Path]) -> None:
        """`scratch` makes a folder for a copy. Raises sqlite3.DatabaseError if it is cut off."""
        log = path.with_name(f"{path.name}-wal")  # it holds the last messages before a crash
        if has_log := log.exists() and log.stat().st_size > 0:
            path = Path(shutil.copyfile(path, scratch() / path.name))
            shutil.copyfile(log, path.with_name(log.name))
        uri = path.resolve().as_uri() + ("" if has_log else "?immutable=1")
        self._database = database = sqlite3.connect(uri, uri=True)
        if path.stat().st_size % database.execute("PRAGMA page_size").fetchone()[0]:
            raise sqlite3.DatabaseError("SQLite would fill the last page with zeros")
        for column in ("id", "timestamp"):  # the ends of the table and of its index
            database.execute(f"SELECT max({column}) FROM messages").fetchall()
        rows = database.execute("SELECT id, name, type FROM topics")
        self._topics = {number: Topic(topic, kind) for number, topic, kind in rows}
        self.definitions: dict[str, str] = {}
        with contextlib.suppress(sqlite3.OperationalError):  # Humble's have none
            query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
            self.definitions.update(database.execute(query))

    def counts(self) -> Iterable[tuple[Topic, int]]:
        rows = self._database.execute("SELECT topic_id, count(*) FROM messages GROUP BY topic_id")
        return [(self._topics[number], count) for number, count in rows if number in self._topics]

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        places = {n: wanted[topic] for n, topic in self._topics.items() if topic in wanted}
        if not places:
            return iter(())
        cases = " ".join(f"WHEN {number:d} THEN {place}" for number, place in places.items())
        return self._database.execute(
            f"SELECT CASE topic_id {cases} END, data FROM messages "
            f"WHERE topic_id IN ({', '.join(map(str, places))}) ORDER BY timestamp"
        )

    def close(self) -> None:
        self._database.close()
