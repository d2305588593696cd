"""References in another frame, on another clock or in another file."""

import re
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import degrees_between, moving, tumbling, turning
from support.tables import assert_refused, write_csv

from attitude_estimation._analysis.alignment import align

pytest.importorskip("matplotlib")

from attitude_estimation._cli import compare as command

# These sensors have no delay, so the default lead of the output would be found as a lag.
INPUT = "in.csv", "-p", "robust.gyro_latency:=0"
SAME, FRD = Rotation.identity(), Rotation.from_euler("x", np.pi)
NED = Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]])


def degrees(axes, angles):
    return Rotation.from_euler(axes, angles, degrees=True)


def write_reference(t, rotation):
    table = np.column_stack([t, rotation.as_quat()])
    np.savetxt("truth.csv", table, "%.9f", ",", header="t,qx,qy,qz,qw", comments="")
    return "truth.csv"


def total(output, name):
    return float(re.search(rf"^{name} +([\d.]+)", output, re.M)[1])


def true_error(motion, name):
    return np.sqrt(np.mean(motion.error(motion.run(name)) ** 2))


@pytest.fixture
def motion():
    """Long enough for the smoother, to which references are aligned, to learn the delays."""
    return tumbling(20, rate=40).noisy()


@pytest.fixture
def compare(attitude, motion, monkeypatch):
    """Compares two estimators on the motion. The plot is skipped, for speed."""
    monkeypatch.setattr(command, "_draw", lambda path, *_: path.touch())
    write_csv(motion)
    return lambda *flags: attitude("compare", *INPUT, "--estimators", "svd,robust", *flags)


@pytest.mark.parametrize(
    ("world", "body", "lag", "named"),
    [
        (NED, SAME, 0, ["world frame is NED"]),
        (NED, FRD, 0, ["world frame is NED", "roll 180.0°"]),
        (degrees("z", 60), SAME, 0, [r"offset of \+(59.[5-9]|60.[0-4])°"]),
        (degrees("x", -90), SAME, 0, [r"turned by roll -(89.[5-9]|90.[0-4])°"]),
        (SAME, degrees("z", 30).inv(), 0, ["body frame"]),
        (SAME, SAME, -0.3, ["early: a lag of -0.(29[89]|30[0-2]) s"]),
    ],
)
def test_each_mismatch_is_named_and_removed(compare, motion, world, body, lag, named):
    path = write_reference(motion.t + lag, world * motion.truth * body)
    told, aligned = compare("--reference", path)[1], compare("--reference", path, "--align")[1]
    assert "WARNING" in told and "No problems" not in told and total(told, "robust") > 10
    assert "Removed" in aligned and "WARNING" not in aligned
    assert total(aligned, "svd") == pytest.approx(true_error(motion, "svd"), abs=0.25)
    for output in (told, aligned):
        assert all(re.search(words, output) for words in named), output
        assert len(re.findall("^  its", output, re.M)) == len(named), output


def test_a_right_reference_at_its_own_rate_is_not_doubted(compare, motion):
    output = compare("--reference", write_reference(motion.t[::2], motion.truth[::2]))[1]
    assert "WARNING" not in output and "from truth.csv" in output
    assert total(output, "svd") == pytest.approx(true_error(motion, "svd"), abs=0.02)


def test_what_is_removed_does_not_depend_on_the_estimators_chosen(attitude, compare, motion):
    flags = "--reference", write_reference(motion.t, degrees("z", 60) * motion.truth), "--align"
    alone = attitude("compare", *INPUT, "--estimators", "svd", *flags)[1]
    assert total(alone, "svd") == total(compare(*flags)[1], "svd")


def test_a_reference_on_another_clock(compare, motion):
    path = write_reference(motion.t + 1.7e9, motion.truth)
    assert_refused(compare("--reference", path), "no orientation at", "--align")
    output = compare("--reference", path, "--align")[1]
    assert total(output, "svd") == pytest.approx(true_error(motion, "svd"), abs=0.25)


def test_an_inverse_reference_is_not_explained_away(compare, motion):
    output = compare("--reference", write_reference(motion.t, motion.truth.inv()))[1]
    assert "no constant frame or lag" in output and "--align" not in output


def test_a_reference_topic_in_another_bag(compare, motion):
    pytest.importorskip("rosbags")
    from support.bags import write_bag

    write_bag(Path("bag"), motion)
    output = compare("--reference", "bag:/imu/data_raw")[1]
    assert total(output, "svd") == pytest.approx(true_error(motion, "svd"), abs=0.006)


def test_what_is_missing_is_named(compare):
    assert_refused(compare("--align"), "needs a reference")
    assert_refused(compare("--reference", "lost.csv"), "lost.csv", "no such file")


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("has_north", [True, False])
def test_any_turns_and_lag_are_found_together(seed, has_north):
    motion, (world, body) = tumbling(20, rate=50), Rotation.random(2, random_state=seed)
    drift = Rotation.from_rotvec(np.outer(motion.t, [0, 0, 0.0 if has_north else 0.005]))
    reference = motion.t + 0.123 * (seed - 2), (world.inv() * motion.truth * body.inv()).as_quat()
    found = align((motion.t, (drift * motion.truth).as_quat()), reference, "enu", has_north)
    assert found.lag == pytest.approx(0.123 * (seed - 2), abs=0.002 if has_north else 0.015)
    aligned = found.apply(motion.t[50:-50], reference)
    assert degrees_between(aligned, motion.truth[50:-50].as_quat()).max() < 1


def test_a_car_with_no_magnetometer_and_a_ned_reference():
    """Level all the time, so only the sense of its turns shows the frames."""
    motion = moving(40, lambda t: (0, 0, 0.2 * np.sin(0.3 * t)), rate=20)
    reference = motion.t, (NED * degrees("z", 70) * motion.truth * FRD).as_quat()
    found = align((motion.t, motion.truth.as_quat()), reference, "enu", has_north=False)
    assert degrees_between(found.apply(motion.t, reference), motion.truth.as_quat()).max() < 0.01


def test_a_steady_turn_is_given_the_simplest_explanation():
    """An offset of heading, a turn of the body and a lag would all fit."""
    motion = turning(10, 0.3, rate=20)
    reference = motion.t, (degrees("z", 20) * motion.truth).as_quat()
    found = align((motion.t, motion.truth.as_quat()), reference, "enu", has_north=True)
    assert found.lag == 0 and (found.body == np.eye(3)).all()
    np.testing.assert_allclose(found.world, degrees("z", -20).as_matrix(), atol=1e-6)


@pytest.mark.parametrize(
    ("header", "factor", "ours", "advised", "flags"),
    [
        ("t,qx,qy,qz,qw", 1e6, 1e6, None, "--time-unit us"),
        ("t,qx,qy,qz,qw", 1.0, 1e6, None, "--time-unit us"),
        ("t,qx,qy,qz,qw", 1e6, 1.0, "--reference-time-unit", "--reference-time-unit us"),
        ("t,b,c,d,a", 1.0, 1.0, "--reference-column qx", "--column qx=b --column qy=c "
         "--reference-column qz=d --reference-column qw=a"),
        ("count,qx,qy,qz,qw", 1e3, 1.0, None, ""),  # matched by its rows
    ],
)  # fmt: skip
def test_the_flags_for_a_reference_file(attitude, header, factor, ours, advised, flags):
    motion = tumbling(1.0, rate=40)
    write_csv(motion.but(t=ours * motion.t))
    path = Path(write_reference(factor * motion.t, motion.truth))
    path.write_text(path.read_text().replace("t,qx,qy,qz,qw", header))
    command = "compare", "in.csv", "--reference", path, "--estimators", "svd"
    if advised:
        assert_refused(attitude(*command), advised)
    assert total(attitude(*command, *flags.split())[1], "svd") < 0.1


def test_a_magnetometer_of_zeros_is_no_north(attitude):
    motion = turning(2, rate=40).noisy()
    write_csv(motion.but(mag=0 * motion.mag))
    truth = write_reference(motion.t, degrees("z", 50) * motion.truth)
    output = attitude("compare", "in.csv", "--reference", truth, "--estimators", "mekf")[1]
    assert "in order of inclination" in output and "body frame" not in output


def test_beside_a_bag_the_flags_for_stamps_are_the_references(attitude):
    pytest.importorskip("rosbags")
    from support.bags import write_bag

    motion = tumbling(1.0, rate=40)
    bag, truth = write_bag(Path("bag"), motion), write_reference(1e3 * motion.t, motion.truth)
    flags = "--estimators", "svd", "--time-unit", "ms", "--column", "t=t"
    assert total(attitude("compare", bag, "--reference", truth, *flags)[1], "svd") < 0.1
