"""The layouts that loggers and ROS's own tools write. Every number is synthetic."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from support.motion import degrees_between, tumbling
from support.tables import assert_refused, read_output

from attitude_estimation._recordings.reading import open_recording, read_whole
from attitude_estimation._recordings.recording import Selection

MOTION = tumbling(0.5).noisy()
T, W, A, M = MOTION.t, MOTION.gyro, MOTION.accel, MOTION.mag
DPS, G, UT = np.degrees(W), A / 9.80665, 1e6 * M
N = np.arange(len(T))
EPOCH = 1_750_000_000
NS, ZEROS = EPOCH * 10**9 + 10**7 * N, np.zeros((len(T), 9))
STAMP = NS // 10**9, NS % 10**9
EXPECTED = {True: MOTION.run().quaternion, False: MOTION.run(use_mag=False).quaternion}


def xyz(*patterns, axes="xyz"):
    return ",".join(p.replace("@", axis) for p in patterns for axis in axes)


def rows(*parts):
    """A text stands in every row."""
    arrays = [np.full(len(T), part) if isinstance(part, str) else part for part in parts]
    columns = [column for array in arrays for column in array.reshape(len(T), -1).T.tolist()]
    return [",".join(map(str, row)) for row in zip(*columns, strict=True)]


def table(header, *parts):
    return "\n".join([header] * bool(header) + rows(*parts)) + "\n"


def interleaved(header, *kinds):
    return "\n".join([header, *(row for each in zip(*kinds, strict=True) for row in each)]) + "\n"


def replay(attitude, content, flags=""):
    """The content is a file's, or those of a folder's files by name."""
    Path("in").mkdir(exist_ok=True)
    files = content if isinstance(content, dict) else {"log.csv": content}
    for name, text in files.items():
        Path("in", name).write_bytes(text if isinstance(text, bytes) else text.encode())
    path = "in" if isinstance(content, dict) else "in/log.csv"
    return attitude("replay", path, "-o", "out.csv", "--force", *flags.split())


def assert_right(outcome, has_mag=True):
    assert outcome[0] == 0 and ("No problems found" in outcome[1] or not has_mag), outcome
    assert degrees_between(read_output()[:, 1:5], EXPECTED[has_mag]).max() < 1e-3
    np.testing.assert_allclose(np.diff(read_output()[:, 0]), 0.01, atol=1e-6)


def by_number(roles, first=1):
    return " ".join(f"--column={role}={n}" for n, role in enumerate(roles.split(), first))


def topic(name, *fields):
    return f"{name}/header/stamp/nanosec,{name}/header/stamp/sec," + xyz(
        *(f"{name}/{f}/@" for f in fields)
    )


IMU = "angular_velocity", "linear_acceleration"
LATE = EPOCH + T + 0.003 * (N % 3)  # the times of arrival
ECHO_IMU = table("", *STAMP, "imu", MOTION.truth.as_quat(), ZEROS, W, ZEROS, A, ZEROS)
ECHO_MAG = table("", *STAMP, "", M, ZEROS)
TWINS = table("t," + xyz("g@", "a@", "g@", "a@", "m@"), T, A, W, W, A, M)
PAIR = table(
    "t," + xyz(*(f"{side}_{s}_@" for side in ("left", "right") for s in ("gyr_dps", "acc", "mag"))),
    T,
    A,
    W,
    -M,
    DPS,
    A,
    M,
)

READ = {
    "PlotJuggler, with three topics": interleaved(
        f"__time,{topic('/imu/data', *IMU)},{topic('/imu/data_raw', *IMU)},"
        f"{topic('/imu/mag', 'magnetic_field')},/imu/mag/magnetic_field_covariance/[0;0]",
        rows(LATE, "," * 15, *STAMP[::-1], M, "0"),
        rows(LATE + 1e-4, "," * 7, *STAMP[::-1], W, A, "," * 5),
        rows(LATE + 2e-4, *STAMP[::-1], A, W, "," * 13),
    ),
    "PlotJuggler, with a topic for each sensor": interleaved(
        "time,"
        + xyz(*(f"/cam/{t}/sample/{f}/@" for t in ("accel", "gyro") for f in IMU), "/mag/vector/@"),
        rows(T, 0 * W, A, "," * 5, M),
        rows(T, "," * 5, W, 0 * A, ",,"),
    ),
    "nested names": table(
        ".Header.stamp.secs,.Header.stamp.nsecs,"
        + xyz(".IMU.angular_velocity.@", ".IMU.linear_acceleration.@", ".Mag.magnetic_field.@"),
        *STAMP,
        W,
        A,
        M,
    ),
    "a longer name for the magnetometer": table(
        "t," + xyz("g@", "a@", "mag_bias_@", "mag_field_@_uT"), T, W, A, -M, UT
    ),
    "indices": table(
        "time (us),"
        + xyz("gyroADC[@] (deg/s)", "accSmooth[@] (m/s/s)", "magnetometer_ga[@]", axes="012"),
        10_000 * N,
        DPS,
        A,
        1e4 * M,
    ),
    "chips' names": table(
        "unit--timestamp[ms]," + xyz("bmi160_a_@[mg]", "bmi160_g_@[mDeg]", "bmm150_@[microT]"),
        10 * N,
        1e3 * G,
        1e3 * DPS,
        UT,
    ),
    "a device's name, and a row of units": "sep=,\n"
    + table(
        "S_5F2_Timestamp_Unix_CAL,"
        + xyz("S_5F2_Accel_LN_@_CAL", "S_5F2_Gyro_@_CAL", "S_5F2_Mag_@_CAL", axes="XYZ")
        + "\nms"
        + ",m/(s^2)" * 3
        + ",deg/s" * 3
        + ",local_flux" * 3,
        NS // 10**6,
        A,
        DPS,
        M,
    ),
    "derived readings beside the raw": table(
        "time_boot_ms,"
        + xyz("FreeAcc_@", "LinAcc@", "IMU.@acc", "IMU.@gyro", "gyroBias@", "IMU.@mag"),
        10 * N,
        W,
        W,
        A,
        W,
        A,
        M,
    ),
    "two header rows": table(
        "Time (s),Acceleration,,,Gyroscope (deg/s),,,Magnetometer,,\n" + ",X,Y,Z" * 3, T, A, DPS, M
    ),
    "two header rows, centred, and units": table(
        "Run 3\n,,Acc,,,Gyro,,,Mag,\nTime" + ",X,Y,Z" * 3 + "\ns,g,g,g,°/s,°/s,°/s,µT,µT,µT",
        T,
        G,
        DPS,
        UT,
    ),
    "axes after their sensor": table("t,gyro,x,y,z,Accel X,Y,Z,mag_x,y,z", T, "", W, A, M),
    "a namespace that sounds derived": table(
        "__time," + xyz(*(f"/world/model/{f}/@" for f in (*IMU, "mag_bias", "mag"))), T, W, A, -M, M
    ),
    "a row of descriptions": table(
        "t," + xyz("g@", "a@", "m@") + "\nfloat" + ",float" * 9, T, W, A, M
    ),
    "other packets": interleaved(
        "t," + xyz("g@", "a@", "m@") + ",height",
        rows(T + 0.005, "," * 8, "55"),
        rows(T, W, A, M, ""),
    ),
    "other packets, some on the IMU's rows": interleaved(
        "t," + xyz("g@", "a@", "m@") + ",height",
        rows(T, W, A, M, "55"),
        rows("", ",".join(["NaN"] * 9), "55"),
    ),
    "gzip": gzip.compress(table("t," + xyz("g@", "a@", "m@"), T, W, A, M).encode("utf-16")),
    "a file for each sensor, with units": {
        "Accelerometer.csv": table('"Time (s)",' + xyz('"@ (m/s^2)"'), T, A),
        "Linear Acceleration.csv": table('"Time (s)",' + xyz('"@ (m/s^2)"'), T, W),
        "Gravity.csv": table('"Time (s)",' + xyz('"@ (m/s^2)"'), T, -A),
        "Gyroscope.csv": table('"Time (s)",' + xyz('"Gyroscope @ (rad/s)"'), T, W),
        "Magnetometer.csv.gz": gzip.compress(table("Time (s)," + xyz("@ (µT)"), T, UT).encode()),
    },
    "a file for each sensor, with no units": {
        **{
            f"{name}.csv": table("time,seconds_elapsed,z,y,x", NS, T, values[:, ::-1])
            for name, values in {
                "Accelerometer": W,
                "TotalAcceleration": A,
                "Gravity": -A,
                "Gyroscope": W,
                "GyroscopeUncalibrated": A,
                "Magnetometer": M,
                "MagnetometerUncalibrated": -M,
            }.items()
        },
        "Annotation.csv": "",
        "Metadata.csv": "version,device name\n3,phone\n",
    },
    "a wearable's files": {
        f"Band_2025-06-01T10.00_{name}_100.000Hz.csv": table(
            "epoch (ms),time (01:00),elapsed (s)," + xyz(f"@-axis ({unit})"),
            NS // 10**6,
            "2025-06-01T10.00.00.000",
            T + len(unit),
            values,
        )
        for name, unit, values in (
            ("Accelerometer", "g", G),
            ("Gyroscope", "deg/s", DPS),
            ("Magnetometer", "T", M),
        )
    },
    "files with no header": {
        "acc.txt": table("", T, A),
        "gyro.txt": table("", T, W).replace(",", " "),
        "mag.txt": table("", T, M),
    },
    "ros2 topic echo": {
        "a.csv": "WARNING: topic [/imu] does not appear to be published yet\n"
        + ECHO_IMU.replace(
            "\n", "\nA message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n", 1
        ),
        "b.csv": ECHO_MAG,
    },
    "rostopic echo, on a clock from boot": {
        f"{name}.csv": table(
            "%time,field.header.seq,field.header.stamp,field.header.frame_id,"
            + xyz(*(f"field.{field}.@" for field in fields)),
            NS,
            N,
            3 * 10**12 + 10**7 * N,
            "imu",
            *values,
        )
        for name, fields, values in (("a", IMU, (W, A)), ("b", ["magnetic_field"], [M]))
    },
}


@pytest.mark.parametrize("form", READ)
def test_needs_no_flags(attitude, monkeypatch, form):
    monkeypatch.setattr("attitude_estimation._recordings.csv.reader.BLOCK_SIZE", 18)
    assert_right(replay(attitude, READ[form]))


# What is refused, a part of the refusal, and the flags that it leads to.
REMEDIES = {
    "no header": (
        table("", T, A, W, M),
        "--column gx=NUMBER",
        by_number("t ax ay az gx gy gz mx my mz"),
    ),
    "no header and no stamps": (
        table("", W, A, M),
        "no header",
        by_number("gx gy gz ax ay az mx my mz") + " -p constant_dt:=0.01",
    ),
    "twin names": (TWINS, "columns 2 and 8 could each be gx", by_number("gx gy gz ax ay az", 8)),
    "two IMUs": (PAIR, "'left_gyr_dps_x' and 'right_gyr_dps_x'", "--column gx=right_gyr_dps_x"),
    "strange names, and units": (
        table("t," + xyz("p@", "r@", "m@") + "\ns,°/s,°/s,°/s,g,g,g,T,T,T", T, DPS, G, M),
        "among t, px, py",
        by_number("gx gy gz ax ay az", 2),
    ),
    "names that are numbers": (
        table("9,8,7,6,5,4,3,2,1,0", T, W, A, M),
        "no header",
        " ".join(
            f"--column={r}={9 - i}" for i, r in enumerate(["t", *xyz("g@", "a@", "m@").split(",")])
        ),
    ),
    "counts": (
        table("t," + xyz("g@ (LSB)", "a@", "m@"), T, 1000 * W, A, M),
        "-p gyro_scale:=",
        "-p gyro_scale:=0.001",
    ),
    "one column of three, in two files": (
        {
            "a.csv": table("t," + xyz("@av", "@la"), T, W, A),
            "b.csv": table("t," + xyz("@mf"), T, M),
        },
        "give --column gx=NAME --column gy=NAME --column gz=NAME",
        xyz("--column=g@=@av", "--column=a@=@la", "--column=m@=@mf").replace(",", " "),
    ),
    "ticks": (
        table("SampleTimeFine," + xyz("Gyr_@", "Acc_@", "Mag_@"), 100 * N, W, A, M),
        "constant_dt",
        "-p constant_dt:=0.01",
    ),
    "ulog2csv's folder": (
        {
            "a_sensor_combined_0.csv": table(
                "timestamp,"
                + xyz("gyro_rad[@]", "accelerometer_m_s2[@]", axes="012")
                + ",accelerometer_timestamp_relative",
                10_000 * N,
                W,
                A,
                "0",
            ),
            "a_vehicle_magnetometer_0.csv": table(
                "timestamp,timestamp_sample," + xyz("magnetometer_ga[@]", axes="012"),
                10_000 * N,
                N,
                1e4 * M,
            ),
        },
        "--time-unit",
        "--time-unit us",
    ),
    "files on clocks of their own": (
        {
            f"{name}.csv": table("time,tick,x,y,z", T + 100 * i, T, values)
            for i, (name, values) in enumerate({"gyro": W, "acc": A, "mag": M}.items())
        },
        "do not meet those of gyro.csv",
        "--column t=tick",
    ),
}


@pytest.mark.parametrize("form", REMEDIES)
def test_the_remedy_that_is_offered_works(attitude, form):
    content, cause, flags = REMEDIES[form]
    assert_refused(replay(attitude, content), cause)
    assert_right(replay(attitude, content, flags))


def test_a_refusal_never_asks_for_the_flag_that_was_given(attitude):
    files = REMEDIES["one column of three, in two files"][0]
    refused = replay(attitude, files, "--column gx=xav")
    assert_refused(refused, "give --column gy=NAME --column gz=NAME")
    assert_refused(replay(attitude, files, "--column t=tick"), "has a column 'tick' for t")


def test_the_flags_that_come_with_the_converter_of_a_telemetry_log(attitude):
    advice = replay(attitude, (EPOCH * 10**6).to_bytes(8, "big") + b"\xfd\x09\0\0")[2]
    header = "timestamp," + xyz("RAW_IMU.@acc", "RAW_IMU.@gyro", "RAW_IMU.@mag")
    converted = table(header, T, 1e3 * G, 1e3 * W, 1e7 * M)
    assert_right(replay(attitude, converted, advice.partition("imu.csv with ")[2]))


@pytest.mark.parametrize(
    ("header", "factors"),
    [
        ("time_msecs Gyro@_degps acc_@_gs uT_mag_@", (1e3, 180 / np.pi, 1 / 9.80665, 1e6)),
        ("t[microsec] g@_mrad_s a@_ft_s2 m@(mGs)", (1e6, 1e3, 1 / 0.3048, 1e7)),
        ("t_nano dps_gyro_@ acc_@(m/sec/sec) m@(microteslas)", (1e9, 180 / np.pi, 1, 1e6)),
        ("t gyro_@_deg_h acc_@_cm_s2 m@", (1, 3600 * 180 / np.pi, 100, 1)),
    ],
)
def test_spellings_of_units(attitude, header, factors):
    time, *sensors = header.split()
    columns = (factor * values for factor, values in zip(factors, (T, W, A, M), strict=True))
    assert_right(replay(attitude, table(f"{time},{xyz(*sensors)}", *columns)))


def test_sample_rates_are_no_magnetometer(attitude):
    text = table("t," + xyz("Gyr@", "Acc@", axes="XYZ") + ",GH,AH,GHz,AHz", T, W, A, "1,1,400,400")
    assert "may be a magnetometer" not in replay(attitude, text)[1]


@pytest.mark.parametrize(("step", "cause"), [(1.0, "sensor_combined"), (0.1, "at one rate")])
def test_slow_files_are_not_the_drivers_fault(attitude, step, cause):
    """PX4 logs sensor_gyro and sensor_accel once a second."""
    files = {
        "sensor_gyro_0.csv": table("timestamp,x,y,z", 1e6 * step * N, 0.01 * W),
        "sensor_accel_0.csv": table("timestamp,x,y,z", 1e6 * N + 2e4, A[0] + 0.01 * W),
    }
    status, output, _ = replay(attitude, files, "--time-unit us -p use_mag:=false")
    assert status == 0 and cause in output and "driver" not in output


def test_a_magnetometer_that_is_left_unused_is_named(attitude):
    for patterns in (["B@"], ["a_mag_@", "b_mag_@"]):
        text = table("t," + xyz("g@", "a@", *patterns), T, W, A, *[M] * len(patterns))
        outcome, name = replay(attitude, text), patterns[0].replace("@", "x")
        assert_right(outcome, has_mag=False)
        assert f"'{name}', " in outcome[1] and "left unused" in outcome[1]
        assert "unused" not in replay(attitude, text, "-p use_mag:=false")[1]


def test_a_row_with_only_a_counter_is_a_lost_sample(attitude):
    lines = rows(T, W, A, M, N)
    lines[20] = f"{T[20]}{',' * 10}20"
    outcome = replay(attitude, "\n".join(["t," + xyz("g@", "a@", "m@") + ",count", *lines]))
    assert "gyro_invalid" in outcome[1] and len(read_output()) == len(T)


def test_several_paths(attitude):
    Path("a.csv").write_text(ECHO_IMU)
    Path("b.csv").write_text(ECHO_MAG)
    Path("c.csv").write_text("t,height\n0,1\n")
    assert_right(attitude("replay", "a.csv", "-o", "out.csv"), has_mag=False)
    assert_right(attitude("replay", "b.csv", "a.csv", "-o", "out.csv", "--force"))
    assert "c.csv: it was left unused" in attitude("replay", "a.csv", "c.csv", "-o", "o.csv")[1]
    Path("c.csv").write_text(ECHO_IMU)
    assert_refused(attitude("replay", "a.csv", "c.csv", "-o", "p.csv"), "a.csv and c.csv each hold")


def test_files_at_different_rates_with_stray_stamps(attitude, monkeypatch):
    monkeypatch.setattr("attitude_estimation._recordings.csv.reader.BLOCK_SIZE", 7)
    stamps = T - 0.001
    stamps[[9, 21]] = 1e6, -1e6
    files = {"gyro.csv": table("", T, W), "acc.csv": table("", T - 0.002, A)}
    files["mag.csv"] = "\n".join(["t,x,y,z", *rows(stamps, M)[::3]])
    assert replay(attitude, files)[0] == 0
    with open_recording(Path("in"), Selection()) as recording:
        block, _ = read_whole(recording, Selection())
    np.testing.assert_array_equal(np.c_[block.t, block.gyro, block.accel], np.c_[T, W, A])
    np.testing.assert_array_equal(block.mag, M[::3])
    assert np.abs(block.mag_row - N[::3]).max() <= 3


def test_an_accelerometer_that_begins_late_is_named(attitude):
    files = {"gyro.csv": table("", 10 * T, W), "acc.csv": table("", 10 * T + 2, A)}
    assert "acc.csv: it begins 2.0 s after the gyro" in replay(attitude, files)[1]
