import bz2
import gzip
import io
import os
import resource
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.files import ROOT
from support.motion import tumbling
from support.tables import assert_refused, csv_text, write_csv

MOTION = tumbling(0.3)


def zipped(name):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr(name, "text")
    return buffer.getvalue()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"ULog\x01\x12\x35\x01" + bytes(64), "ulog2csv"),
        (gzip.compress(b"ULog\x01\x12\x35\x01" + bytes(64)), "ULog"),
        (b"\xa3\x95\x80\x80YFMT\0", "mavlogdump.py --format csv --types IMU"),
        ((1_750_000_000 * 10**6).to_bytes(8, "big") + b"\xfd\x09\0\0", "MAVLink"),
        (b"H Product:Blackbox flight data recorder\n", "blackbox_decode"),
        (zipped("Gyroscope.csv"), "unzip 'my log'"),
        (zipped("[Content_Types].xml"), "spreadsheet"),
        (bz2.compress(b"t,gx"), "bunzip2"),
        (gzip.compress(b"#ROSBAG V2.0\n"), "gunzip"),
        (b"header:\n  stamp:\n    sec: 1\n", "--csv"),
        (gzip.compress(b"t,gx" * 99)[:10] + bytes(range(7, 99)), "gzip file is corrupt"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_another_format_is_named_with_its_converter(attitude, content, cause):
    Path("my log").write_bytes(content)
    assert_refused(attitude("replay", "my log", "-o", "out.csv"), cause)


@pytest.mark.parametrize("output", ["out.csv", "out"])
def test_a_full_disk_is_one_line(attitude, output):
    pytest.importorskip("rosbags")
    done = subprocess.run(
        [
            sys.executable,
            "-B",
            "-m",
            "attitude_estimation",
            "replay",
            write_csv(MOTION),
            "-o",
            output,
        ],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert_refused((done.returncode, done.stdout, done.stderr), f"{output}: the disk has no room")
    assert os.listdir() == ["in.csv"]


def test_too_little_memory_is_one_line(attitude, monkeypatch):
    monkeypatch.setattr("attitude_estimation._tracking.batch.run", lambda *_: bytes(2**62))
    assert_refused(attitude("replay", write_csv(MOTION), "-o", "out.csv"), "too little memory")


@pytest.mark.skipif(sys.platform != "linux", reason="the limit is Linux's")
@pytest.mark.parametrize("mebibytes", [100, 150, 190, 250])
def test_openblas_does_not_get_to_end_the_process(attitude, mebibytes):
    command = "replay", write_csv(MOTION), "-o", "out.csv", *["--smooth"] * (mebibytes > 150)
    done = subprocess.run(
        [sys.executable, "-B", "-m", "attitude_estimation", *command],
        env=os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (mebibytes << 20,) * 2),
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert_refused((done.returncode, done.stdout, done.stderr), "too little memory")
    assert os.listdir() == ["in.csv"]


@pytest.mark.parametrize(
    ("package", "remedy"),
    [("rosbags.rosbag2", "pip install rosbags"), ("matplotlib.figure", "python3-matplotlib")],
)
def test_a_missing_package_comes_with_its_command(attitude, monkeypatch, package, remedy):
    pytest.importorskip(package)
    monkeypatch.delitem(sys.modules, "attitude_estimation._recordings.bag.writer", raising=False)
    monkeypatch.setitem(sys.modules, package, None)
    assert_refused(attitude("replay", write_csv(MOTION), "-o", "out", "--plot", "p.png"), remedy)


@pytest.mark.parametrize(
    ("name", "pack", "result"),
    [
        ("in.csv.bz2", "bzip2 in.csv", "in.csv"),
        ("in.csv.xz", "xz in.csv", "in.csv"),
        ("in.csv.zst", "zstd -q --rm in.csv", "in.csv"),
        ("in.tar", "tar cf in.tar in.csv && rm in.csv", "in.csv"),
        ("in.zip", f"{sys.executable} -m zipfile -c in.zip in.csv", "recording"),
    ],
    ids=["bzip2", "xz", "zstd", "tar", "zip"],
)
def test_the_command_that_is_offered_unpacks_it(attitude, name, pack, result):
    write_csv(MOTION)
    if subprocess.run(pack, shell=True, timeout=60).returncode:
        pytest.skip(f"`{pack}` is not at hand")
    command = attitude("replay", name, "-o", "out.csv")[2].split("`")[1]
    if not shutil.which(command.split()[0]):
        pytest.skip(f"`{command}` is not at hand")
    subprocess.run(command, shell=True, check=True, timeout=60)
    assert f"Wrote {len(MOTION.t)} " in attitude("replay", result, "-o", "out.csv")[1]


@pytest.mark.parametrize(("fields", "kept"), [({}, True), ({"I": 0}, True), ({"I": 1}, False)])
def test_the_dataflash_condition_holds_for_old_logs_too(attitude, fields, kept):
    """mavlogdump.py evaluates it for each message. Older ones have no instance number, I."""
    Path("a.bin").write_bytes(b"\xa3\x95\x80\x80YFMT\0")
    words = shlex.split(attitude("replay", "a.bin", "-o", "out.csv")[2].split("`")[1])
    assert eval(words[words.index("--condition") + 1], {"IMU": SimpleNamespace(**fields)}) == kept


def test_no_output_replaces_a_file_of_a_folder_or_a_second_path(attitude):
    Path("rec").mkdir()
    write_csv(MOTION, "rec/imu.csv")
    Path("other.csv").write_text(csv_text(MOTION).replace("a", "b").replace("g", "c"))
    Path("rec/linked.csv").symlink_to("../other.csv")
    for arguments in (
        "rec -o rec/imu.csv",
        "rec -o other.csv",
        "rec -o rec",
        "rec/imu.csv other.csv -o other.csv",
    ):
        assert_refused(attitude("replay", *arguments.split(), "--force"), "it is an input")
    for _ in range(2):
        assert attitude("replay", "rec", "-o", "rec/out.csv", "--force")[0] == 0


@pytest.mark.parametrize("source", ["bag", "bag/metadata.yaml", "bag/bag.db3"])
def test_no_output_replaces_a_file_of_a_bag(attitude, source):
    pytest.importorskip("rosbags")
    from support.bags import write_bag

    bag = write_bag(Path("bag"), MOTION)
    assert_refused(attitude("replay", source, "-o", bag, "--force"), "it is an input")
    for file in bag.iterdir():
        assert_refused(attitude("calibrate", source, "-o", file, "--force"), "it is an input")
