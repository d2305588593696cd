"""The compiled loop, and the runs that are too long without it.

The checks around an estimator are the same for all, and are most of the compiler's work. So only
robust is compiled with them, and the others in a bare loop. ATTITUDE_COMPILE_ALL=1 spares none.
"""

import os

import numpy as np
import pytest
from support.bare_loop import bare_loop_for
from support.driving import driven, integral, times, yaw_error
from support.files import aided_recording, recording
from support.motion import codes, degrees_between, tumbling

pytest.importorskip("numba")

from attitude_estimation import ESTIMATORS, _compiled, estimate, simulate, smooth
from attitude_estimation._analysis import paper_study
from attitude_estimation._analysis.metrics import errors, rms
from attitude_estimation._analysis.paper_design import DESIGN, TABLES
from attitude_estimation._estimators import cleaning
from attitude_estimation._estimators.registry import REGISTRY
from attitude_estimation._tracking import batch
from attitude_estimation._tracking.engine import Engine
from attitude_estimation._tracking.rows import Block

# The mean errors, in degrees, of a careful reading of the paper at 100 Hz; one for each case.
EXPECTED = {
    "triad": [12.5], "quest": [12.1], "svd": [12.1], "mekf": [7.3, 7.3, 10.0],
    "gamef": [7.3, 7.3, 10.2], "cgsd_ndaf": [8.8, 7.0, 9.6], "cgd_ndaf": [9.4, 6.9, 9.3],
    "ag_ndaf": [6.8], "gpsd_ndaf": [7.0], "gpd_ndaf": [6.3], "agi_nsaf": [8.0], "ags_nsaf": [8.0],
    "gpsd_nsaf": [7.8], "gpd_nsaf": [7.2],
    "kf": [12.1 / 1.1], "kf_bias": [12.1 / 1.1], "mekf_vector_bias": [2.0 / 1.1],
    "davenport": [12.1], "triad_symmetric": [12.1], "triad_optimal": [12.1], "ekf": [7.3],
    "iekf": [7.3], "ukf": [7.3], "particle": [7.3],
}  # fmt: skip
VQF_TILT = 4.65  # VQF 2.1.2's mean on the first 120 s of the sweep's first 28 runs

WHOLE = list(ESTIMATORS) if os.environ.get("ATTITUDE_COMPILE_ALL") else ["robust"]


def each(names):
    """Under pytest-xdist, the tests that can share compiled kernels go to one worker."""
    group = pytest.mark.xdist_group
    marked = [
        pytest.param(n, marks=[group(n), pytest.mark.long] if n in WHOLE else group("bare"))
        for n in names
    ]
    return pytest.mark.parametrize("name", marked)


@pytest.fixture
def compiled(monkeypatch, caplog):
    def accelerated(name, loop, rows, pace):
        if name in WHOLE or not rows or os.environ.get("ATTITUDE_ESTIMATION_NO_NUMBA"):
            return _compiled.accelerated(name, loop, rows)
        return _compiled.accelerated(f"{name}_bare", bare_loop_for(name), rows)

    monkeypatch.delenv("ATTITUDE_ESTIMATION_NO_NUMBA")
    monkeypatch.setattr(batch, "is_compiled", lambda name: True)  # so that it runs in one call
    monkeypatch.setattr(batch, "accelerated", accelerated)
    yield
    assert not [r for r in caplog.get_records("call") if "without numba" in r.getMessage()]


@pytest.fixture(scope="module")
def seeds():
    return [simulate(seed=seed) for seed in range(50)]


@pytest.fixture(scope="module")
def hour():
    return simulate(3600, rate=50)


@pytest.fixture(scope="module")
def fast_tumble():
    return tumbling(60, rate=2000)


@each(WHOLE)
def test_compiled_and_plain_agree_on_dirty_input(name, compiled, monkeypatch):
    motion = tumbling(20).noisy().rows(np.r_[:700, 720:1500, :500])
    motion.accel[:3] = motion.mag[:20] = motion.mag[::3] = motion.mag[900:1200] = np.nan
    motion.gyro[100], motion.accel[150], motion.mag[200] = np.inf, 0.0, 1e300
    motion.mag[400:600] += 30e-6
    motion.t[250], motion.t[300:305], motion.t[350] = 1.0, motion.t[300], np.nan
    motion.t[1300:1480] += 1e8
    settings = {"world_frame": "ned", "declination": 0.1}
    fast = motion.run(name, **settings)
    assert _compiled.is_compiled(name)
    monkeypatch.setenv("ATTITUDE_ESTIMATION_NO_NUMBA", "1")
    plain = motion.run(name, **settings)
    for field in ("quaternion", "gyro_bias", "covariance"):
        np.testing.assert_allclose(getattr(fast, field), getattr(plain, field), rtol=0, atol=1e-8)
    assert fast.findings == plain.findings and len(plain.findings) >= 7


@each(name for name in ESTIMATORS if name not in WHOLE)
def test_compiled_and_plain_agree_on_clean_input(name, compiled, monkeypatch):
    motion = tumbling(2.5).noisy()
    fast = motion.run(name)
    assert _compiled.is_compiled(f"{name}_bare")
    monkeypatch.setenv("ATTITUDE_ESTIMATION_NO_NUMBA", "1")
    plain = motion.run(name)
    for field in ("quaternion", "gyro_bias", "covariance"):
        np.testing.assert_allclose(getattr(fast, field), getattr(plain, field), rtol=0, atol=1e-8)


@pytest.mark.xdist_group("bare")
def test_clean_vectors_compile(compiled, monkeypatch):
    """`mekf` stands in for robust, which would take a minute more."""
    monkeypatch.setattr(cleaning, "ROBUST", REGISTRY["mekf"])
    monkeypatch.setattr(cleaning, "_robust_step", REGISTRY["mekf"].step)
    motion = tumbling(2.5).noisy()
    fast = motion.run("triad", clean_vectors=True)
    assert _compiled.is_compiled("triad_clean_bare")
    monkeypatch.setenv("ATTITUDE_ESTIMATION_NO_NUMBA", "1")
    plain = motion.run("mekf")
    np.testing.assert_allclose(fast.gyro_bias, plain.gyro_bias, rtol=0, atol=1e-8)
    assert degrees_between(fast.quaternion, plain.quaternion).max() < 1e-6


@each(EXPECTED)
def test_the_papers_figures_over_fifty_seeds(name, compiled, seeds):
    rows = [(row, start) for _, start, table in TABLES for row in table if row.estimator == name]
    for (row, start), expected in zip(rows, EXPECTED[name], strict=True):
        means = [paper_study.run(row, data, start).statistics[3] for data in seeds]
        assert np.median(means) <= 1.1 * expected, row.label
        assert max(means) < 1.5 * expected, row.label


@each(ESTIMATORS)
def test_nothing_grows_in_an_hour(name, compiled, hour):
    result = estimate(*hour[:4], name, DESIGN)
    early, late = slice(15_000, 45_000, 10), slice(-30_000, None, 10)
    error = [errors(result.quaternion[s], hour.quaternion[s]).total.mean() for s in (early, late)]
    variance = [np.trace(result.covariance[s].mean(axis=0)) for s in (early, late)]
    assert error[1] < 1.15 * error[0] + 0.3 and variance[1] < 1.3 * variance[0]


@each(name for name in ESTIMATORS if name.endswith("nsaf"))
def test_sigma_does_not_grow_in_an_hour(name, compiled, hour):
    engine, sigmas = Engine(DESIGN | {"estimator": name}), []
    for rows in np.array_split(np.arange(len(hour.t)), 6):
        t, gyro, accel, mag = (array[rows] for array in hour[:4])
        batch.run(engine, Block(t, gyro, accel, t, mag, np.arange(len(t))))
        sigmas.append(max(engine.state.sigma))
    assert sigmas[-1] <= min(1.0, 1.2 * max(sigmas[:2]))


@each(ESTIMATORS)
def test_converges_from_a_half_turn_at_2_khz(name, compiled, fast_tumble):
    result = fast_tumble.run(name, initial_orientation=[0, 0.6, 0.8, 0])
    error = degrees_between(result.quaternion[-1], fast_tumble.truth[-1].as_quat())
    assert error < (2.0 if name in ("gpsd_ndaf", "gpd_ndaf", "gpd_nsaf") else 0.5)


@pytest.mark.long
@pytest.mark.xdist_group("robust")
@pytest.mark.parametrize(
    ("group", "total", "inclination"),  # VQF 2.1.2's RMSE, times the share that robust must reach
    [
        ("broad", 0.75 * 2.22, 0.85 * 0.70),
        ("phone", 0.85 * 6.99, 0.85 * 1.65),
        ("drone", None, 0.85 * 2.19),
        ("handheld", None, 0.85 * 1.39),
        ("car", None, 0.6 * 5.27),
        ("quadrotor", None, 4.29),
        ("leg", 0.5 * 4.44, 0.15 + 0.1),
        ("humanoid", None, 0.6 + 0.1),
    ],
)
def test_real_recordings(group, total, inclination, compiled):
    from benchmarks.accuracy.trials import load_all

    scores, inside = [], []
    for trial in load_all(recording(group)):
        result = estimate(trial.t, trial.gyro, trial.accel, trial.mag)
        found, scored = (
            errors(result.quaternion, trial.reference),
            np.isfinite(trial.reference[:, 0]),
        )
        limit = 3 * np.degrees(np.sqrt(result.covariance[:, [0, 2], [0, 2]])) + 0.5
        scores.append([rms(found.total), rms(found.inclination)])
        inside.append((np.c_[found.inclination, found.heading] < limit)[scored])
        if "_disturbed" not in trial.name:
            assert codes(result) <= {"mag_missing", "mag_disturbed"}, trial.name
    assert np.mean(scores, axis=0)[1] < inclination and np.vstack(inside)[:, 0].mean() > 0.9
    if total:
        assert np.mean(scores, axis=0)[0] < total and np.vstack(inside)[:, 1].mean() > 0.9


@pytest.mark.long
@pytest.mark.xdist_group("robust")
def test_a_small_part_of_the_vehicle_sweep(compiled):
    """Each vehicle from both starts, with and without a magnetometer."""
    from benchmarks.sweep import runs as sweep_runs
    from benchmarks.sweep import scores as sweep_scores

    runs = [sweep_runs.draw(index, duration=120) for index in range(28)]
    scores = [sweep_scores.score(run, sweep_scores.estimated(run)) for run in runs]
    assert (
        sum(each.wrong for each in scores) <= 1 and sum(bool(each.findings) for each in scores) <= 1
    )
    assert np.mean([each.tilt for each in scores]) < VQF_TILT / 2
    assert np.median([each.tilt_sigma / each.tilt for each in scores]) < 4


@pytest.mark.long
@pytest.mark.xdist_group("robust")
@pytest.mark.parametrize(
    ("group", "aid", "inclination"),  # of a plain error-state Kalman filter with that aid
    [
        ("car", "velocity", 0.39),
        ("warthog", "velocity", 0.40),
        ("quadrotor", "world_velocity", 2.51),
    ],
)
def test_real_recordings_with_aids(group, aid, inclination, compiled):
    from benchmarks.aided import runs, scores

    trials = [runs.recording(path) for path in aided_recording(group).glob("*.npz")]
    aided, unaided = (
        [scores.score(run, scores.estimated(run.only(*aids)), 0, 30) for run in trials]
        for aids in ([aid, "turn_rate"], [])
    )
    assert np.mean([each.tilt for each in aided]) < inclination
    if aid == "velocity":
        assert np.mean([a.drift - b.drift for a, b in zip(aided, unaided, strict=True)]) < 0.1
    else:
        assert max(each.yaw for each in aided) < 3


@pytest.mark.long
@pytest.mark.xdist_group("robust")
@pytest.mark.parametrize("index", [3, 17])
def test_a_dead_gnss_that_a_slow_boat_could_believe(index, compiled):
    from benchmarks.aided import runs, scores, wrong

    run = runs.draw(index)
    dead, unaided = (
        scores.score(each, scores.estimated(each))
        for each in (wrong.FAULTS["world_velocity: dead"].spoil(run), run.only())
    )
    assert dead.findings == ("world_velocity_dead",) and dead.tilt < unaided.tilt + 0.8


@pytest.mark.long
@pytest.mark.xdist_group("robust")
def test_a_slow_turn_after_an_hour_with_no_rest(compiled):
    t = times(3690, rate=50)
    motion = driven(t, integral(t, np.where(t > 3630, 0.03, (t > 30) * 0.4 * np.sin(t - 30))))
    assert np.ptp(yaw_error(motion, motion.run(use_mag=False))[t > 3630]) < 10


@pytest.mark.long
@pytest.mark.xdist_group("smooth")
def test_the_smoothers_own_loops_agree_with_plain_python(compiled, monkeypatch):
    motion = tumbling(8, rate=50).noisy()
    monkeypatch.setattr(batch, "accelerated", lambda name, loop, rows, pace: loop)
    fast = smooth(motion.t, motion.gyro, motion.accel, motion.mag)
    assert all(_compiled.is_compiled(name) for name in ("smooth_pass", "smooth_fill"))
    monkeypatch.setenv("ATTITUDE_ESTIMATION_NO_NUMBA", "1")
    plain = smooth(motion.t, motion.gyro, motion.accel, motion.mag)
    for field in ("quaternion", "gyro_bias", "covariance"):
        np.testing.assert_allclose(getattr(fast, field), getattr(plain, field), rtol=0, atol=1e-8)
