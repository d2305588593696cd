"""Where the repository and the public recordings are."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
RECORDINGS = Path(os.environ.get("ATTITUDE_RECORDINGS") or ROOT.parent / "shared" / "recordings")


def recording(name):
    if not (RECORDINGS / name).exists():
        pytest.skip(f"{name} is not in ATTITUDE_RECORDINGS")
    return RECORDINGS / name
