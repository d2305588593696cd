"""attitude simulate"""

import argparse
import math
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation import _wire
from attitude_estimation._algebra.quaternion import about_up
from attitude_estimation._cli import options
from attitude_estimation._live.aid_messages import ODOMETRY
from attitude_estimation._recordings.bag.topics import IMU, MAG, QUATERNION
from attitude_estimation._recordings.output import staged
from attitude_estimation._simulation import SCENARIO, Simulation, simulate
from attitude_estimation._simulation.scenario import CONSUMER_IMU

CONSUMER = {"duration": 60.0, **CONSUMER_IMU}
_PAPER = {name: SCENARIO[name].default for name in CONSUMER}
_HEADER = "t,gx,gy,gz,ax,ay,az,mx,my,mz,qx,qy,qz,qw"
_AID_HEADER = ",vx,vy,vz,turn_rate,ve,vn,vu,heading"
_TYPES = {
    "/imu/data_raw": IMU,
    "/imu/mag": MAG,
    "/ground_truth": QUATERNION,
    "/odom": ODOMETRY,
    "/gnss/velocity": "geometry_msgs/msg/TwistStamped",
    "/gnss/heading": QUATERNION,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("output", type=Path, help="a .csv file, or a folder for a ROS 2 bag")
    parser.add_argument(
        "--paper", action="store_true", help="the paper's sensors and field, not a consumer IMU's"
    )
    parser.add_argument(
        "--aids", action="store_true", help="add the aids' columns; a bag always has their topics"
    )
    settings, motions = ", ".join(SCENARIO), SCENARIO["motion"].allowed
    options.add_assignments(parser, f"one of {settings}; may be repeated. The motion is {motions}")
    options.add_force(parser)


def run(arguments: argparse.Namespace) -> None:
    settings: dict[str, Any] = dict(_PAPER if arguments.paper else CONSUMER)
    is_csv = options.is_csv_output(arguments.output)
    with staged(arguments.output, arguments.force) as draft:
        settings.update(options.assignments(arguments.param))
        data = simulate(**settings)
        if is_csv:
            table = np.column_stack([*data, *(data.aids.values() if arguments.aids else ())])
            header = _HEADER + _AID_HEADER * arguments.aids
            np.savetxt(draft, table, "%.12g", ",", header=header, comments="")
        else:
            _write_bag(draft, data)
    print(f"Wrote {len(data.t)} samples to {arguments.output}.")


def _write_bag(path: Path, data: Simulation) -> None:
    from attitude_estimation._recordings.bag.writer import writing_bag  # CSV needs no rosbags

    rows = zip(*(array.tolist() for array in (*data, *data.aids.values())), strict=True)
    with writing_bag(path, _TYPES) as put:
        for t, gyro, accel, mag, truth, velocity, turn_rate, world_velocity, heading in rows:
            if not math.isnan(turn_rate):
                put("/odom", t, b"imu_link", (*velocity, 0.0, 0.0, turn_rate))
            if not math.isnan(heading):
                put("/gnss/velocity", t, b"gnss", (*world_velocity, 0.0, 0.0, 0.0))
                put("/gnss/heading", t, b"gnss", about_up(heading))
            put("/imu/mag", t, b"imu_link", _wire.mag_numbers(mag))
            put("/imu/data_raw", t, b"imu_link", _wire.imu_numbers(gyro, accel))
            put("/ground_truth", t, b"odom", truth)
