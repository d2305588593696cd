"""What the launch files decide. None of it needs ROS, so it also runs where `launch` is absent."""

import subprocess
import sys

import numpy as np
import pytest
from support.files import ROOT
from support.motion import degrees_between

yaml = pytest.importorskip("yaml")

from attitude_estimation import estimate, simulate
from attitude_estimation._recordings.parameter_file import read_parameters
from attitude_estimation._ros.launching.plans import for_bag, for_robot, for_simulation
from attitude_estimation._wire import IMU, MAG, QUATERNION

PAPER, DEFAULTS = (str(ROOT / "config" / f"{name}.yaml") for name in ("paper", "defaults"))
GIVEN = {
    **dict.fromkeys(["estimator", "params_file", "namespace", "imu_topic", "mag_topic"], ""),
    **{"motion": "paper", "rest": "5", "rate": "50", "seed": "0", "duration": "10"},
    "output_topic": "imu/data",
}
USUAL = {"/imu/data_raw": IMU, "/imu/mag": MAG}


@pytest.fixture
def params(tmp_path):
    def write(values, node="/**"):
        (tmp_path / "own.yaml").write_text(yaml.safe_dump({node: {"ros__parameters": values}}))
        return str(tmp_path / "own.yaml")

    return write


@pytest.fixture
def replay(tmp_path):
    """Plans the replay of a bag that has these topics."""

    def plan(types, **arguments):
        topics = [
            {
                "topic_metadata": {"name": name, "type": kind},
                "message_count": int("dead" not in name),
            }
            for name, kind in types.items()
        ]
        bag = {"relative_file_paths": ["0.db3"], "topics_with_message_count": topics}
        (tmp_path / "0.db3").touch()
        (tmp_path / "metadata.yaml").write_text(yaml.dump({"rosbag2_bagfile_information": bag}))
        return for_bag(GIVEN | {"bag": str(tmp_path)} | arguments, loop=False)

    return plan


def remapped(plan):
    return dict(rule.split(":=") for rule in plan.player[plan.player.index("--remap") + 1 :])


@pytest.mark.parametrize(
    ("motion", "own", "estimator"),
    [
        ("paper", None, "mekf"),
        ("paper", {"publish_tf": True}, "mekf"),
        ("paper", {"estimator": "gamef"}, "gamef"),
        ("paper", {"magnetic_reference": [0.0, 0.0, 0.0]}, "mekf"),
        ("paper", {"magnetic_reference": [-2e-5, 3e-5, -3e-5]}, "mekf"),
        ("paper", DEFAULTS, "robust"),
        ("boat", None, "robust"),
    ],
)
def test_the_simulator_and_the_estimator_share_a_world(motion, own, estimator, params):
    file = params(own) if isinstance(own, dict) else own or ""
    plan = for_simulation(GIVEN | {"motion": motion, "params_file": file}, PAPER)
    assert plan.files == [PAPER] * (motion == "paper") + [file] * bool(file) and not plan.warnings
    values = {k: v for name in plan.files for k, v in read_parameters(ROOT / name).items()}
    values |= plan.overrides
    assert values.pop("estimator", "robust") == estimator
    data = simulate(**plan.simulator)
    result = estimate(*data[:4], estimator, values)
    error = np.mean(degrees_between(result.quaternion, data.quaternion)[-100:])
    assert error < 20  # the paper's biases cost about 10°, and the wrong field over 100°


def test_the_estimator_argument_wins_over_the_file(params):
    arguments = {"estimator": "svd", "params_file": params({"estimator": "gamef"})}
    assert for_simulation(GIVEN | arguments, PAPER).overrides == {"estimator": "svd"}


def test_an_argument_sets_a_parameter_only_if_it_is_given():
    assert for_robot(GIVEN | {"use_sim_time": "", "use_mag": ""}).overrides == {}
    given = {"use_sim_time": "False", "use_mag": "0", "heading_topic": "1"}
    expected = {"use_sim_time": False, "use_mag": False, "heading_topic": "1"}
    assert for_robot(GIVEN | given).overrides == expected


def test_a_replay_follows_the_bags_clock_unless_told_otherwise(replay, params):
    file = params({"use_sim_time": False})
    cases = {}, {"params_file": file}, {"params_file": file, "use_sim_time": "true"}
    assert [replay(USUAL, **given).value("use_sim_time") for given in cases] == [True, False, True]


@pytest.mark.parametrize(
    ("pushed", "own", "namespace"),
    [("/a", "a", "/a"), ("/f/a", "f/a", "/f/a"), ("/fa", "a", "/fa/a"), ("/a", "/b", "/b")],
)
def test_a_namespace_that_the_parent_has_pushed_counts_once(pushed, own, namespace):
    assert for_robot(GIVEN | {"ros_namespace": pushed, "namespace": own}).namespace == namespace


def test_what_the_simulator_does_not_follow_is_named(params):
    file = params({"world_frame": "ned", "mag_bias_x": 1e-5, "yaw_offset": 0})
    (warning,) = for_simulation(GIVEN | {"params_file": file}, PAPER).warnings
    assert "mag_bias_x, world_frame," in warning and "yaw_offset" not in warning


@pytest.mark.parametrize(
    ("node", "frame"),
    [("/**", "world"), ("/fleet/a/attitude_estimator", "world"), ("attitude_estimator", "odom")],
)
def test_the_fixed_frame_is_the_one_that_the_node_gets(node, frame, params):
    file = params({"fixed_frame": "world"}, node)
    plan = for_robot(GIVEN | {"params_file": file, "ros_namespace": "/fleet", "namespace": "a"})
    assert plan.value("fixed_frame") == frame and bool(plan.warnings) == (frame == "odom")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"estimator": "mekff"}, "estimator must be one of"),
        ({"use_sim_time": "yes"}, "use_sim_time must be true or false"),
        ({"motion": "bike"}, "motion must be one of"),
        ({"rate": "fast"}, "rate must be a number"),
        ({"params_file": "absent.yaml"}, "absent.yaml does not exist"),
        ({"params_file": {"world_frame": "up"}}, "own.yaml: world_frame must be"),
    ],
)
def test_a_bad_argument_is_refused(arguments, cause, params):
    arguments = {k: params(v) if isinstance(v, dict) else v for k, v in arguments.items()}
    with pytest.raises((ValueError, FileNotFoundError), match=cause):
        for_simulation(GIVEN | arguments, PAPER)


def test_every_recorded_output_moves_aside(replay):
    plan = replay(USUAL, namespace="a", output_topic="out")
    own = [
        "out",
        "attitude",
        "attitude/error",
        "attitude/markers",
        "imu/rpy/raw",
        "imu/rpy/filtered",
    ]
    outputs = [f"/a/{name}" for name in own] + ["/diagnostics", "/rosout", "/parameter_events"]
    assert remapped(plan) == {topic: f"/recorded{topic}" for topic in outputs}


def test_the_recorded_tf_moves_aside_if_we_publish_one(replay, params):
    assert "/tf" in remapped(replay(USUAL, params_file=params({"publish_tf": True})))


def test_a_recording_of_a_replay_does_not_mix_either(replay):
    plan = replay({"/recorded/imu/data": IMU, "/imu/data": IMU}, imu_topic="/recorded/imu/data")
    assert plan.topics["imu/data_raw"] == "/recorded/imu/data"
    assert remapped(plan)["/imu/data"] == "/recorded/recorded/imu/data"


def test_there_is_one_clock(replay):
    assert "--clock" in replay(USUAL).player
    assert "--clock" not in replay(USUAL | {"/clock": "rosgraph_msgs/msg/Clock"}).player


TWO_ROBOTS = {f"/{robot}{topic}": kind for robot in "ab" for topic, kind in USUAL.items()}


@pytest.mark.parametrize(
    ("types", "arguments", "imu", "mag"),
    [
        (USUAL | {"/imu/data": IMU}, {}, "/imu/data_raw", "/imu/mag"),
        ({"/ms/imu": IMU, "/dead": IMU, "/compass": MAG}, {}, "/ms/imu", "/compass"),
        ({"/imu/data": IMU}, {}, "/recorded/imu/data", "imu/mag"),
        (USUAL, {"namespace": "a"}, "/imu/data_raw", "/imu/mag"),
        (TWO_ROBOTS, {"namespace": "b"}, "/b/imu/data_raw", "/b/imu/mag"),
        (TWO_ROBOTS, {"imu_topic": "a/imu/data_raw"}, "/a/imu/data_raw", "/a/imu/mag"),
        (USUAL, {"mag_topic": "none"}, "/imu/data_raw", "none"),
    ],
)
def test_the_inputs_are_found_in_the_bag(types, arguments, imu, mag, replay):
    plan = replay(types, **arguments)
    assert (plan.topics["imu/data_raw"], plan.topics["imu/mag"]) == (imu, mag)
    assert bool(plan.warnings) == (mag == "none")


def test_the_viewer_gets_the_bags_ground_truth(replay):
    plan = replay(USUAL | {"/sim/ground_truth": QUATERNION, "/attitude": QUATERNION})
    assert plan.topics["ground_truth"] == "/sim/ground_truth"


@pytest.mark.parametrize(
    ("types", "arguments", "cause"),
    [
        ({"/scan": "sensor_msgs/msg/LaserScan"}, {}, "no sensor_msgs/msg/Imu messages.*/scan"),
        ({"/a": IMU, "/b": IMU}, {}, "choose one of /a, /b with imu_topic:="),
        ({"/i": IMU, "/a": MAG, "/b": MAG}, {}, "choose one of /a, /b with mag_topic:="),
        (USUAL, {"imu_topic": "typo"}, "imu_topic:=typo has no messages.*/imu/data_raw"),
        (USUAL, {"rate": "0"}, "rate must be a number"),
    ],
)
def test_a_bag_that_cannot_feed_the_node_is_refused(types, arguments, cause, replay):
    with pytest.raises(ValueError, match=cause):
        replay(types, **arguments)


@pytest.mark.parametrize(
    ("files", "bag", "cause"),
    [
        ({}, "absent", "no such file or folder"),
        ({}, ".", "not a ROS 2 bag"),
        ({"old.bag": "#ROSBAG V2.0\n"}, "old.bag", "a ROS 1 bag.*rosbags-convert"),
        ({"imu.csv": "t,gx\n"}, "imu.csv", "not a ROS 2 bag"),
        ({"0.db3": "SQLite format 3\0 and no more"}, "0.db3", "corrupt"),
        ({"0.mcap": ""}, ".", "no metadata.yaml; run `ros2 bag reindex`"),
        ({"metadata.yaml": ""}, "metadata.yaml", "damaged; run `ros2 bag reindex`"),
        (
            {
                "metadata.yaml": "rosbag2_bagfile_information: "
                "{relative_file_paths: [0.db3], topics_with_message_count: []}"
            },
            ".",
            "it lacks 0.db3",
        ),
    ],
)
def test_what_the_player_cannot_play_is_refused(files, bag, cause, tmp_path):
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    with pytest.raises(ValueError, match=cause):
        for_bag(GIVEN | {"bag": str(tmp_path / bag)}, loop=False)


def test_real_bags_are_read_with_only_what_apt_has(tmp_path):
    pytest.importorskip("rosbags")
    from support.bags import write_bag
    from support.motion import resting

    motion = resting(0.1)
    bags = [
        write_bag(tmp_path / "packed", motion, compression="FILE", imu_topics=["/a"]),
        *write_bag(tmp_path / "sqlite", motion, imu_topics=["/b"]).glob("*.db3"),
        *write_bag(tmp_path / "mcap", motion, "mcap", imu_topics=["/c"]).glob("*.mcap"),
    ]
    program = f"""if True:
        import sys
        sys.modules.update(dict.fromkeys("rosbags numba tqdm backports zstandard".split()))
        from attitude_estimation._ros.launching.plans import for_bag
        for bag in sys.argv[1:]:
            print(for_bag({GIVEN} | dict(bag=bag), False).topics["imu/data_raw"])
    """
    command = [sys.executable, "-c", program, *bags]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert done.stdout.split() == ["/a", "/b", "/c"], done.stderr
