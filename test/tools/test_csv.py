import re
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.motion import degrees_between, tumbling
from support.tables import HEADER, assert_refused, csv_text, read_output

from attitude_estimation._recordings.csv.writer import csv_rows

MOTION = tumbling(0.5).noisy()
CLEAN = csv_text(MOTION)
LINES = CLEAN.splitlines()


def titles(time, *patterns):
    return ",".join([time, *(p.format(axis, axis.upper()) for p in patterns for axis in "xyz")])


def one_sensor_per_row(*order):
    def row(line, sensor):
        t, *cells = line.split(",")
        return ",".join([t, *(c if i // 3 == sensor else "" for i, c in enumerate(cells))])

    return "\n".join([HEADER, *(row(line, sensor) for line in LINES[1:] for sensor in order)])


def epoch(per_second):
    return [str(1_750_000_000 * per_second + i * per_second // 100) for i in range(51)]


SAME = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 with no mark": CLEAN.encode("utf-16-be"),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "  "),
    "quoted": "\n".join('"' + line.replace(",", '","') + '"' for line in LINES),
    "title and blank rows": "Run 3, lab\n\n" + CLEAN.replace("\n", "\n,,\n\n"),
    "upper case": CLEAN.upper(),
    "ros": csv_text(
        MOTION,
        titles(
            "field.header.stamp",
            "field.angular_velocity.{}",
            "linear_acceleration.{}",
            "magnetic_field.{}",
        ),
        stamps=epoch(10**9),
    ),
    "euroc": csv_text(
        MOTION,
        titles("#timestamp [ns]", "w_RS_S_{} [rad s^-1]", "a_RS_S_{} [m s^-2]", "mag_{}"),
        stamps=epoch(10**9),
    ),
    "x-io in cp1252": csv_text(
        MOTION,
        titles("Time (s)", "Gyroscope {1} (°/s)", "Accelerometer {1} (g)", "Magnetometer {1} (µT)"),
        (180 / np.pi, 1 / 9.80665, 1e6),
    ).encode("cp1252"),
    "unit suffixes": csv_text(
        MOTION, titles("time_s", "gyro_{}_dps", "acc_{}", "mag_{}_gauss"), (180 / np.pi, 1, 1e4)
    ),
    "a row of units": csv_text(
        MOTION, HEADER + "\ns" + ",[deg/s]" * 3 + ",g" * 3 + ",-" * 3, (180 / np.pi, 1 / 9.80665, 1)
    ),
    "decimal commas beside exponents": re.sub(r"\.(?!\d+e)", ",", CLEAN.replace(",", ";")),
    "rows of mag, accel, gyro": one_sensor_per_row(2, 1, 0),
    "rows of mag, gyro, accel": one_sensor_per_row(2, 0, 1),
    "time of day": csv_text(MOTION, stamps=[f"9:59:59.{i:02d}" for i in range(51)]),
    "epoch ms": csv_text(MOTION, stamps=epoch(10**3)),
    "epoch µs": csv_text(MOTION, stamps=epoch(10**6)),
    "iso dates": csv_text(MOTION, stamps=[f"2025-06-01T14:00:00.{i:02d}+02:00" for i in range(51)]),
}


def replay(attitude, content, *flags):
    Path("in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
    return attitude("replay", "in.csv", "-o", "out.csv", *flags)


@pytest.mark.parametrize("form", SAME)
def test_gives_the_same_as_a_clean_file(attitude, form):
    status, output, _ = replay(attitude, SAME[form])
    assert status == 0 and "No problems found" in output
    assert degrees_between(read_output()[:, 1:5], MOTION.run().quaternion).max() < 1e-4
    np.testing.assert_allclose(np.diff(read_output()[:, 0]), 0.01, atol=1e-6)


def test_empty_mag_cells_mean_no_new_reading(attitude):
    sparse = MOTION.but(mag=np.where(np.arange(51)[:, None] % 5, np.nan, MOTION.mag))
    replay(attitude, csv_text(sparse).replace("nan", ""))
    np.testing.assert_allclose(read_output()[:, 1:5], sparse.run().quaternion, atol=1e-11)


def test_an_accelerometer_on_its_own_rows_is_held_across_blocks_but_not_for_ever(
    attitude, monkeypatch
):
    monkeypatch.setattr("attitude_estimation._recordings.csv.reader.BLOCK_SIZE", 7)
    lines = one_sensor_per_row(2, 1, 0).splitlines()
    assert "No problems found" in replay(attitude, "\n".join(lines))[1]
    np.testing.assert_allclose(read_output()[:, 1:5], MOTION.run().quaternion, atol=1e-11)
    del lines[32::3]
    assert "accel_invalid" in replay(attitude, "\n".join(lines), "--force")[1]


@pytest.mark.parametrize("stamp", ["00:0{}.0", "{}0"])
def test_constant_dt_stands_in_for_unreadable_stamps(attitude, stamp):
    text = csv_text(MOTION, stamps=[stamp.format(i) for i in range(51)])
    assert replay(attitude, text, "-p", "constant_dt:=0.01")[0] == 0
    expected = np.c_[MOTION.t, MOTION.run(constant_dt=0.01).quaternion]
    np.testing.assert_allclose(read_output()[:, :5], expected, atol=1e-9)


def test_flags_name_columns_and_units(attitude):
    header = HEADER.replace("gx", "roll rate").replace("t,", "tick,")
    text = csv_text(MOTION, header, (180 / np.pi, 1, 1), [str(10 * i) for i in range(51)])
    flags = (
        "--column",
        "gx=roll rate",
        "--column",
        "t=tick",
        "--gyro-unit",
        "deg/s",
        "--time-unit",
        "ms",
    )
    assert replay(attitude, text, *flags)[0] == 0
    np.testing.assert_allclose(read_output()[:, 1:5], MOTION.run().quaternion, atol=1e-9)


def with_line(number, change):
    return (
        "\n".join(change(line) if i == number else line for i, line in enumerate(LINES, 1)) + "\n"
    )


REFUSED = {
    "empty": ("", "no header"),
    "header only": (HEADER, "no IMU samples"),
    "binary": (bytes(range(256)) * 9, "not text"),
    "a short line": (CLEAN[:-60] + "\n", "line 52: it has 8 cells"),
    "a word": (
        with_line(7, lambda line: "0.05,oops," + line.split(",", 2)[2]),
        "line 7: in 'gx', 'oops'",
    ),
    "no stamp": (with_line(4, lambda line: line[4:]), "line 4: in 't', the stamp is missing"),
    "a spreadsheet error": (with_line(4, lambda line: "#DIV/0!" + line[4:]), "line 4: in 't'"),
    "bare decimal commas": (CLEAN.replace(".", ","), "decimal commas"),
    "two decimal marks": (CLEAN.replace(",", ";").replace("9.", "9,"), "mixes '.' and ','"),
    "two candidates": (CLEAN.replace("mx", "gyro_x"), "'gx' and 'gyro_x' could each be gx"),
    "a missing axis": (CLEAN.replace("my", "foo"), "--column my=NAME"),
    "an unknown unit": (CLEAN.replace("gx", "gx (LSB)"), "'LSB' of 'gx (LSB)' is not a known unit"),
    "ticks": (csv_text(MOTION, stamps=[str(10 * i) for i in range(51)]), "--time-unit"),
    "local dates": (csv_text(MOTION, stamps=["01/02/2025 10:00:00"] * 51), "a date like"),
    "zero stamps": (csv_text(MOTION, stamps=["0"] * 51), "constant_dt"),
    "a long line": (CLEAN + "1" * 200_000, "line 53: it is longer than 100000"),
    "many columns": ("x," * 2000 + CLEAN, "more than 1000 columns"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_is_refused_in_one_line_and_leaves_nothing(attitude, form):
    content, cause = REFUSED[form]
    assert_refused(replay(attitude, content), "in.csv", cause)
    assert [path.name for path in Path().iterdir()] == ["in.csv"]


@given(st.lists(st.floats(-2e9, 2e9) | st.floats(-1, 1) | st.just(0.99999999999999), min_size=1))
def test_numbers_are_written_to_their_last_decimal(values):
    text = csv_rows([(np.array(values), decimals) for decimals in (8, 9, 12)]).decode()
    for line, value in zip(text.splitlines(), values, strict=True):
        for cell, decimals in zip(line.split(","), (8, 9, 12), strict=True):
            assert re.fullmatch(rf"-?(0|[1-9]\d*)\.\d{{{decimals}}}", cell)
            assert abs(Decimal(cell) - Decimal(value)) < 0.51 * 10**-decimals
