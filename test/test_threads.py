"""Our own processes use one BLAS thread. A program that imports the library keeps its own."""

import os
import subprocess
import sys

import pytest
from support.files import ROOT

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="threads are counted in /proc")


def threads_after(program):
    """In a process whose user has asked for two, once NumPy has done some work."""
    count = "import numpy, os; numpy.linalg.inv(numpy.eye(200)); print(len(os.listdir(TASKS)))"
    command = [sys.executable, "-c", f"TASKS = '/proc/self/task'\n{program}\n{count}"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    done = subprocess.run(
        command, cwd=ROOT, env=environment, capture_output=True, text=True, timeout=60, check=True
    )
    return int(done.stdout.split()[-1])


@pytest.fixture(scope="module")
def usual():
    if (count := threads_after("")) == 1:
        pytest.skip("this NumPy starts no threads")
    return count


@pytest.mark.parametrize(
    "program",
    [
        "from attitude_estimation._cli.main import main\n"
        "main(['replay', 'absent', '-o', 'out.csv'])",
        # The threads of DDS would hide those of BLAS.
        "import sys; sys.modules['rclpy'] = None\n"
        "from attitude_estimation._ros.main import estimator; estimator()",
    ],
    ids=["attitude", "attitude_estimator"],
)
def test_our_own_processes_use_one(program, usual):
    assert threads_after(program) == 1


def test_the_library_changes_nothing(usual):
    assert threads_after("from attitude_estimation import *; Tracker()") == usual
