"""Gives titles to the tables that have none, where their shape says what they hold."""

from attitude_estimation._recordings.csv.cells import Numbers, is_empty, is_number
from attitude_estimation._recordings.csv.columns import ROLES


def _fields(*parts: tuple[str, str | int]) -> list[str]:
    """A message's columns after its header. Each part has its axes, or a count of other cells."""
    titles = ["header.stamp.sec", "header.stamp.nanosec", "header.frame_id"]
    for name, axes in parts:
        titles += [name] * axes if isinstance(axes, int) else [name + axis for axis in axes]
    return titles


_POSE = ("position.", "xyz"), ("orientation.", "xyzw")
# `ros2 topic echo --csv` prints no titles, so a message's type is known by its count of cells.
_ECHOES = (
    _fields(  # Imu
        ("orientation.", "xyzw"), ("", 9), ("angular_velocity.", "xyz"), ("", 9),
        ("linear_acceleration.", "xyz"), ("", 9),
    ),
    _fields(("magnetic_field.", "xyz"), ("", 9)),  # MagneticField
    _fields(("", "xyz")),  # Vector3Stamped
    _fields(("quaternion.", "xyzw")),  # QuaternionStamped
    _fields(*_POSE),  # PoseStamped
    _fields(("", 1), *_POSE),  # TransformStamped
    _fields(*_POSE, ("", 36)),  # PoseWithCovarianceStamped
    _fields(("", 1), *_POSE, ("", 78)),  # Odometry
)  # fmt: skip
_TUM = ["t", "", "", "", *ROLES["reference"]]  # the usual form of a trajectory


def echo_titles(row: list[str]) -> list[str] | None:
    """If the row is from `ros2 topic echo --csv`: it begins with a stamp and a frame."""
    if list(map(is_number, row[:3])) != [True, True, False]:
        return None
    return next((titles for titles in _ECHOES if len(titles) == _width(row)), None)


def lone_sensor_titles(rows: list[list[str]], sensor: str) -> list[str] | None:
    """Of a table that is known to hold the sensor."""
    stamps = [Numbers()(row[0]) for row in rows if is_number(row[0])]
    has_stamps, width = stamps == sorted(stamps) and len(set(stamps)) != 1, _width(rows[0])
    if sensor == "reference":
        return _TUM if has_stamps and width == len(_TUM) else None
    return ["t", *"xyz"][-width:] if width == 3 or (width == 4 and has_stamps) else None


def _width(row: list[str]) -> int:
    return len(row) - is_empty(row[-1])
