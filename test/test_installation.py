"""What a ROS 2 from apt needs of the package's own files."""

import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from xml.etree import ElementTree

import pytest
from support.files import ROOT

from attitude_estimation._simulation.sensors import TOPICS

DEPENDENCIES = {each.text for each in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}


def test_a_robot_gets_what_plays_bags_and_no_desktop():
    assert {"ros2bag", "rosbag2_storage_default_plugins"} <= DEPENDENCIES
    assert not [name for name in DEPENDENCIES if name.startswith(("rviz", "rqt"))]


def test_rosdep_installs_all_that_the_nodes_import():
    sources = [*ROOT.glob("attitude_estimation/_ros/**/*.py"), *ROOT.glob("launch/*.py")]
    text = "".join(path.read_text(encoding="utf-8") for path in sources)
    imported = set(re.findall(r"^ *(?:from|import) (\w+)[\w.]*(?: import | as |$)", text, re.M))
    outside = imported - sys.stdlib_module_names - {"attitude_estimation"}
    outside |= {kind.split("/")[0] for kind in TOPICS.values()}  # imported by their names
    assert "rclpy" in outside
    assert outside <= {name.removeprefix("python3-") for name in DEPENDENCIES}


@pytest.mark.skipif(not shutil.which("make"), reason="make is not installed")
def test_make_keeps_the_versions_of_a_sourced_ros():
    of_make = ("MAKEFLAGS", "PINS", "VENV")  # it may be running this test
    environment = {k: v for k, v in os.environ.items() if k not in of_make}
    environment["ROS_DISTRO"] = "humble"
    command = ["make", "--dry-run", "--always-make", "test", f"PYTHON={sys.executable}"]
    done = subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=60, check=True
    )
    (install,) = (line for line in done.stdout.splitlines() if "pip install" in line)
    assert {f"{name}=={version(name)}" for name in ("numpy", "pytest")} <= set(install.split())
    assert "[ros" not in install


def test_the_plugins_of_launch_testing_are_left_out(pytestconfig):
    assert all(map(pytestconfig.pluginmanager.is_blocked, ["launch_testing", "launch_ros"]))
