"""Times the commands with an empty cache and with a full one, over their time without numba.

With --release, a checkout of another version is timed with a full cache too.
"""

import argparse
import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from attitude_estimation._cli import display

ROOT = Path(__file__).parents[2]
COMMANDS = {
    "replay": ["replay", "-o", "out.csv"],
    "smooth": ["replay", "-o", "out.csv", "--smooth"],
    "compare": ["compare", "-o", "out.png"],
}


def measure(arguments: list[str], folder: Path, cache: str, root: Path = ROOT, **switches: str):
    """Seconds on the clock, and of the command's own CPU. Its background compiler is then ended."""
    ours = {
        f"ATTITUDE_ESTIMATION_{name}": switches.get(name, "") for name in ("NO_NUMBA", "COMPILE")
    }
    environment = os.environ | ours | {"XDG_CACHE_HOME": cache, "PYTHONPATH": str(root)}
    started = time.perf_counter()
    process = subprocess.Popen(
        ["timeout", "-s", "KILL", "7200", sys.executable, "-m", "attitude_estimation", *arguments],
        cwd=folder, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
    )  # fmt: skip
    try:
        _, status, usage = os.wait4(process.pid, 0)
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)  # the group that `timeout` has made
    if status:
        raise RuntimeError(f"attitude {' '.join(arguments)} failed")
    return time.perf_counter() - started, usage.ru_utime + usage.ru_stime


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, nargs="+", default=[5000, 60_000, 1_000_000])
    parser.add_argument("--commands", nargs="+", choices=COMMANDS, default=list(COMMANDS))
    parser.add_argument("--estimator", default="robust", help="for replay, and beside smooth")
    parser.add_argument("--cache", help="a folder for the full cache, to keep it between runs")
    parser.add_argument("--cold-only", action="store_true", help="compile nothing to the end")
    parser.add_argument("--release", type=Path, metavar="CHECKOUT")
    options, rows = parser.parse_args(), []
    with tempfile.TemporaryDirectory() as scratch:
        folder, full = Path(scratch), os.path.abspath(options.cache or f"{scratch}/full")

        def simulate(name: str, samples: int) -> None:
            settings = "-p", "rate:=200", "-p", f"duration:={samples / 200}", "-p", "motion:=car"
            measure(["simulate", name, "-f", *settings], folder, full)

        simulate("warm-up.csv", 25_000)
        for samples in options.samples:
            simulate("in.csv", samples)
            for name in options.commands:
                command = [
                    *COMMANDS[name],
                    *["--estimator", options.estimator] * (name != "smooth"),
                ]
                plain = measure([*command, "-f", "in.csv"], folder, full, NO_NUMBA="1")
                times = [measure([*command, "-f", "in.csv"], folder, tempfile.mkdtemp(dir=folder))]
                for root in [ROOT, options.release] * (not options.cold_only):
                    if root:
                        measure([*command, "-f", "warm-up.csv"], folder, full, root, COMPILE="1")
                        times.append(measure([*command, "-f", "in.csv"], folder, full, root))
                ratios = [f"{wall / plain[0]:.2f} ({cpu / plain[1]:.2f})" for wall, cpu in times]
                rows.append([f"{name}, {samples}", "{:.1f} ({:.1f})".format(*plain), *ratios])
    header = ["by the clock (by CPU)", "no numba, s", "empty cache", "full cache", "the release's"]
    print(display.table(header[: len(rows[0])], rows))


if __name__ == "__main__":
    main()
