"""The compiled loop, and the runs that are too long without it."""

import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from support.files import ROOT, recording
from support.motion import codes, degrees_between, tumbling

pytest.importorskip("numba")

from attitude_estimation import ESTIMATORS, _compiled, estimate, simulate
from attitude_estimation._analysis import paper_study
from attitude_estimation._analysis.metrics import errors, rms
from attitude_estimation._analysis.paper_design import DESIGN, TABLES
from attitude_estimation._compiled import cache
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
}  # fmt: skip


def each(names):
    """Under pytest-xdist, one worker gets all the tests of one estimator, and compiles it once."""
    marked = [pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in names]
    return pytest.mark.parametrize("name", marked)


@pytest.fixture
def compiled(monkeypatch, caplog):
    monkeypatch.delenv("ATTITUDE_ESTIMATION_NO_NUMBA")
    monkeypatch.setattr(_compiled, "_WORTH_COMPILING", 0)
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


@each(ESTIMATORS)
def test_compiled_and_plain_agree_on_dirty_input(name, compiled, monkeypatch):
    motion = tumbling(20).noisy().rows(np.r_[:700, 720:1500, :500])
    motion.accel[:3] = motion.mag[:20] = motion.mag[::3] = motion.mag[900:1200] = np.nan
    motion.gyro[100], motion.accel[150], motion.mag[200] = np.inf, 0.0, 1e300
    motion.mag[400:600] += 30e-6
    motion.t[250], motion.t[300:305], motion.t[350] = 1.0, motion.t[300], np.nan
    motion.t[1300:1480] += 1e8
    settings = {"world_frame": "ned", "declination": 0.1}
    fast = motion.run(name, **settings)
    assert isinstance(_compiled._compiled[name]._entry, type(len))  # machine code
    monkeypatch.setenv("ATTITUDE_ESTIMATION_NO_NUMBA", "1")
    plain = motion.run(name, **settings)
    for field in ("quaternion", "gyro_bias", "covariance"):
        np.testing.assert_allclose(getattr(fast, field), getattr(plain, field), rtol=0, atol=1e-8)
    assert fast.findings == plain.findings and len(plain.findings) >= 7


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


@pytest.mark.xdist_group("robust")
@pytest.mark.parametrize(
    ("group", "total", "inclination"),  # VQF 2.1.2's RMSE, times the share that robust must reach
    [
        ("broad", 0.75 * 2.22, 0.85 * 0.70),
        ("phone", 0.85 * 6.99, 0.85 * 1.65),
        ("drone", None, 0.85 * 2.19),
        ("handheld", None, 0.85 * 1.39),
    ],
)
def test_real_recordings(group, total, inclination, compiled, monkeypatch):
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    from trials import load_all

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


def test_short_inputs_are_not_compiled(monkeypatch):
    monkeypatch.delenv("ATTITUDE_ESTIMATION_NO_NUMBA")
    monkeypatch.setattr(_compiled, "_compiled", {})
    estimate(*simulate(5)[:4])
    assert _compiled._compiled == {}


def test_the_cache_survives_damage_and_an_unwritable_home(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("not a folder")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert cache.save("loop", b"code") and cache.load("loop") == b"code"
    (stored,) = tmp_path.glob("attitude_estimation-*/loop-*")
    stored.parent.chmod(0o777)
    assert cache.load("loop") is None
    stored.parent.chmod(0o700)
    stored.write_bytes(stored.read_bytes()[:-1])
    assert cache.load("loop") is None


@pytest.mark.xdist_group("triad")
def test_another_process_loads_the_cache_until_a_kernel_is_edited(compiled, tmp_path):
    estimate(*simulate(5)[:4], "triad")
    shutil.copytree(ROOT / "attitude_estimation", tmp_path / "attitude_estimation")
    program = "import attitude_estimation as a; a.estimate(*a.simulate(200)[:4], 'triad')"

    def complaints():
        command = [sys.executable, "-c", program]
        return subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, timeout=120
        ).stderr

    assert complaints() == ""
    with (tmp_path / "attitude_estimation/_algebra/vector.py").open("a") as file:
        file.write(f"# {tmp_path} {time.time()}\n")
    assert complaints().startswith("Compiling triad")
