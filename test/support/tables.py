from pathlib import Path

import numpy as np

HEADER = "t,gx,gy,gz,ax,ay,az,mx,my,mz"


def csv_text(motion, header=HEADER, scales=(1, 1, 1), stamps=None):
    numbers = np.hstack(
        [s * v for s, v in zip(scales, (motion.gyro, motion.accel, motion.mag), strict=True)]
    )
    stamps = map(repr, motion.t.tolist()) if stamps is None else stamps
    rows = [",".join([t, *map(repr, row)]) for t, row in zip(stamps, numbers.tolist(), strict=True)]
    return "\n".join([header, *rows]) + "\n"


def write_csv(motion, name="in.csv"):
    Path(name).write_text(csv_text(motion))
    return name


def read_output(name="out.csv"):
    return np.loadtxt(name, delimiter=",", skiprows=1)


def assert_refused(outcome, *causes):
    status, _, error = outcome
    assert status == 2 and error.count("\n") == 1, outcome
    for cause in causes:
        assert cause in error
