"""Times `estimate` against vqf, `Tracker` against ahrs, and `smooth` against `estimate`."""

import argparse
import os
import tempfile
import time
import tracemalloc
from collections.abc import Callable

import ahrs
import numpy as np
import vqf

from attitude_estimation import ESTIMATORS, Simulation, Tracker, estimate, simulate, smooth
from attitude_estimation._cli import display
from attitude_estimation._cli.simulate import CONSUMER

_RATES = 50.0, 200.0, 1000.0  # Hz
_COLUMNS = "µs", "vqf µs", "ratio", "first call (s)"


def race(ours: Callable[[], object], theirs: Callable[[], object], rounds: int) -> np.ndarray:
    """The medians of our CPU time, of theirs, and of the ratio within a round."""
    times = []
    for _ in range(rounds):
        first = time.process_time()
        ours()
        second = time.process_time()
        theirs()
        mine, other = second - first, time.process_time() - second
        times.append([mine, other, mine / other])
    return np.median(times, axis=0)


def batch(name: str, data: Simulation) -> list[str]:
    t, gyro, accel, mag = map(np.ascontiguousarray, data[:4])
    started = time.process_time()
    estimate(t, gyro, accel, mag, name)
    first_call = time.process_time() - started
    ours, theirs, ratio = race(
        lambda: estimate(t, gyro, accel, mag, name),
        lambda: vqf.VQF(t[1]).updateBatch(gyro, accel, mag),
        rounds=21,
    )
    costs = (f"{1e6 * seconds / len(t):.2f}" for seconds in (ours, theirs))
    return [name, *costs, f"{ratio:.2f}", f"{first_call:.1f}"]


def smoother(data: Simulation) -> list[str]:
    """Its time over estimate's, and the most memory that it holds beside its input."""
    arrays = [np.ascontiguousarray(array) for array in data[:4]]
    started = time.process_time()
    smooth(*arrays)
    first_call = time.process_time() - started
    ours, _, ratio = race(lambda: smooth(*arrays), lambda: estimate(*arrays), rounds=5)
    tracemalloc.start()
    smooth(*arrays)
    peak = tracemalloc.get_traced_memory()[1] / len(data.t)
    tracemalloc.stop()
    figures = f"{1e6 * ours / len(data.t):.2f}", f"{ratio:.2f}", f"{peak:.0f}", f"{first_call:.1f}"
    return [str(len(data.t)), *figures]


def plain(name: str, peer: str, data: Simulation) -> list[str]:
    rows = list(zip(*(array[:2000] for array in data[:4]), strict=True))

    def ours() -> None:
        tracker = Tracker(name)
        for t, gyro, accel, mag in rows:
            tracker.add_mag(t, mag)
            tracker.add_imu(t, gyro, accel)

    def theirs() -> None:
        # ahrs's EKF takes a magnetometer only if it was given one when it was made.
        options = {"mag": data.mag[:1]} if peer == "EKF" else {}
        filter_, q = getattr(ahrs.filters, peer)(**options), np.array([1.0, 0.0, 0.0, 0.0])
        for _, gyro, accel, mag in rows:
            if peer == "QUEST":
                filter_.estimate(accel, mag)
            else:
                q = (filter_.updateMARG if peer == "Mahony" else filter_.update)(
                    q, gyro, accel, mag
                )

    mine, other, ratio = race(ours, theirs, rounds=9)
    costs = (f"{1e6 * seconds / len(rows):.1f}" for seconds in (mine, other))
    return [f"{name} / {peer}", *costs, f"{ratio:.2f}"]


def recording(rate: float, samples: int = 60_000) -> Simulation:
    return simulate(**CONSUMER | {"rate": rate, "duration": samples / rate})


def the_others(names: list[str], rate: float) -> None:
    data = recording(rate)
    pairs = ("cgd_ndaf", "Mahony"), ("mekf", "EKF"), ("quest", "QUEST"), ("robust", "Mahony")
    smoothed = [smoother(data), smoother(recording(rate, 1_000_000))]
    tables = {
        ("Tracker", "µs", "ahrs µs", "ratio"): [plain(*pair, data) for pair in pairs],
        ("estimate", *_COLUMNS): [batch(name, data) for name in names],
        ("smooth: samples", "µs", "over estimate", "bytes a sample", "first call (s)"): smoothed,
    }
    for header, rows in tables.items():
        print("\n" + display.table(list(header), rows))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=float, default=200.0, help="Hz; by default, %(default)s")
    parser.add_argument("--only", nargs="*", default=list(ESTIMATORS), help="for the batch table")
    parser.add_argument("--robust", action="store_true", help="stop after robust's own table")
    parser.add_argument("--cold", action="store_true", help="compile afresh, to time that too")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.cold:
            os.environ["NUMBA_CACHE_DIR"] = tempfile.tempdir = folder
        rows = [[f"{rate:g}", *batch("robust", recording(rate))[1:]] for rate in _RATES]
        print(display.table(["robust at Hz", *_COLUMNS], rows))
        if not arguments.robust:
            the_others(arguments.only, arguments.rate)


if __name__ == "__main__":
    main()
