import shutil
from pathlib import Path

import numpy as np
import pytest
from support.files import recording
from support.motion import assert_unit, tumbling
from support.tables import assert_refused, read_output, write_csv

pytest.importorskip("rosbags")

import yaml
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import Reader
from support.bags import write_bag

from attitude_estimation._recordings.bag_batches import batches

MOTION = tumbling(1.5).noisy()
MOTION.t += 1000


def assert_replays(attitude, path, *flags):
    assert attitude("replay", path, "-o", "out.csv", "--force", *flags)[0] == 0
    np.testing.assert_allclose(read_output()[:, 1:5], MOTION.run().quaternion, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "compression"),
    [
        ("sqlite3", None),
        ("sqlite3", "FILE"),
        ("sqlite3", "MESSAGE"),
        ("mcap", None),
        ("mcap", "STORAGE"),
    ],
)
def test_ros_2_bags_as_folders_and_bare_files(attitude, kind, compression):
    bag = write_bag(Path("bag"), MOTION, kind, compression)
    assert_replays(attitude, bag)
    if compression != "MESSAGE":
        assert_replays(attitude, next(bag.glob("bag*")))


def test_ros_1_and_csv_give_the_same_across_blocks(attitude, monkeypatch):
    for module in ("bag_batches", "csv_reader"):
        monkeypatch.setattr(f"attitude_estimation._recordings.{module}.BLOCK_SIZE", 37)
    assert_replays(attitude, write_bag(Path("old.bag"), MOTION, "ros1"))
    assert_replays(attitude, write_csv(MOTION))


@pytest.mark.parametrize("kind", ["sqlite3", "mcap"])
def test_the_direct_paths_give_what_rosbags_own_loop_gives(tmp_path, kind):
    long = tumbling(60)  # several MCAP chunks
    with Reader(write_bag(tmp_path / "bag", long, kind, imu_topics=("/a", "/b"))) as bag:
        topics = ["/b", "/imu/mag"]
        chosen = [c for c in bag.connections if c.topic in topics]
        expected = [(topics.index(c.topic), data) for c, _, data in bag.messages(chosen)]
        bag.messages = None
        found = [
            pair for batch in batches(bag, chosen, topics) for pair in zip(*batch, strict=True)
        ]
    assert found == expected


def test_frame_ids_of_different_lengths(attitude):
    assert_replays(
        attitude, write_bag(Path("bag"), MOTION, frames=("a", "ab", "a_long_frame_name"))
    )


def test_a_split_bag(attitude):
    first, second = (
        write_bag(Path(n), MOTION.rows(s)) for n, s in (("a", slice(70)), ("b", slice(70, None)))
    )
    metadata = yaml.safe_load((first / "metadata.yaml").read_text())
    part = Path(shutil.copy(next(second.glob("*.db3")), first))
    metadata["rosbag2_bagfile_information"]["relative_file_paths"].append(part.name)
    (first / "metadata.yaml").write_text(yaml.safe_dump(metadata))
    assert_replays(attitude, first)


def test_topics_are_found_by_type(attitude):
    assert_replays(
        attitude, write_bag(Path("a"), MOTION, imu_topics=("/imu/data", "/imu/data_raw"))
    )
    bag = write_bag(Path("b"), MOTION, imu_topics=("/left", "/right"))
    assert_refused(attitude("replay", bag, "-o", "x.csv"), "/left, /right with --imu-topic")
    assert_refused(attitude("replay", bag, "-o", "x.csv", "--imu-topic", "/up"), "/left, /right")
    assert_replays(attitude, bag, "--imu-topic", "right")


@pytest.mark.parametrize("kind", ["sqlite3", "mcap", "ros1"])
@pytest.mark.parametrize("kept", [0, 0.6])
def test_a_truncated_bag_is_one_line(attitude, kind, kept):
    bag = write_bag(Path("x.bag" if kind == "ros1" else "x"), MOTION, kind)
    file = bag if kind == "ros1" else next(bag.glob("x*"))
    file.write_bytes(file.read_bytes()[: int(kept * file.stat().st_size)])
    assert_refused(attitude("replay", bag, "-o", "out.csv"), "truncated or corrupt")
    assert list(Path().iterdir()) == [bag]


def test_a_written_bag_reads_back(attitude):
    assert attitude("replay", write_bag(Path("in"), MOTION), "-o", "out")[0] == 0
    with AnyReader([Path("out")]) as bag:
        messages = [bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()]
    expected, attitudes, imus = MOTION.run(), messages[0::2], messages[1::2]
    np.testing.assert_allclose(
        [m.quaternion.x for m in attitudes], expected.quaternion[:, 0], atol=1e-9
    )
    np.testing.assert_allclose(
        imus[-1].orientation_covariance, expected.covariance[-1].ravel(), atol=1e-9
    )
    assert (attitudes[0].header.frame_id, imus[0].header.frame_id) == ("odom", "imu")
    assert "version: 8" in Path("out/metadata.yaml").read_text()
    assert attitude("replay", "out", "-o", "again.csv")[0] == 0


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("elevator", 1082),
        ("floor_spin", 2532),
        ("mag_sweep", 882),
        ("phidgets_imu_upside_down.bag", 13964),
    ],
)
def test_real_bags_need_no_flags(attitude, name, count):
    status, output, _ = attitude("replay", recording(f"bags/{name}"), "-o", "out.csv")
    assert status == 0 and len(read_output()) == count
    assert_unit(read_output()[:, 1:5])
    assert not any(word in output for word in ("_units", "mag_axes", "stamps", "ERROR"))
