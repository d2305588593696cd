"""Where the repository and the public recordings are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


def recording(name):
    return _in_folder("ATTITUDE_RECORDINGS", name)


def aided_recording(name):
    """One with wheels, a GNSS velocity or a heading."""
    return _in_folder("ATTITUDE_AIDED", name)


def _in_folder(variable, name):
    folder = os.environ.get(variable)
    if not (folder and Path(folder, name).exists()):
        pytest.skip(f"{name} is not in {variable}")
    return Path(folder, name).absolute()
