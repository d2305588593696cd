"""Aids from bags and CSV files reach the estimator as `estimate` gives them."""

import contextlib
import sqlite3
from pathlib import Path

import numpy as np
import pytest
from support.files import aided_recording
from support.tables import assert_refused, read_output

from attitude_estimation import estimate, simulate, smooth
from attitude_estimation._cli.simulate import CONSUMER
from attitude_estimation._recordings.reading import open_recording, read_whole
from attitude_estimation._recordings.recording import Selection

SETTINGS = {"motion": "car", "duration": 4.0, "rate": 40.0, "rest": 0.0, "odom_rate": 10.0}
DATA = simulate(**CONSUMER | SETTINGS)
TOPICS = {"velocity": "odom", "world_velocity": "gnss/velocity", "heading": "/gnss/heading"}
COLUMNS = {name: name for name in ("vx", "vy", "vz", "ve", "vn", "vu", "heading")}
COLUMNS["wz"] = "turn_rate"
IMU_TITLES = "t,gx,gy,gz,ax,ay,az"
IMU = np.column_stack(DATA[:3])
SPEED, TURN = DATA.aids["velocity"][:, 0], DATA.aids["turn_rate"]


def simulated(attitude, name):
    assert (
        attitude("simulate", name, "--aids", *(f"-p{k}:={v}" for k, v in SETTINGS.items()))[0] == 0
    )
    return name


def flags_for(name):
    if name.endswith(".csv"):
        return [f"--column={role}={title}" for role, title in COLUMNS.items()]
    return [f"-p{aid}_topic:={topic}" for aid, topic in TOPICS.items()]


def saved(name, header, *columns):
    text = [",".join(map(repr, row)).replace("nan", "") for row in np.c_[columns].tolist()]
    Path(name).write_text("\n".join([header, *text, ""]), encoding="utf-8")
    return name


def aids_in(path, **choices):
    """As `estimate` takes them."""
    selection = Selection(**choices)
    with open_recording(Path(path), selection) as recording:
        block, _ = read_whole(recording, selection)
    found = np.full((4, len(block.t), 3), np.nan)
    for (kind, t, _, *value), row in zip(block.aid, block.aid_row, strict=True):
        assert t == pytest.approx(block.t[row], nan_ok=True)
        found[int(kind), row] = np.fmin(found[int(kind), row], value)
    return dict(zip(DATA.aids, (found[0], found[1, :, 0], found[2], found[3, :, 0]), strict=True))


@pytest.mark.parametrize("name", ["in.csv", "bag"])
def test_what_simulate_writes_is_read_back_across_blocks(attitude, monkeypatch, name):
    pytest.importorskip("rosbags")
    for reader in ("csv", "bag"):
        monkeypatch.setattr(f"attitude_estimation._recordings.{reader}.reader.BLOCK_SIZE", 23)
    choices = {"columns": COLUMNS} if name == "in.csv" else {"aid_topics": TOPICS}
    found = aids_in(simulated(attitude, name), **choices)
    for aid, values in DATA.aids.items():
        np.testing.assert_allclose(found[aid], values, atol=1e-9)
    assert all(np.isnan(values).all() for values in aids_in(name).values())


@pytest.mark.parametrize("name", ["in.csv", "bag"])
@pytest.mark.parametrize("function", [estimate, smooth])
def test_a_replay_gives_what_the_function_does(attitude, name, function):
    pytest.importorskip("rosbags")
    flags = flags_for(name) + ["--smooth"] * (function is smooth)
    assert attitude("replay", simulated(attitude, name), "-o", "out.csv", *flags)[0] == 0
    expected = function(*DATA[:4], **DATA.aids).quaternion
    np.testing.assert_allclose(read_output()[:, 1:5], expected, atol=1e-6)


def test_compare_hands_them_on(attitude):
    pytest.importorskip("matplotlib")
    flags = "--estimators", "robust", "--column", "vx=vx"
    assert "velocity_" not in attitude("compare", simulated(attitude, "in.csv"), *flags)[1]
    saved("bad.csv", f"{IMU_TITLES},vx", IMU, 1e9 + SPEED)
    assert "velocity_" in attitude("compare", "bad.csv", *flags)[1]


def test_a_column_is_no_aid_until_it_is_named(attitude):
    saved("in.csv", f"{IMU_TITLES},vx,wz", IMU, SPEED, TURN)
    assert np.isnan(aids_in("in.csv")["turn_rate"]).all()
    found = aids_in("in.csv", columns={"vx": "vx", "wz": "wz"})
    np.testing.assert_array_equal(found["velocity"], np.c_[SPEED, SPEED * np.nan, SPEED * np.nan])
    np.testing.assert_array_equal(found["turn_rate"], TURN)
    output = attitude("replay", "in.csv", "-o", "out.csv", "-p", "velocity_topic:=odom")[1]
    assert "velocity_topic is for bags" in output and "--column vx=NAME" in output


@pytest.mark.parametrize("titles", ["speed (km/h),turn [°/s]", "speed_kmh,turn_dps", "vKph,rDegS"])
def test_units_in_their_titles(attitude, titles):
    saved("in.csv", f"{IMU_TITLES},{titles}", IMU, 3.6 * SPEED, np.degrees(TURN))
    found = aids_in("in.csv", columns={"vx": "8", "wz": "9"})
    np.testing.assert_allclose(
        np.c_[found["velocity"][:, 0], found["turn_rate"]], np.c_[SPEED, TURN]
    )


@pytest.mark.parametrize("column", ["speed", "2"])
def test_in_a_file_of_their_own(attitude, column):
    saved("imu.csv", IMU_TITLES, IMU)
    saved("wheels.csv", "t,speed", np.c_[DATA.t, SPEED][~np.isnan(SPEED)])
    found = aids_in("imu.csv", more_paths=(Path("wheels.csv"),), columns={"vx": column})
    np.testing.assert_array_equal(found["velocity"][:, 0], SPEED)


def test_a_title_with_full_width_brackets(attitude):
    saved("in.csv", f"{IMU_TITLES},speed（km/h）", IMU, 3.6 * SPEED)
    np.testing.assert_allclose(aids_in("in.csv", columns={"vx": "speed"})["velocity"][:, 0], SPEED)


@pytest.mark.parametrize("files", [["in.csv"], ["imu.csv", "wheels.csv"]])
def test_a_named_column_with_no_readings_draws_a_warning(attitude, files):
    saved("in.csv", f"{IMU_TITLES},speed,turn", IMU, SPEED, TURN * np.nan)
    saved("imu.csv", IMU_TITLES, IMU)
    saved("wheels.csv", "t,speed,turn", DATA.t, SPEED, TURN * np.nan)
    output = attitude("replay", *files, "-o", "out.csv", "--column=vx=speed", "--column=wz=turn")[1]
    assert "'turn' holds no readings" in output and "'speed' holds" not in output


@pytest.mark.parametrize(("content", "cause"), [(b"", "no data"), (b"PAR1", "Parquet")])
def test_a_file_of_their_own_that_cannot_be_read(attitude, content, cause):
    Path("wheels").write_bytes(content)
    files = saved("imu.csv", IMU_TITLES, IMU), "wheels"
    assert_refused(attitude("replay", *files, "-o", "out.csv", "--column=vx=speed"), cause)


def test_on_rows_and_with_stamps_of_their_own(attitude):
    """As PlotJuggler exports two topics."""
    imu = [
        f"/cam/{field}/{a}" for field in ("angular_velocity", "linear_acceleration") for a in "xyz"
    ]
    titles = "__time", "/cam/header/stamp", *imu, "/odom/header/stamp", "/odom/twist/linear/x"
    table = np.full((2 * len(SPEED), 10), np.nan)
    table[:, 0], table[1::2, 1:8], table[::2, 8:] = 99.0, IMU, np.c_[DATA.t, SPEED]
    saved("in.csv", ",".join(titles), table[~np.isnan(table[:, [2, 9]]).all(axis=1)])
    found = aids_in("in.csv", columns={"vx": titles[-1]})
    np.testing.assert_array_equal(found["velocity"][:, 0], SPEED)


@pytest.mark.parametrize(
    ("flag", "cause"),
    [
        ("vx=sped", "no column 'sped'"),
        ("ve=v", "both --column ve=NAME and --column vn=NAME"),
        ("wz=gz", "both wz and gz"),
        ("vx=v", "give --velocity-unit m/s|"),
    ],
)
def test_bad_columns(attitude, flag, cause):
    saved("in.csv", f"{IMU_TITLES},v (ticks)", IMU, SPEED)
    assert_refused(attitude("replay", "in.csv", "-o", "out.csv", "--column", flag), cause)


def test_bad_topics_and_messages(attitude):
    pytest.importorskip("rosbags")
    replay = "replay", simulated(attitude, "bag"), "-f", "-o", "out.csv", "-p"
    assert_refused(attitude(*replay, "velocity_topic:=wheels"), "has no messages", "/odom")
    assert_refused(attitude(*replay, "heading_topic:=odom"), "Odometry", "/gnss/heading")
    with contextlib.closing(sqlite3.connect("bag/bag.db3")) as database, database:
        database.execute("UPDATE messages SET data = substr(data, 1, 99) WHERE length(data) > 700")
    status, output, _ = attitude(*replay, "velocity_topic:=odom")
    assert status == 0 and "velocity_" in output and len(read_output()) == len(DATA.t)


def test_a_heading_in_an_imu_message_is_not_taken_for_the_imu(attitude):
    pytest.importorskip("rosbags")
    from support.bags import write_bag
    from support.motion import tumbling

    bag = write_bag(Path("bag"), tumbling(0.2), imu_topics=("/imu", "/navheading"))
    output = attitude("replay", bag, "-o", "out.csv", "-p", "heading_topic:=navheading")[1]
    assert "Read /imu, /navheading, /imu/mag." in output


@pytest.mark.long
def test_a_real_bag_gives_what_the_node_does(attitude):
    highlevel = pytest.importorskip("rosbags.highlevel")
    from rosbags.typesys import Stores, get_typestore
    from support.live import Bench

    bag, topic = aided_recording("bags/jackal.bag"), "/jackal_velocity_controller/odom"
    flags = "-p", f"velocity_topic:={topic}", "-p", "use_mag:=false"
    assert attitude("replay", bag, "-o", "out.csv", *flags)[0] == 0
    bench, store = Bench(use_mag=False, velocity_topic=topic), get_typestore(Stores.ROS2_HUMBLE)
    deliver = bench.open_aid("velocity", "nav_msgs/msg/Odometry")
    with highlevel.AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            if connection.topic == topic or connection.msgtype.endswith("Imu"):
                take = deliver if connection.topic == topic else bench.send
                take(bytes(store.ros1_to_cdr(data, connection.msgtype)))
    np.testing.assert_allclose(read_output()[:, 1:5], bench.topic("attitude").quaternion, atol=1e-4)
