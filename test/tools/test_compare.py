from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.motion import tumbling
from support.tables import assert_refused, write_csv

from attitude_estimation import ESTIMATORS
from attitude_estimation._analysis.metrics import errors, resample

pytest.importorskip("matplotlib")

RANKED = {*ESTIMATORS, "smooth"}


def table(output):
    rows = (line.split() for line in output.splitlines())
    return {row[0]: [float(x) for x in row[1:]] for row in rows if row and row[0] in RANKED}


def test_errors_split_into_heading_and_inclination():
    reference = Rotation.random(5, random_state=0)
    off = Rotation.from_euler("xz", [3, 4], degrees=True)
    found = errors((off * reference).as_quat(), reference.as_quat())
    np.testing.assert_allclose(np.array(found).T, [[np.degrees(off.magnitude()), 4, 3]] * 5)


def test_a_reference_is_interpolated_but_not_across_gaps():
    known = np.array([0, 0.1, 0.2, 1.0])
    found = resample(
        np.array([-1, 0.05, 0.5]), known, Rotation.from_rotvec(np.outer(known, [0, 0, 1])).as_quat()
    )
    assert np.isnan(found[[0, 2]]).all()
    np.testing.assert_allclose(Rotation.from_quat(found[1]).as_rotvec(), [0, 0, 0.05])


def test_ranks_all_estimators_against_reference_columns(attitude):
    attitude("simulate", "in.csv", "-p", "duration:=2")
    status, output, _ = attitude("compare", "in.csv")
    totals = [row[0] for row in table(output).values()]
    assert status == 0 and table(output).keys() == RANKED and totals == sorted(totals)
    assert "not accuracy" not in output and Path("compare.png").exists()


def test_a_reference_topic(attitude):
    pytest.importorskip("rosbags")
    from support.bags import write_bag

    motion = tumbling(3).noisy()
    arguments = "--estimators", "svd,mekf", "--reference", "/imu/data_raw"
    found = table(attitude("compare", write_bag(Path("bag"), motion), *arguments)[1])
    for name in ("svd", "mekf"):
        expected = np.sqrt(np.mean(motion.error(motion.run(name)) ** 2))
        assert found[name][0] == pytest.approx(expected, abs=0.006)


def test_without_a_reference_it_says_that_this_is_not_accuracy(attitude):
    path = write_csv(tumbling(1).noisy())
    output = attitude("compare", path, "--estimators", "svd", "smooth")[1]
    assert "not accuracy" in output and table(output)["smooth"][0] == 0 < table(output)["svd"][0]
    assert "Wrote compare-2.png" in attitude("compare", path, "--estimators", "svd")[1]
    assert_refused(attitude("compare", path, "--reference", "truth_"), "no column 'truth_x'")


def test_the_papers_tables(attitude):
    status, output, _ = attitude("paper", "--seeds", "1", "--rate", "20")
    assert status == 0 and Path("paper.png").exists()
    assert output.count("case") == 12 and "(71.98)" in output and "MEKF-vector-bias" in output
