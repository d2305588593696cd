"""Times `attitude replay` against a rosbags loop that only deserialises, as whole processes."""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from attitude_estimation._cli import display

ATTITUDE = [sys.executable, "-m", "attitude_estimation"]
LOOP = """
import pathlib, sys
from rosbags.highlevel import AnyReader
with AnyReader([pathlib.Path(sys.argv[1])]) as bag:
    inputs = [c for c in bag.connections if c.topic.startswith("/imu")]
    for connection, _, data in bag.messages(inputs):
        bag.deserialize(data, connection.msgtype)
"""


def measure(command: list[str]) -> tuple[float, float]:
    """Seconds, and the peak memory in MiB."""
    started = time.perf_counter()
    process = subprocess.Popen(["timeout", "900", *command], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - started, usage.ru_maxrss / 1024


def row(label: str, bag: Path) -> list[str]:
    replay = [*ATTITUDE, "replay", str(bag), "-o", f"{bag}.csv", "--force"]
    measure(replay)  # compiles, if need be
    runs = [
        (*measure(replay), measure([sys.executable, "-c", LOOP, str(bag)])[0]) for _ in range(3)
    ]
    ours, memory, loop = map(statistics.median, zip(*runs, strict=True))
    return [label, f"{ours:.2f}", f"{loop:.2f}", f"{loop / ours:.1f}", f"{memory:.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, nargs="+", default=[100_000, 1_000_000])
    rows = []
    for samples in parser.parse_args().samples:
        with tempfile.TemporaryDirectory() as folder:
            bag, mcap = Path(folder, "sqlite3"), Path(folder, "mcap")
            measure(
                [
                    *ATTITUDE,
                    "simulate",
                    str(bag),
                    "-p",
                    "rate:=200",
                    "-p",
                    f"duration:={samples / 200}",
                ]
            )
            convert = [sys.executable, "-m", "rosbags.convert", "--dst-storage", "mcap"]
            measure([*convert, "--src", str(bag), "--dst", str(mcap)])
            rows += [row(f"{path.name}, {samples}", path) for path in (bag, mcap)]
    print(display.table(["bag, samples", "replay (s)", "loop (s)", "times as fast", "MiB"], rows))


if __name__ == "__main__":
    main()
