"""Run each from the repository's root, as in `python -m benchmarks.sweep`. None is installed."""

import os

os.environ.setdefault("ATTITUDE_ESTIMATION_COMPILE", "1")  # wait for the compiled loops
