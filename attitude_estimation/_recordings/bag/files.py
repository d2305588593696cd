"""Finds and opens the files of a bag.

rosbags refuses a file that is cut off, and its loop costs more per message than all the rest of a
replay. So sqlite3 and MCAP files are read directly, and rosbags reads what is left: ROS 1 bags, and
any ROS 2 file that the direct readers cannot open.
"""

import collections
import contextlib
import itertools
import re
import shutil
import sqlite3
import struct
import tempfile
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from attitude_estimation._recordings.bag.cut_ros1 import CutRos1File
from attitude_estimation._recordings.bag.cut_sqlite import CutSqliteFile
from attitude_estimation._recordings.bag.mcap import McapFile
from attitude_estimation._recordings.bag.sqlite import SqliteFile
from attitude_estimation._recordings.bag.storage import Messages, Storage, Topic, zstd
from attitude_estimation._recordings.formats import MCAP, ROS1, SQLITE, ZSTD, start_of
from attitude_estimation._recordings.recording import NO_ROOM, InputError, warn
from attitude_estimation._recordings.text import tables_in

PARTS = (".db3", ".mcap", ".zstd")


def is_bag(path: Path) -> bool:
    if path.is_dir():
        has_tables = bool(tables_in(path))
        return not has_tables or bool(_parts_in(path))
    by_name = path.name == "metadata.yaml" or path.suffix.lower() in (".bag", *PARTS)
    return by_name or start_of(path).startswith((MCAP, SQLITE, ROS1))


class Bag:
    """The messages of all its files, as bytes."""

    def __init__(self, path: Path, stack: contextlib.ExitStack) -> None:
        files, counts = _contents(path) if path.is_dir() else ([path], None)
        self._storages: list[Storage] = []
        for file in files:
            try:
                self._storages.append(stack.enter_context(contextlib.closing(_open(file, stack))))
            except (InputError, OSError, ImportError, MemoryError):
                raise
            except Exception:
                if file != files[-1] or not self._storages:
                    raise
                warn(file, "the file is cut off at its start, so only those before it were read")
        if counts is None:
            counts = collections.Counter[Topic]()
            for topic, count in (each for storage in self._storages for each in storage.counts()):
                counts[topic] += count
        self.counts = {topic: count for topic, count in counts.items() if count}
        self.ros1 = any(storage.ros1 for storage in self._storages)
        self.definitions = collections.ChainMap(*(each.definitions for each in self._storages))

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        return itertools.chain.from_iterable(self._of_each_file(wanted))

    def _of_each_file(self, wanted: Mapping[Topic, int]) -> Iterator[Messages]:
        for storage in self._storages:
            messages = storage.messages(wanted)
            for first in itertools.islice(messages, 1):
                messages = itertools.chain([first], messages)
                if not storage.ros1 and first[1].startswith(ZSTD):  # each is compressed by itself
                    decompress = zstd().decompress
                    messages = ((place, decompress(data)) for place, data in messages)
                yield messages


class LibraryFile:
    """A file as rosbags reads it."""

    def __init__(self, path: Path, ros1: bool) -> None:
        from rosbags import rosbag1, rosbag2  # slow to import, and seldom needed

        self.ros1 = ros1
        self._reader: Any = (rosbag1 if ros1 else rosbag2).Reader(path)
        self._reader.open()
        self.definitions = {each.msgtype: each.msgdef.data for each in self._reader.connections}

    def counts(self) -> Iterable[tuple[Topic, int]]:
        return ((Topic(c.topic, c.msgtype), c.msgcount) for c in self._reader.connections)

    def messages(self, wanted: Mapping[Topic, int]) -> Messages:
        chosen = [c for c in self._reader.connections if (c.topic, c.msgtype) in wanted]
        places = {c.id: wanted[Topic(c.topic, c.msgtype)] for c in chosen}
        messages = self._reader.messages(chosen) if chosen else ()
        return ((places[connection.id], bytes(data)) for connection, _, data in messages)

    def close(self) -> None:
        self._reader.close()


def _parts_in(folder: Path) -> list[Path]:
    """In the order of their numbers. Of a file that is there twice, the uncompressed one."""
    files = {file for file in folder.iterdir() if file.suffix in PARTS}
    return sorted(
        (file for file in files if file.with_suffix("") not in files),
        key=lambda file: re.sub(r"\d+", lambda number: number[0].zfill(12), file.name),
    )


def read_metadata(folder: Path) -> tuple[list[Path], collections.Counter[Topic]]:
    """The files and the counts of messages that it lists. No files if it is missing or damaged."""
    import yaml

    counts = collections.Counter[Topic]()
    try:
        content = yaml.safe_load((folder / "metadata.yaml").read_bytes())
        facts = content["rosbag2_bagfile_information"]
        for entry in facts["topics_with_message_count"]:
            topic = entry["topic_metadata"]
            counts[Topic(topic["name"], topic["type"])] += entry["message_count"]
        return [folder / Path(name).name for name in facts["relative_file_paths"]], counts
    except (FileNotFoundError, yaml.YAMLError, LookupError, TypeError):
        return [], counts


def _contents(folder: Path) -> tuple[list[Path], collections.Counter[Topic] | None]:
    """A bag's files, and the counts of its messages if its metadata has them."""
    files, counts = read_metadata(folder)
    if present := [file for file in files if file.exists()]:
        for file in set(files) - set(present):
            warn(file, "the file is missing, so only the bag's others were read")
        # Some versions write the metadata as they start, and the counts only as they stop.
        return (present, counts) if +counts else (_parts_in(folder), None)
    files = _parts_in(folder)
    if not files:
        raise InputError(folder, _no_recording(folder))
    if len({re.sub(r"_\d+\..*", "", file.name) for file in files}) > 1:
        listed = ", ".join(file.name for file in files[:4])
        raise InputError(folder, f"it holds several recordings, {listed}; give one of them")
    state = "is empty or damaged" if (folder / "metadata.yaml").exists() else "is missing"
    warn(folder, f"its metadata.yaml {state}, as after a recorder was killed; it was read without")
    return files, None


def _no_recording(folder: Path) -> str:
    inner = [each for each in sorted(folder.iterdir()) if each.is_dir() or each.suffix == ".bag"]
    remedy = f"; give one of {', '.join(map(str, inner[:4]))}" if inner else ""
    return f"the folder has no .db3, .mcap or .csv files: it is not a bag{remedy}"


def _open(file: Path, stack: contextlib.ExitStack) -> Storage:
    def scratch() -> Path:
        return Path(stack.enter_context(tempfile.TemporaryDirectory()))

    try:
        is_packed = start_of(file).startswith(ZSTD)
        return _storage(_unpack(file, scratch()) if is_packed else file, file, scratch)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        place = tempfile.gettempdir()
        raise InputError(file, f"{place} has no room for a working copy; set TMPDIR") from None


def _unpack(file: Path, folder: Path) -> Path:
    with (
        zstd().open(file, "rb") as source,
        (folder / file.stem).open("wb") as target,
        contextlib.suppress(EOFError),  # what it held will prove to be cut off
    ):
        shutil.copyfileobj(source, target)
    return folder / file.stem


def _storage(path: Path, name: Path, scratch: Callable[[], Path]) -> Storage:
    start = start_of(path)
    if start.startswith(ROS1):
        from rosbags.rosbag1 import ReaderError

        try:
            return LibraryFile(path, ros1=True)
        except ReaderError as error:
            if "index" not in str(error):
                raise
            return CutRos1File(path, name)
    if not start.startswith((MCAP, SQLITE)):
        raise ValueError("it does not begin as a bag does" if start else "it is empty")
    try:
        return McapFile(path, name) if start.startswith(MCAP) else SqliteFile(path, scratch)
    except sqlite3.DatabaseError:
        return CutSqliteFile(path, name)
    except OSError:
        raise
    except Exception:
        return LibraryFile(path, ros1=False)


@contextlib.contextmanager
def damage_named(path: Path, place: str = "") -> Iterator[None]:
    """A damaged file can make rosbags, SQLite or a decompressor raise nearly anything."""
    try:
        yield
    except (InputError, PermissionError, MemoryError, ImportError):
        raise
    except Exception as error:
        cause = "a message is cut short" if isinstance(error, struct.error) else str(error)
        cause = " ".join(cause.split())[:200] or type(error).__name__
        raise InputError(path, f"the bag is truncated or corrupt{place} ({cause})") from None
