"""The arguments that several commands share."""

import argparse
import itertools
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from attitude_estimation._live.aid_messages import TYPES
from attitude_estimation._live.angles import exact_roll_pitch_yaw
from attitude_estimation._recordings.csv.columns import ALL_ROLES
from attitude_estimation._recordings.recording import InputError, Recording, Selection, warn
from attitude_estimation._recordings.units import UNITS
from attitude_estimation._tracking.parameters import DEFAULTS, validated

_COLUMN_ROLES = ("t", *(role for roles in ALL_ROLES.values() for role in roles))
_SCALES = {
    "gyro": ["gyro_scale"],
    "accel": ["accel_scale"],
    "mag": ["mag_scale", "mag_bias_x", "mag_bias_y", "mag_bias_z"],
}


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "input", type=Path, help="a ROS 2 or ROS 1 bag, a CSV file, or a folder of them by sensor"
    )
    parser.add_argument("more", type=Path, nargs="*", help="the CSV files of the other sensors")
    parser.add_argument(
        "--params-file", type=Path, action="append", default=[], metavar="FILE",
        help="a ROS 2 parameter file; may be repeated",
    )  # fmt: skip
    add_assignments(parser, "a parameter, which overrides the files; may be repeated")
    bags = parser.add_argument_group("bags")
    bags.add_argument("--imu-topic", metavar="TOPIC", help="by default, found by type")
    bags.add_argument("--mag-topic", metavar="TOPIC", help="by default, found by type")
    csv = parser.add_argument_group("CSV files")
    csv.add_argument(
        "--column", action="append", default=[], metavar="ROLE=NAME",
        help=f"the column for one of {' '.join(_COLUMN_ROLES)}, by name or by number from 1; "
        "may be repeated",
    )  # fmt: skip
    for quantity, units in UNITS.items():
        known = f"{', '.join(units)}; overrides the header"
        csv.add_argument(f"--{quantity.replace('_', '-')}-unit", metavar="UNIT", help=known)


def add_assignments(parser: argparse.ArgumentParser, meaning: str) -> None:
    parser.add_argument(
        "-p", "--param", action="append", default=[], metavar="NAME:=VALUE", help=meaning
    )


def add_plot(parser: argparse.ArgumentParser, stem: str) -> None:
    parser.add_argument(
        "-o", "--plot", type=plot_path, metavar="FILE", default=_free_name(f"{stem}.png"),
        help=f"by default, the first free name of {stem}.png, {stem}-2.png and so on",
    )  # fmt: skip


def assignments(texts: list[str], sign: str = ":=") -> dict[str, str]:
    for text in texts:
        if sign not in text:
            raise ValueError(f"{text!r} must have the form NAME{sign}VALUE")
    return {text.partition(sign)[0].strip(): text.partition(sign)[2].strip() for text in texts}


def parameters_from(arguments: argparse.Namespace) -> dict[str, Any]:
    """Every parameter's value."""
    values = dict(DEFAULTS)
    for path in arguments.params_file:
        from attitude_estimation._recordings.parameter_file import read_parameters  # needs PyYAML

        values |= read_parameters(path)
    return values | validated(assignments(arguments.param))


def columns_from(texts: list[str]) -> dict[str, str]:
    columns = assignments(texts, "=")
    if unknown := columns.keys() - _COLUMN_ROLES:
        raise ValueError(f"--column takes one of {' '.join(_COLUMN_ROLES)}, not {min(unknown)}")
    if len(columns.keys() & {"ve", "vn"}) == 1:
        raise ValueError("a world velocity needs both --column ve=NAME and --column vn=NAME")
    return columns


def selection_from(arguments: argparse.Namespace, values: Mapping[str, Any]) -> Selection:
    units = {quantity: getattr(arguments, f"{quantity}_unit") for quantity in UNITS}
    return Selection(
        imu_topic=arguments.imu_topic,
        mag_topic=arguments.mag_topic,
        reference=getattr(arguments, "reference", None),
        columns=columns_from(arguments.column),
        units={quantity: unit for quantity, unit in units.items() if unit},
        use_mag=values["use_mag"],
        use_reference=hasattr(arguments, "reference"),
        constant_dt=values["constant_dt"],
        scaled=tuple(
            s for s, names in _SCALES.items() if any(values[n] != DEFAULTS[n] for n in names)
        ),
        more_paths=tuple(arguments.more),
        aid_topics={aid: values[f"{aid}_topic"] for aid in TYPES if values[f"{aid}_topic"]},
        base_frame=values["base_frame"],
    )


def with_mounting(values: dict[str, Any], recording: Recording) -> dict[str, Any]:
    """With the mounting that the node would find for base_frame, or else with no base_frame."""
    base, frame = values["base_frame"], recording.frame.decode(errors="replace")
    if not base or any(values["mounting"]):
        return values
    if rotation := recording.frames.rotation(frame, base):
        return values | {"mounting": exact_roll_pitch_yaw(rotation)}
    cause = f"no /tf_static in it joins the IMU to '{base}', so the attitude is the sensor's"
    warn(recording.path, f"{cause}; record that topic too, or set mounting")
    return values | {"base_frame": ""}


def files_read(arguments: argparse.Namespace) -> list[Path]:
    """What no output may replace."""
    return [arguments.input, *arguments.more, *arguments.params_file]


def is_csv_output(path: Path) -> bool:
    """If not, it names a bag's folder."""
    is_csv = path.suffix.lower() == ".csv"
    if (path.suffix[1:2].isalpha() and not is_csv) or path.name == "-":
        raise InputError(path, "an output is a .csv file, or a folder name for a ROS 2 bag")
    return is_csv


def plot_path(text: str) -> Path:
    if Path(text).suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
        raise argparse.ArgumentTypeError(f"{text} must end in .png, .svg, .pdf or .jpg")
    return Path(text)


def _free_name(name: str) -> Path:
    """For an output that the user has not named, which must neither fail nor replace a file."""
    first = Path(name)
    numbered = (first.with_stem(f"{first.stem}-{n}") for n in itertools.count(2))
    return next(path for path in itertools.chain([first], numbered) if not path.exists())
