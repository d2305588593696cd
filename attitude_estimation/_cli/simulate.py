"""attitude simulate"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np

from attitude_estimation._cli import options
from attitude_estimation._recordings.output import staged
from attitude_estimation._simulation import SCENARIO, Simulation, simulate
from attitude_estimation._simulation.scenario import CONSUMER_IMU
from attitude_estimation._simulation.sensors import TOPICS, messages

CONSUMER = {"duration": 60.0, **CONSUMER_IMU}
_PAPER = {name: SCENARIO[name].default for name in CONSUMER}
_HEADER = "t,gx,gy,gz,ax,ay,az,mx,my,mz,qx,qy,qz,qw"
_AID_HEADER = ",vx,vy,vz,turn_rate,ve,vn,vu,heading"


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

    with writing_bag(path, {f"/{topic}": kind for topic, kind in TOPICS.items()}) as put:
        for t, topic, frame, numbers in messages(data):
            put(f"/{topic}", t, frame, numbers)
