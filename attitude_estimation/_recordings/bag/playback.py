"""Whether `ros2 bag play` can play a bag, and what it would publish.

The player forgives less than our own readers do. This needs no rosbags, which apt does not have.
"""

import contextlib
import shlex
from pathlib import Path

from attitude_estimation._recordings.bag.files import Bag, damage_named, read_metadata
from attitude_estimation._recordings.formats import MCAP, ROS1, SQLITE, start_of
from attitude_estimation._recordings.recording import InputError


def playable(path: Path) -> tuple[Path, dict[str, str]]:
    """What to give the player, and the types of the topics that have messages."""
    if not path.exists():
        raise InputError(path, "there is no such file or folder")
    if path.name == "metadata.yaml":
        path = path.parent
    if path.is_dir():
        return path, _topics_in_metadata(path) or _topics_in_data(path)
    if start_of(path).startswith(ROS1):
        convert = f"rosbags-convert --src {shlex.quote(str(path))} --dst converted --dst-version 8"
        remedy = f"Run `{convert}`, or give it to `attitude replay`"
        raise InputError(path, f"it is a ROS 1 bag, which ROS 2 cannot play. {remedy}")
    if not start_of(path).startswith((MCAP, SQLITE)):
        raise InputError(path, "it is not a ROS 2 bag; give the folder that holds metadata.yaml")
    return path, _topics_in_data(path)


def _topics_in_metadata(folder: Path) -> dict[str, str]:
    """It opens no other file, since a compressed one would have to be unpacked."""
    metadata, remedy = folder / "metadata.yaml", "run `ros2 bag reindex` on it"
    if not metadata.is_file():
        has_data = any(file.suffix in (".db3", ".mcap") for file in folder.iterdir())
        cause = f"; {remedy}" if has_data else ", .db3 or .mcap: it is not a ROS 2 bag"
        raise InputError(folder, f"the folder has no metadata.yaml{cause}")
    files, counts = read_metadata(folder)
    if not files:
        raise InputError(folder, f"its metadata.yaml is damaged; {remedy}")
    if missing := [file.name for file in files if not file.is_file()]:
        raise InputError(folder, f"it lacks {missing[0]}, which its metadata.yaml lists")
    return dict((+counts).keys())


def _topics_in_data(path: Path) -> dict[str, str]:
    with contextlib.ExitStack() as stack, damage_named(path):
        return dict(Bag(path, stack).counts.keys())
