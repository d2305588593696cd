"""attitude simulate"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation import _wire
from attitude_estimation._cli import options
from attitude_estimation._recordings.bag.topics import IMU, MAG, QUATERNION
from attitude_estimation._recordings.output import staged
from attitude_estimation._simulation import SCENARIO, Simulation, simulate
from attitude_estimation._simulation.scenario import CONSUMER_IMU

CONSUMER = {"duration": 60.0, **CONSUMER_IMU}
_PAPER = {name: SCENARIO[name].default for name in CONSUMER}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, help="a .csv file, or a folder for a ROS 2 bag")
    parser.add_argument(
        "--paper", action="store_true", help="the paper's sensors and field, not a consumer IMU's"
    )
    settings, motions = ", ".join(SCENARIO), SCENARIO["motion"].allowed
    options.add_assignments(parser, f"one of {settings}; may be repeated. The motion is {motions}")
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    settings: dict[str, Any] = dict(_PAPER if arguments.paper else CONSUMER)
    write = _write_csv if options.is_csv_output(arguments.output) else _write_bag
    with staged(arguments.output, arguments.force) as draft:
        settings.update(options.assignments(arguments.param))
        data = simulate(**settings)
        write(draft, data)
    print(f"Wrote {len(data.t)} samples to {arguments.output}.")


def _write_csv(path: Path, data: Simulation) -> None:
    header = "t,gx,gy,gz,ax,ay,az,mx,my,mz,qx,qy,qz,qw"
    np.savetxt(path, np.column_stack(data), "%.12g", ",", header=header, comments="")


def _write_bag(path: Path, data: Simulation) -> None:
    from attitude_estimation._recordings.bag.writer import writing_bag  # CSV needs no rosbags

    types = {"/imu/data_raw": IMU, "/imu/mag": MAG, "/ground_truth": QUATERNION}
    with writing_bag(path, types) as put:
        for t, gyro, accel, mag, truth in zip(*(array.tolist() for array in data), strict=True):
            put("/imu/mag", t, b"imu_link", _wire.mag_numbers(mag))
            put("/imu/data_raw", t, b"imu_link", _wire.imu_numbers(gyro, accel))
            put("/ground_truth", t, b"odom", truth)
