"""The findings that only a live node can make."""

import re

import numpy as np
import pytest
from support.files import ROOT
from support.live import Bench, imu_bytes
from support.motion import resting


def run(sent, used, stamps=None):
    """The findings after each message, which is sent and used at these times."""
    bench, found = Bench(estimator="triad", use_mag=False), []
    start = bench.now
    for t, then, now in zip(sent + 1 if stamps is None else stamps, sent, used, strict=True):
        bench.now = start + now
        bench.session.add_imu(imu_bytes(t), then, bench.now)
        found.append(bench.findings())
    return bench, found


@pytest.mark.parametrize("senders_clock", [0.0, 1.7e9, -300.0])
@pytest.mark.parametrize("stamps_speed", [0.0, 0.2, 1.0, 5.0])
def test_a_slow_cpu_is_named_with_the_age_whatever_the_clocks(senders_clock, stamps_speed):
    t = np.arange(100) / 20
    _, found = run(t + senders_clock, 1.25 * t, stamps_speed * (t + 9))
    first = next(i for i, codes in enumerate(found) if "falling_behind" in codes)
    assert 1.25 * t[first] < 2 and "1.2 s old" in found[-1]["falling_behind"]


def test_it_clears_and_hides_the_samples_that_it_loses():
    sent = np.r_[np.arange(40), np.arange(60, 140)] / 20
    used = np.maximum(sent, np.r_[np.arange(41) / 10, 4 + np.arange(1, 80) / 100])
    _, found = run(sent, used)
    assert list(found[41]) == ["falling_behind"] and "falling_behind" not in found[-1]


@pytest.mark.parametrize("case", ["stall", "paused", "set back", "set ahead", "drift", "bursts"])
def test_a_node_that_keeps_up_raises_nothing(case):
    t = np.arange(100) / 20
    after = t > 1
    sent, used = {
        "stall": (t, np.where(after, np.maximum(t, 3 + t / 100), t)),
        "paused": (t + 9 * after, t + 9 * after),
        "set back": (t - 30 * after, t),
        "set ahead": (t + 30 * after, t),
        "drift": (t * 2000, t * 2000 * (1 + 2e-4)),
        "bursts": (t, np.ceil(t * 5) / 5),
    }[case]
    assert not any(run(sent, used, t + 1)[1])


def test_a_driver_may_come_back_on_another_clock():
    bench = Bench(use_mag=False)
    bench.send(imu_bytes(1))
    bench.session.idle(bench.now)
    for i in range(1, 100):
        bench.now += 0.01 if i > 1 else 10
        bench.session.add_imu(imu_bytes(1 + i / 100), bench.now - 5, bench.now)
    assert bench.findings() == {}


@pytest.mark.parametrize("lead", [0.004, -0.3])
def test_two_frames_that_take_turns_are_one_finding(lead):
    bench = Bench(use_mag=False)
    for t in 5 + np.arange(100) / 20:
        bench.send(imu_bytes(t, frame="front"), 0.025)
        bench.send(imu_bytes(t + lead, (0, 0, 0.01), (0, 9.81, 0), "rear"), 0.025)
    assert list(bench.findings()) == ["imu_mixed"]
    assert "'front' and 'rear'" in bench.findings()["imu_mixed"]
    alone = resting(12, rate=20).noisy()
    bench.play(alone.but(t=alone.t + 10), frame="front")
    assert "imu_mixed" not in bench.findings()


def test_a_renamed_frame_or_a_frame_for_each_sensor_is_one_imu():
    renamed, split = Bench(use_mag=False), Bench(use_mag=False)
    for t in np.arange(1, 50) / 100:
        renamed.send(imu_bytes(t, frame="old" if t < 0.3 else "new"))
        split.send(imu_bytes(t, frame="accel"))
        split.send(imu_bytes(t + 0.004, (0.01, 0, 0), (0, 0, 0), "gyro"))
    assert renamed.findings() == {} and "imu_mixed" not in split.findings()


def test_a_problem_between_two_reports_is_told_once():
    motion, bench = resting(8, rate=10), Bench()
    motion.gyro[3] = np.nan
    bench.play(motion)
    assert not bench.session.engine.findings()
    assert list(bench.findings()) == ["gyro_invalid"]
    assert bench.findings() == {}


def test_silence_is_named_and_rates_are_since_the_last_report():
    bench = Bench()
    assert bench.findings() == {}
    bench.play(resting(0.5, rate=50))
    figures = bench.report.figures(bench.now, bench.topics)
    assert figures["imu"]["rate (Hz)"] == figures["magnetometer"]["rate (Hz)"] == pytest.approx(50)
    bench.now += 2.1
    assert "/imu/data_raw" in bench.findings()["imu_missing"]
    assert bench.figures("imu")["rate (Hz)"] == 0


def test_nothing_above_the_engine_reaches_into_its_track():
    for path in (ROOT / "attitude_estimation").rglob("*.py"):
        if "_tracking" not in path.parts:
            assert not re.search(r"engine\.(track|state)\b", path.read_text("utf-8")), path
