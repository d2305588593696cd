"""What each launch file is to start, from its arguments. It imports nothing of ROS.

Whatever can be refused is refused here: after an exception, launch leaves its nodes running.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any

from attitude_estimation._declarations import Declaration
from attitude_estimation._recordings.bag.playback import playable
from attitude_estimation._recordings.bag.topics import choose_topics
from attitude_estimation._recordings.parameter_file import values_for
from attitude_estimation._recordings.recording import IMU_SENSORS, InputError, Selection
from attitude_estimation._simulation import scenario_from
from attitude_estimation._tracking.parameters import DECLARATIONS, DEFAULTS, validated
from attitude_estimation._wire import IMU, MAG, QUATERNION

NODE = "attitude_estimator"
READY = "Running "  # in the line that it logs once it listens
PARAMETERS = ("estimator", "use_mag", "velocity_topic", "world_velocity_topic", "heading_topic")
SIM_ARGUMENTS = ("motion", "rest", "rate", "seed", "duration")

# What the launched processes publish, besides imu/data, /tf and /clock.
OUTPUTS = (
    "attitude",
    "attitude/error",
    "attitude/markers",
    "imu/rpy/filtered",
    "imu/rpy/raw",
    "/diagnostics",
    "/parameter_events",
    "/rosout",
)

# The parameters that begin in these ways describe a real robot, which the simulator does not copy.
_OF_A_ROBOT = (
    *("world_frame", "declination", "yaw_offset", "mounting", "base_frame"),
    *("gyro_", "accel_", "mag_"),
)
_SIM_TIME = Declaration(False, "Follow /clock.")
_RATE = Declaration(1.0, "The speed of play.", "", 1e-6, 1e6)


@dataclass
class Plan:
    namespace: str
    topics: dict[str, str]  # what the nodes' own names are remapped to
    files: list[str] = field(default_factory=list)  # the estimator's; a later one wins
    in_files: dict[str, Any] = field(default_factory=dict)
    overrides: dict[str, Any] = field(default_factory=dict)  # these win over the files
    simulator: dict[str, Any] | None = None  # its parameters
    player: list[str] | None = None  # its command
    warnings: list[str] = field(default_factory=list)

    def value(self, name: str) -> Any:
        """Of one of the estimator's parameters, as it starts."""
        return (DEFAULTS | self.in_files | self.overrides)[name]

    def resolved(self, name: str) -> str:
        """The full name of a topic or node."""
        return str(PurePosixPath(self.namespace, name))


def for_robot(given: Mapping[str, str], beneath: str = "") -> Plan:
    """`given` holds the launch arguments, and `beneath` names a file that the user's lies on."""
    # A parent that has pushed its own `namespace` argument, as Nav2 does, also hands it down.
    pushed, own = PurePosixPath("/", given.get("ros_namespace", "")), given["namespace"]
    is_pushed = f"{pushed}/".endswith(f"/{own}/")
    plan = Plan(
        namespace=str(pushed if is_pushed else pushed / own),
        topics={
            "imu/data_raw": given["imu_topic"],
            "imu/mag": given["mag_topic"],
            "imu/data": given["output_topic"],
        },
    )
    for name in filter(given.get, (*PARAMETERS, "use_sim_time")):  # one not given sets nothing
        declaration, text = DECLARATIONS.get(name, _SIM_TIME), given[name]
        is_digit = text in ("0", "1") and declaration.default in (True, False)  # launch allows it
        plan.overrides[name] = declaration.parse(name, text == "1" if is_digit else text)
    for name in filter(None, (beneath, given["params_file"])):
        _add_file(plan, Path(name).expanduser())
    return plan


def for_simulation(given: Mapping[str, str], paper_file: str) -> Plan:
    scenario = scenario_from({name: given[name] for name in SIM_ARGUMENTS})
    is_paper = scenario["motion"] == "paper"
    plan = for_robot(given, beneath=paper_file if is_paper else "")
    if is_paper and "estimator" not in plan.in_files:
        plan.overrides.setdefault("estimator", "mekf")
    # The world has the field that the estimator is told of. Zeros tell it that north is +y.
    east, north, up = scenario["field"]
    reference = plan.value("magnetic_reference")
    plan.simulator = {name: scenario[name] for name in SIM_ARGUMENTS}
    plan.simulator["field"] = reference if any(reference) else (0.0, math.hypot(east, north), up)
    if foreign := [
        name
        for name, value in plan.in_files.items()
        if name.startswith(_OF_A_ROBOT) and value != DEFAULTS.get(name, value)
    ]:
        plan.warnings.append(
            f"The simulator does not follow {', '.join(foreign)}, so the effect shows as error."
        )
    return plan


def for_bag(given: Mapping[str, str], loop: bool) -> Plan:
    plan = for_robot(given)
    _RATE.parse("rate", given["rate"])
    plan.overrides.setdefault("use_sim_time", plan.in_files.get("use_sim_time", True))
    bag, types = playable(Path(given["bag"]).expanduser())
    inputs = _inputs(plan, bag, types)
    aside = _set_aside(plan, types)
    plan.topics["imu/mag"] = given["mag_topic"] or "imu/mag"
    plan.topics |= {name: aside.get(topic, topic) for name, topic in inputs.items()}
    plan.player = ["ros2", "bag", "play", str(bag), "--rate", given["rate"], "--delay", "4"]
    plan.player += ["--loop"] if loop else []
    plan.player += [] if "/clock" in types else ["--clock", "100"]  # two clocks would fight
    plan.player += ["--remap", *(f"{old}:={new}" for old, new in aside.items())]
    return plan


def _add_file(plan: Plan, path: Path) -> None:
    if not path.is_file():  # launch_ros would only warn, and run without it
        raise FileNotFoundError(f"params_file {path} does not exist")
    node = plan.resolved(NODE)
    if not (values := values_for(path, node)):
        plan.warnings.append(f"{path} has no effect: it has no section for {node} or /**.")
    try:  # the node itself names those that it does not know
        plan.in_files |= values | validated({k: v for k, v in values.items() if k in DEFAULTS})
    except ValueError as error:
        raise InputError(path, str(error)) from None
    plan.files.append(str(path))


def _inputs(plan: Plan, bag: Path, types: Mapping[str, str]) -> dict[str, str]:
    """The bag's topic for each input that it can feed."""

    def named(name: str) -> str | None:
        """As the argument says, or else by its usual name in the namespace."""
        topic = plan.resolved(plan.topics[name] or name)
        return topic if topic in types else plan.topics[name] or None

    imu, mag, use_mag = named("imu/data_raw"), named("imu/mag"), plan.value("use_mag")
    if use_mag and mag and "/" + mag.lstrip("/") not in types:
        plan.warnings.append(f"{bag} has no messages on mag_topic {mag}.")
        use_mag = False
    readable = {topic: kind for topic, kind in types.items() if kind in (IMU, MAG, QUATERNION)}
    if IMU not in readable.values():
        raise InputError(bag, f"it has no {IMU} messages; its topics: {', '.join(types) or 'none'}")
    selection = Selection(imu, mag, use_mag=use_mag, use_reference=True)
    try:
        chosen = choose_topics(bag, readable, selection, lambda topic: set(IMU_SENSORS))
    except InputError as error:  # it names the command's flags
        raise ValueError(re.sub(r"--(imu|mag)-topic ?", r"\1_topic:=", str(error))) from None
    inputs = {"imu/data_raw": chosen["gyro"], "imu/mag": chosen.get("mag")}
    truth = plan.resolved("ground_truth")
    truth = truth if truth in types else chosen.get("reference", "")
    inputs["ground_truth"] = truth if types.get(truth) == QUATERNION else None
    return {name: topic for name, topic in inputs.items() if topic}


def _set_aside(plan: Plan, types: Mapping[str, str]) -> dict[str, str]:
    """Where the bag's copies of our outputs go, so that they do not mix with the live ones."""
    outputs = [plan.resolved(name) for name in (plan.topics["imu/data"], *OUTPUTS)]
    outputs += ["/tf"] if plan.value("publish_tf") else []
    prefix = "/recorded"
    while any(prefix + topic in types for topic in outputs):  # it is a recording of a replay
        prefix += "/recorded"
    return {topic: prefix + topic for topic in outputs}
