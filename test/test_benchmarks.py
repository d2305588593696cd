"""The benchmarks of the worst cases must themselves be right."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support.files import ROOT
from support.motion import tumbling

from attitude_estimation import Estimates, Finding
from benchmarks.accuracy.trials import Trial
from benchmarks.sweep.hard.runs import FAMILIES, draw
from benchmarks.sweep.hard.scores import score

FIRST_OF_EACH_KIND = [
    pytest.param(place + len(FAMILIES) * turn, id=kind.__name__)
    for place, kinds in enumerate(FAMILIES.values())
    for turn, kind in enumerate(kinds)
]


@pytest.mark.parametrize("index", FIRST_OF_EACH_KIND)
def test_a_hard_run_is_healthy(index):
    """The gyro tells each turn, and the accelerometer begins with gravity."""
    run = draw(index)
    truth = Rotation.from_quat(run.truth)
    rate = (truth[:-1].inv() * truth[1:]).as_rotvec() / run.t[1]
    missed = (run.gyro - run.gyro_bias)[1:] - rate
    assert np.linalg.norm(missed, axis=1).max() < 0.2 + 0.02 * abs(rate).max()
    assert np.linalg.norm(missed.mean(axis=0)) < 1e-3 + 0.02 * abs(rate).mean()
    force = truth.apply(run.accel)[run.t < 3].mean(axis=0)
    np.testing.assert_allclose(force, [0, 0, 9.81], atol=0.3)


@pytest.mark.parametrize(
    ("axis", "times", "degrees", "has_mag", "failures"),
    [
        ("x", [4, 5, 6, 7], 1.5, True, []),
        ("x", [4, 4.5, 4.6, 5.1], 11, True, ["leaps", "behind_peer"]),
        ("x", [4, 4.7, 4.8, 5.5], 11, True, ["behind_peer"]),
        ("z", [4, 5, 7, 8], 6, True, ["silently_wrong", "behind_peer"]),
        ("z", [-2, -1, 98, 99], 6, True, ["silently_wrong", "behind_peer"]),
        ("z", [-2, -1, 98, 99], 90, False, []),
        ("y", [-2, -1, 1, 1.5], 90, True, []),
    ],
)
def test_the_hard_sweep_knows_each_failure(axis, times, degrees, has_mag, failures):
    run = draw(3)
    run = replace(run, mag=run.accel if has_mag else None)
    angle = np.interp(run.t, times, [0, degrees, degrees, 0])
    found = Rotation.from_euler(axis, angle[:, None], degrees=True) * Rotation.from_quat(run.truth)
    covariance = np.tile(np.radians(1.0) ** 2 * np.eye(3), (len(run.t), 1, 1))
    estimates = Estimates(found.as_quat(), run.gyro_bias, covariance, ())
    assert score(run, estimates, run.truth).failures == failures
    assert not score(run, estimates, found.as_quat()).behind_peer


def test_only_steel_may_raise_a_disturbed_field():
    for run, false in ((draw(3), ("mag_disturbed",)), (draw(5), ())):
        covariance = np.tile(np.eye(3), (len(run.t), 1, 1))
        found = Estimates(run.truth, run.gyro_bias, covariance, (Finding("mag_disturbed", "", ""),))
        assert score(run, found, run.truth).false_findings == false


def test_the_comparison_runs_the_other_checkout_once_and_lists_what_got_worse(tmp_path):
    pytest.importorskip("tqdm")
    from benchmarks.release.__main__ import Pair, kept_figures, worse
    from benchmarks.release.checkout import package_of

    shutil.copytree(ROOT / "attitude_estimation", tmp_path / "attitude_estimation")
    with (tmp_path / "attitude_estimation/__init__.py").open("a") as file:
        file.write("from attitude_estimation import estimate as usual\n")
        file.write("estimate = lambda *given: usual(*given[:5], {'yaw_offset': 0.5})\n")
    motion, kept = tumbling(1), {}
    trial = Trial(
        "set", "one", motion.t, motion.gyro, motion.accel, motion.mag, motion.truth.as_quat()
    )
    with package_of(str(tmp_path)) as release:
        turned = kept_figures(kept, "triad", trial, release)
    assert turned["total"] == pytest.approx(np.degrees(0.5)) and turned["inclination"] < 1e-6
    assert kept_figures(kept, "triad", trial, None) == turned

    grown = {"slightly": 1.1, "much": 9.0, "better": 0.5, "some": 2.0, "lost": np.nan}
    table = worse(
        [Pair("set", name, {"total": 1.0}, {"total": now}) for name, now in grown.items()]
    )
    assert [line.split()[0] for line in table.splitlines()[1:]] == [
        "set/lost",
        "set/much",
        "set/some",
    ]
