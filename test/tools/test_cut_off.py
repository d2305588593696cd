"""Recordings that ended with a loss of power: what is whole is read, with a warning."""

import contextlib
import gzip
import shutil
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from support.motion import tumbling
from support.tables import assert_refused, csv_text, read_output

MOTION = tumbling(3).noisy()
MOTION.t += 1000
TEXT = csv_text(MOTION).encode()
EXPECTED = MOTION.run().quaternion


@pytest.fixture
def write_bag():
    pytest.importorskip("rosbags")
    from support.bags import write_bag

    return write_bag


def rows_read(attitude, path, warning):
    status, output, error = attitude("replay", path, "-o", "out.csv", "--force")
    assert status == 0 and warning in output and "No problems" not in output, (output, error)
    found = read_output()[:, 1:5]
    np.testing.assert_allclose(found, EXPECTED[: len(found)], atol=1e-9)
    return len(found)


CUT = {
    "between cells": TEXT[:-70],
    "in the stamp": TEXT[: TEXT.rindex(b"\n", 0, -1) + 3],
    "in an exponent": TEXT[:-3],
    "before zeros": TEXT[:-9] + bytes(200_000),
    "in a gzip stream": gzip.compress(TEXT, 0)[:-20],
}


@pytest.mark.parametrize("place", CUT)
def test_a_last_half_line(attitude, place):
    Path("in.csv").write_bytes(CUT[place])
    assert rows_read(attitude, "in.csv", "in.csv, line 302: the file is cut off") == 300


def test_zeros_in_the_middle_are_no_cut(attitude):
    Path("in.csv").write_bytes(TEXT[:9000] + bytes(50) + TEXT[9000:])
    assert_refused(attitude("replay", "in.csv", "-o", "out.csv"), "NUL bytes")


@pytest.mark.parametrize(
    ("kind", "compression", "fewest"),
    [
        ("sqlite3", None, 200),
        ("mcap", None, 250),
        ("mcap", "STORAGE", 150),
        ("ros1", None, 250),
        ("ros1", "LZ4", 150),
    ],
)
def test_a_bag_that_ends_early(attitude, write_bag, kind, compression, fewest):
    bag = write_bag(Path("x.bag.active" if kind == "ros1" else "x"), MOTION, kind, compression)
    file = bag if kind == "ros1" else next(bag.glob("x*"))
    whole = file.read_bytes()
    kept = int(0.8 * len(whole))
    file.write_bytes(whole[: kept - kept % 4096].ljust(len(whole), b"\0"))
    if not compression:
        assert fewest - 20 < rows_read(attitude, bag, "cut off") <= 301
    file.write_bytes(whole[:kept])
    assert fewest < rows_read(attitude, bag, "cut off") <= 301
    if kind != "ros1":
        (bag / "metadata.yaml").unlink()
        assert fewest < rows_read(attitude, bag, "cut off") <= 301


@pytest.mark.parametrize("others", [None, {"/vn": "all"}], ids=["plain", "long messages"])
def test_a_sqlite_file_that_has_lost_the_top_of_its_tree(attitude, write_bag, others):
    """Small pages give a short bag the deep tree of a long one."""
    topics = {"imu_topics": (), "mag_topics": (), "others": others} if others else {}
    source = next(write_bag(Path("x"), MOTION, **topics).glob("*.db3"))
    with contextlib.closing(sqlite3.connect(source)) as old:
        statements = sorted(old.iterdump(), key=lambda line: 'INTO "messages"' in line)
    with contextlib.closing(sqlite3.connect("deep.db3")) as new:
        new.executescript("PRAGMA page_size = 512; PRAGMA synchronous = OFF;" + "".join(statements))
    whole = Path("deep.db3").read_bytes()
    for share in (0.6, 0.15):
        Path("deep.db3").write_bytes(whole[: int(share * len(whole))])
        assert 301 * (share - 0.1) < rows_read(attitude, "deep.db3", "cut off") < 301 * share + 9


def test_an_mcap_that_lacks_only_its_footer(attitude, write_bag):
    file = next(write_bag(Path("x"), MOTION, "mcap").glob("x*"))
    file.write_bytes(file.read_bytes()[:-30])
    assert rows_read(attitude, file, "before its footer") == 301


def test_a_corrupt_chunk_in_a_finished_mcap_is_refused(attitude, write_bag):
    file = next(write_bag(Path("x"), MOTION, "mcap", "STORAGE").glob("x*"))
    whole = file.read_bytes()
    file.write_bytes(whole[:500] + bytes(9000) + whole[9500:])
    assert_refused(attitude("replay", file, "-o", "out.csv"), "truncated or corrupt")


@pytest.mark.parametrize("metadata", ["", "rosbag2_bagfile_information:\n  vers", None])
def test_a_split_bag_with_no_usable_metadata(attitude, write_bag, metadata):
    Path("x").mkdir()
    for number, rows in ((9, slice(70)), (10, slice(70, None))):
        part = write_bag(Path(f"p{number}"), MOTION.rows(rows), compression="MESSAGE")
        next(part.glob("*.db3")).rename(f"x/x_{number}.db3")
    Path("x/x_11.db3").touch()
    if metadata is not None:
        Path("x/metadata.yaml").write_text(metadata)
    assert rows_read(attitude, "x", "metadata.yaml is") == 301
    Path("x/x_9.db3").rename("x/other_0.db3")
    assert_refused(attitude("replay", "x", "-o", "o.csv"), "several recordings")


def test_messages_that_are_still_in_the_write_ahead_log(attitude, write_bag):
    file = next(write_bag(Path("x"), MOTION).glob("*.db3"))
    with contextlib.closing(sqlite3.connect(file)) as database:
        late = database.execute("SELECT * FROM messages WHERE id > 100").fetchall()
        database.executescript("DELETE FROM messages WHERE id > 100; PRAGMA journal_mode = WAL")
        database.executemany("INSERT INTO messages VALUES (?, ?, ?, ?)", late)
        database.commit()
        killed = shutil.copytree("x", Path("killed"), ignore=shutil.ignore_patterns("*.yaml"))
    before = {each: each.read_bytes() for each in killed.iterdir()}
    assert rows_read(attitude, killed, "metadata.yaml is missing") == 301
    assert before == {each: each.read_bytes() for each in killed.iterdir()}
