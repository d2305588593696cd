"""Programs and files written for a release keep working. releases/ holds each one's new names."""

import json

import pytest

pytest.importorskip("tqdm")

from support import public_names

from attitude_estimation import Tracker

RELEASED = sorted(public_names.released())


def test_every_released_name_is_still_there():
    present = {name for kind in public_names.WITHOUT_ROS for name in kind()}
    elsewhere = "parameter ", "node "
    assert [n for n in RELEASED if n not in present and not n.startswith(elsewhere)] == []


def test_every_released_parameter_takes_its_released_default():
    lines = [name.split(" ", 2) for name in RELEASED if name.startswith("parameter ")]
    assert lines
    for _, name, value in lines:
        assert json.dumps(Tracker(None, {name: json.loads(value)}).parameters[name]) == value
