import contextlib
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.files import recording
from support.motion import assert_unit, degrees_between, tumbling
from support.tables import assert_refused, read_output, write_csv

pytest.importorskip("rosbags")

import yaml
from rosbags.highlevel import AnyReader
from support.bags import write_bag

from attitude_estimation._recordings.bag import files as bag_files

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
    assert_replays(attitude, next(bag.glob("bag*")))


def test_ros_1_and_csv_give_the_same_across_blocks(attitude, monkeypatch):
    for module in ("bag.reader", "csv.reader"):
        monkeypatch.setattr(f"attitude_estimation._recordings.{module}.BLOCK_SIZE", 37)
    assert_replays(attitude, write_bag(Path("old.bag"), MOTION, "ros1"))
    assert_replays(attitude, write_csv(MOTION))


@pytest.mark.parametrize("kind", ["sqlite3", "mcap"])
def test_rosbags_stands_in_for_a_direct_reader_and_gives_the_same(tmp_path, monkeypatch, kind):
    def read():
        with contextlib.ExitStack() as stack:
            bag = bag_files.Bag(file, stack)
            wanted = {topic: i for i, topic in enumerate(sorted(bag.counts)[1:])}
            return bag.counts, list(bag.messages(wanted))

    # Several MCAP chunks, which overlap in time.
    shuffled = tumbling(30).rows(np.r_[1000:2500, :1000, 2500:3001])
    file = next(write_bag(tmp_path / "bag", shuffled, kind, imu_topics=("/a", "/b")).glob("bag*"))
    with monkeypatch.context() as patch:
        patch.delattr(bag_files, "LibraryFile")
        direct = read()
    for name in ("SqliteFile", "McapFile"):
        monkeypatch.setattr(bag_files, name, lambda *_: 1 / 0)
    assert read() == direct and len(direct[1]) == 6002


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
@pytest.mark.parametrize("kept", [0, 30])
def test_a_bag_with_no_whole_message_is_one_line(attitude, kind, kept):
    bag = write_bag(Path("x.bag" if kind == "ros1" else "x"), MOTION, kind)
    file = bag if kind == "ros1" else next(bag.glob("x*"))
    file.write_bytes(file.read_bytes()[:kept])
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


def test_a_written_bag_has_what_the_node_would_publish(attitude):
    offset, turn = np.array([0.5, 0.25, -1.0]), Rotation.from_euler("xyz", [0.3, -0.2, 2.0])
    raw = write_csv(MOTION.but(gyro=2 * MOTION.gyro + offset))
    settings = "gyro_scale:=0.5 gyro_offset:=[0.5,0.25,-1] mounting:=[0.3,-0.2,2] base_frame:=base"
    attitude("replay", raw, "-o", "out", *(f"-p{each}" for each in settings.split()))
    with AnyReader([Path("out")]) as bag:
        last = [bag.deserialize(data, c.msgtype) for c, _, data in bag.messages()][-1]
    rate, force, q = (
        [getattr(part, axis) for axis in "xyzw" if hasattr(part, axis)]
        for part in (last.angular_velocity, last.linear_acceleration, last.orientation)
    )
    np.testing.assert_allclose([rate, force], turn.apply([MOTION.gyro[-1], MOTION.accel[-1]]))
    robot = Rotation.from_quat(MOTION.run().quaternion[-1]) * turn.inv()
    assert degrees_between(q, robot.as_quat()) < 1e-4 and last.header.frame_id == "base"
    assert "set mounting" in attitude("replay", raw, "-o", "o.csv", "-p", "base_frame:=base")[1]


def test_real_readings_that_are_marked_absent_are_used(attitude):
    bag = write_bag(Path("bag"), MOTION, covariance=-1.0)
    output = attitude("replay", bag, "-o", "first.csv")[1]
    assert "WARN imu_covariance" in output and "WARN mag_covariance" in output
    assert_replays(attitude, bag)


def test_the_gyro_and_the_accelerometer_on_topics_of_their_own(attitude, monkeypatch):
    monkeypatch.setattr("attitude_estimation._recordings.bag.reader.BLOCK_SIZE", 37)
    halves = {"/cam/b/sample": "accel", "/cam/a/sample": "gyro"}
    bag = write_bag(Path("halves"), MOTION, imu_topics=(), others=halves)
    for flags in ((), ("--imu-topic", "/cam/a/sample"), ("--imu-topic", "/cam/b/sample")):
        assert_replays(attitude, bag, *flags)
    vectors = {"/x/acceleration": "accel vector", "/x/angular_velocity": "gyro vector"}
    others = {"/x/free_acceleration": "gyro vector", **vectors}
    assert_replays(attitude, write_bag(Path("v.bag"), MOTION, "ros1", imu_topics=(), others=others))


def test_a_gyro_that_reads_zero_at_first_is_no_half_of_a_pair(attitude):
    still = MOTION.but(gyro=0 * MOTION.gyro)
    bag = write_bag(Path("bag"), still, imu_topics=("/a",), others={"/b": "nothing"})
    assert "Read /a, /imu/mag." in attitude("replay", bag, "-o", "o.csv", "--imu-topic", "/a")[1]


def test_a_vector_is_the_magnetometer_by_its_name_or_by_the_flag(attitude):
    others = {"/imu/rpy": "gyro vector", "/imu/mag": "mag vector"}
    assert_replays(attitude, write_bag(Path("a"), MOTION, mag_topics=(), others=others))
    others = {"/left/compass": "mag vector", "/right/compass": "gyro vector"}
    bag = write_bag(Path("b"), MOTION, mag_topics=(), others=others)
    assert "/left/compass (geometry_msgs" in attitude("replay", bag, "-o", "first.csv")[1]
    assert_replays(attitude, bag, "--mag-topic", "/left/compass")


@pytest.mark.parametrize("kind", ["sqlite3", "mcap", "ros1"])
def test_an_imu_inside_a_custom_message(attitude, kind):
    path = Path("x.bag" if kind == "ros1" else "x")
    bag = write_bag(path, MOTION, kind, imu_topics=(), mag_topics=(), others={"/vn": "all"})
    assert_replays(attitude, bag)
    assert_replays(attitude, bag, "--imu-topic", "/vn", "--mag-topic", "vn.mag")


def test_a_plain_imu_comes_before_one_in_a_custom_message(attitude):
    bag = write_bag(Path("x"), MOTION, imu_topics=("/camera",), others={"/vn": "all"})
    assert "Read /camera," in attitude("replay", bag, "-o", "a.csv")[1]
    assert "Read /vn.imu," in attitude("replay", bag, "-o", "b.csv", "--imu-topic", "vn")[1]


@pytest.mark.parametrize("kind", ["sqlite3", "ros1"])
def test_base_frame_takes_the_mounting_from_tf_static(attitude, kind):
    first, second = Rotation.from_euler("xyz", [[0, 0, 2.0], [0.3, -np.pi / 2, 0]])
    links = ("base", "plate", first.as_quat()), ("plate", "imu", second.as_quat())
    bag = write_bag(Path("x.bag" if kind == "ros1" else "x"), MOTION, kind, transforms=links)
    assert "WARN input" not in attitude("replay", bag, "-o", "out.csv", "-p", "base_frame:=base")[1]
    robot = Rotation.from_quat(MOTION.run().quaternion) * (first * second).inv()
    assert degrees_between(read_output()[:, 1:5], robot.as_quat()).max() < 1e-3


@pytest.mark.parametrize("stamps", [0 * MOTION.t, MOTION.t // 1], ids=["zeros", "whole seconds"])
def test_constant_dt_also_gives_the_outputs_their_stamps(attitude, monkeypatch, stamps):
    monkeypatch.setattr("attitude_estimation._recordings.bag.reader.BLOCK_SIZE", 137)
    bag = write_bag(Path("bag"), MOTION.but(t=stamps), mag_topics=())
    assert "constant_dt" in "".join(attitude("replay", bag, "-o", "out.csv")[1:])
    assert attitude("replay", bag, "-f", "-o", "out.csv", "-p", "constant_dt:=0.01")[0] == 0
    np.testing.assert_allclose(read_output()[:, 0] - stamps[0], MOTION.t - 1000, atol=1e-9)


def test_a_refusal_names_the_types(attitude):
    bag = write_bag(Path("bag"), MOTION, imu_topics=(), others={"/rpy": "gyro vector"})
    for flags in ((), ("--imu-topic", "/rpy"), ("--imu-topic", "/none")):
        assert_refused(attitude("replay", bag, "-o", "o.csv", *flags), "/rpy", "Vector3Stamped")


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
