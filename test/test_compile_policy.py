"""When a loop is compiled, by which process, and what the cache may hold."""

import fcntl
import os
import pickle
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support.files import ROOT
from support.motion import tumbling

pytest.importorskip("numba")

from attitude_estimation import ESTIMATORS, _compiled, estimate, simulate, smooth
from attitude_estimation._compiled import background, cache, sources
from attitude_estimation._kernel import KERNELS
from attitude_estimation._tracking import batch

# The loop closes over a closure, as most estimators' loops do.
TOY = """if True:
    from attitude_estimation._kernel import named_kernel
    def make(factor):
        @named_kernel("toy")
        def step(x):
            return factor * x
        @named_kernel("toy")
        def loop(x):
            return step(x[0])
        return loop
    loop = make(2.0)
"""
PROGRAM = """if True:
    import importlib, pathlib, sys, time, numpy
    from attitude_estimation import _compiled, _toy
    def call():
        return _compiled.accelerated("toy", _toy.loop, 10**6)(numpy.ones(3))
    exec(sys.argv[1])
    print(call(), _compiled.is_compiled("toy"), "numba" in sys.modules)
"""
EDIT = "p = pathlib.Path(_toy.__file__); p.write_text(p.read_text().replace('2.0', '3.0'))"
TAKE_OVER = "while not _compiled.is_compiled('toy'): call(); time.sleep(0.05)"


@pytest.fixture
def program(tmp_path):
    """Runs PROGRAM on a copy of the package. Returns its output, and its warnings' first words."""
    shutil.copytree(ROOT / "attitude_estimation", tmp_path / "attitude_estimation")
    (tmp_path / "attitude_estimation/_toy.py").write_text(TOY)

    def run(first="", waits=False):
        environment = os.environ | {"ATTITUDE_ESTIMATION_NO_NUMBA": "", "NUMBA_CACHE_DIR": "cache"}
        environment["ATTITUDE_ESTIMATION_COMPILE"] = "1" * waits
        done = subprocess.run(
            [sys.executable, "-B", "-c", PROGRAM, first],
            cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=300,
        )  # fmt: skip
        return done.stdout.strip(), [" ".join(s.split()[:3]) for s in done.stderr.splitlines()]

    yield run
    wait_for_the_worker(tmp_path)


def wait_for_the_worker(folder):
    for path in folder.glob("cache/*/worker.log"):
        with path.open("a") as log:
            for _ in range(3000):
                try:
                    return fcntl.flock(log, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    time.sleep(0.1)
        pytest.fail("the worker did not end")


@pytest.fixture
def requests(monkeypatch, tmp_path):
    """What an empty cache makes this process ask a worker for. None is started."""
    asked = {}
    monkeypatch.delenv("ATTITUDE_ESTIMATION_NO_NUMBA")
    monkeypatch.delenv("ATTITUDE_ESTIMATION_COMPILE")
    monkeypatch.setattr(cache, "folders", lambda: iter([tmp_path]))
    monkeypatch.setattr(_compiled, "_chosen", {})
    monkeypatch.setattr(_compiled, "_plain_time", type(_compiled._plain_time)(float))
    monkeypatch.setattr(background, "request", lambda name, *rest: asked.setdefault(name, rest))
    return asked


@pytest.mark.long
def test_the_first_run_does_not_wait_and_a_later_one_finds_the_code(program, tmp_path):
    assert program() == ("2.0 False False", ["Compiling in the"])
    wait_for_the_worker(tmp_path)
    assert program() == ("2.0 True True", [])
    (stored,) = tmp_path.glob("cache/*/toy-*")
    stored.write_bytes(stored.read_bytes()[:-100] + bytes(100))
    assert program(TAKE_OVER) == ("2.0 True True", ["Compiling in the"])


@pytest.mark.long
def test_an_upgrade_under_a_running_program_leaves_no_stale_code(program):
    assert program(EDIT, waits=True) == ("2.0 True True", ["Compiling toy. This", "It is not"])
    assert program(waits=True) == ("3.0 True True", ["Compiling toy. This"])
    late_import = EDIT.replace("'2.0', '3.0'", "'3.0', '4.0'") + "; importlib.reload(_toy)"
    assert program(late_import) == ("4.0 False False", [])


@pytest.mark.long
def test_code_that_numba_will_not_load_is_not_compiled_in_the_foreground(program):
    """As after an upgrade of numba."""
    empty = "from attitude_estimation._compiled import cache; cache.save('toy', {})"
    output = program(empty)
    assert output == ("2.0 False True", ["Compiling in the"])


@pytest.mark.long
def test_a_failure_of_the_worker_is_told_by_the_next_run(program, tmp_path):
    source = tmp_path / "attitude_estimation/_toy.py"
    source.write_text(TOY.replace("factor * x", "factor * eval('1.0')"))
    assert program()[0] == "2.0 False False"
    wait_for_the_worker(tmp_path)
    assert program() == ("2.0 False False", ["Compiling in the", "The last compile"])


def test_a_short_input_asks_for_nothing_and_many_do(requests, monkeypatch):
    monkeypatch.setattr(_compiled, "_FIRST_LOAD", 0.1)
    data = simulate(2.5)[:4]
    estimate(*data, "triad")
    assert not requests
    for _ in range(1000):
        if not requests:
            estimate(*data, "triad")
    assert list(requests) == ["triad"]


def test_a_worker_can_be_told_of_every_loop(requests, monkeypatch):
    monkeypatch.setattr(_compiled, "_FIRST_LOAD", 0.0)
    data = simulate(2.0)[:4]
    smooth(*data)
    for name in ESTIMATORS:
        estimate(*data, name)
    assert requests.keys() > ESTIMATORS.keys()
    program = "import pickle, sys; pickle.load(sys.stdin.buffer)"  # with nothing imported before
    command = [sys.executable, "-c", program]
    subprocess.run(command, input=pickle.dumps(requests["triad"]), cwd=ROOT, check=True, timeout=60)
    subprocess.run(command, input=pickle.dumps(requests), cwd=ROOT, check=True, timeout=60)
    for _, arguments in requests.values():
        parts = [part for a in arguments for part in (a if isinstance(a, tuple) else [a])]
        assert all(part.flags.c_contiguous for part in parts if isinstance(part, np.ndarray))


def test_the_result_does_not_depend_on_where_the_loop_is_interrupted(monkeypatch):
    motion = tumbling(3).noisy().rows(np.r_[:100, 120:300, :50])
    motion.accel[:3] = motion.mag[::3] = motion.gyro[49] = np.nan
    whole = motion.run("robust")
    monkeypatch.setattr(batch, "_STRIDE", 1)
    stepped = motion.run("robust")
    np.testing.assert_array_equal(stepped.quaternion, whole.quaternion)
    assert stepped.findings == whole.findings != ()


def test_the_cache_survives_damage_and_an_unwritable_home(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("not a folder")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert cache.save("loop", b"code") and cache.load("loop") == b"code"
    (stored,) = tmp_path.glob("attitude_estimation-*/loop-*")
    stored.parent.chmod(0o777)
    assert cache.load("loop") is None
    stored.parent.chmod(0o700)
    stored.write_bytes(stored.read_bytes()[:-1])
    assert cache.load("loop") is None


def test_the_cache_is_keyed_on_every_kernels_file():
    functions = {*KERNELS, *KERNELS.values()}
    assert {Path(function.__code__.co_filename) for function in functions} <= {*sources.files()}


def test_a_deep_kernel_that_numba_refuses_soon_runs_as_it_is(monkeypatch, caplog):
    def calling(inner):
        monkeypatch.setitem(KERNELS, inner, inner)
        return lambda x: inner(x) + 1

    def loop(x):
        return Path(x).stat().st_size

    for _ in range(20):
        loop = calling(loop)
    monkeypatch.delenv("ATTITUDE_ESTIMATION_NO_NUMBA")
    assert _compiled.accelerated("refused", loop, 10**6)(__file__) == os.path.getsize(__file__) + 20
    assert "Running refused without numba" in caplog.text and not _compiled.is_compiled("refused")
