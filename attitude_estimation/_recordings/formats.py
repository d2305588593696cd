"""Knows files by their first bytes, and says how to convert those that cannot be read."""

import re
import shlex
from pathlib import Path

GZIP, ZSTD = b"\x1f\x8b", b"\x28\xb5\x2f\xfd"
MCAP, SQLITE, ROS1 = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"#ROSBAG V"

_SAVE = "save its table as CSV"
_OTHERS = {
    rb"ULog\x01": "a PX4 ULog file; run `ulog2csv -m sensor_combined,vehicle_magnetometer -o log "
    "{}` from pyulog, and give the folder log with --time-unit us",
    rb"\xa3\x95\x80": "an ArduPilot DataFlash log; run `mavlogdump.py --format csv --types IMU "
    "--condition \"getattr(IMU,'I',0)==0\" {} > imu.csv` from pymavlink",
    rb"\0[\x04-\x07].{6}[\xfd\xfe]": "a MAVLink telemetry log; run `mavlogdump.py --format csv "
    "--types RAW_IMU {} > imu.csv` from pymavlink, and give imu.csv with --gyro-unit mrad/s "
    "--accel-unit mg --mag-unit mgauss",
    rb"H Product:Blackbox": "a Blackbox log; run `blackbox_decode --unit-rotation deg/s "
    "--unit-acceleration m/s2 {}`",
    rb"\xfa\xff": "an Xsens MT log; export it as text from MT Manager",
    rb"PK\x03\x04.*(\[Content_Types\]|_rels/|xl/|docProps/|mimetype)|\xd0\xcf\x11\xe0": (
        f"a spreadsheet; {_SAVE}"
    ),
    rb"\x93NUMPY|PK\x03\x04.*\.npy": f"a NumPy file; {_SAVE}, with numpy.savetxt",
    rb"PK\x03\x04": "a zip archive; run `unzip {} -d recording`, and give that folder",
    rb".{257}ustar": "a tar archive; run `tar xf {}`",
    rb"BZh\d1AY": "compressed with bzip2; run `bunzip2 -k {}`",
    rb"\xfd7zXZ": "compressed with xz; run `unxz -k {}`",
    re.escape(ZSTD): "compressed with zstd; run `unzstd {}`",
    b"|".join(
        map(re.escape, (MCAP, SQLITE, ROS1))
    ): "a bag compressed with gzip; run `gunzip -k {}`",
    rb"MATLAB \d": f"a MATLAB file; {_SAVE}, with writetable",
    rb"\x89HDF": f"an HDF5 file; {_SAVE}",
    rb"PAR1": f"a Parquet file; {_SAVE}, with pandas",
    rb"header:\s+stamp:": "the YAML of `ros2 topic echo`; record it with --csv, or as a bag",
    rb"header: ?\s+seq:": "the YAML of `rostopic echo`; record it with -p, or as a bag",
}


def start_of(path: Path, size: int = 16) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def other_format(path: Path, start: bytes) -> str | None:
    """What a file is and how to convert it, if it is known to be no table."""
    for pattern, words in _OTHERS.items():
        if re.match(pattern, start[:1000], re.DOTALL):
            return "it is " + words.format(shlex.quote(str(path)))
    return None
