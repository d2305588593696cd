import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings

# The package and `support`. Humble's pytest 6.2 has no `pythonpath` setting.
sys.path[:0] = map(str, Path(__file__).resolve().parents[:2])

# A test of the compiled loop deletes the first, and then waits for it. None is left to a worker.
os.environ["ATTITUDE_ESTIMATION_NO_NUMBA"] = os.environ["ATTITUDE_ESTIMATION_COMPILE"] = "1"

# Hypothesis mixes in the constants of whichever modules are loaded, so that a seeded test's
# examples would depend on the tests that ran before it.
providers = sys.modules.get("hypothesis.internal.conjecture.providers")
if hasattr(providers, "_local_constants"):
    providers._get_local_constants = lambda: providers._local_constants

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.explicit, Phase.generate],  # shrinking a failure takes many minutes
)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--brief", action="store_true", help="run one case of each test that is not marked long"
    )


def pytest_collection_modifyitems(config, items):
    """Another version of a library breaks a line of code, seldom just one of its cases."""
    if not config.getoption("--brief"):
        return
    cases = {}
    for item in sorted(items, key=lambda item: "robust" not in item.name):  # the default first
        if not item.get_closest_marker("long"):
            cases.setdefault(item.nodeid.partition("[")[0], item)
    chosen = set(cases.values())
    config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
    items[:] = [item for item in items if item in chosen]


@pytest.fixture
def attitude(capsys, tmp_path, monkeypatch):
    """Runs the command in a scratch folder, and returns its status, output and error text."""
    pytest.importorskip("tqdm")
    from attitude_estimation._cli.main import main

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    return run
