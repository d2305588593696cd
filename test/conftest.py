import os
import sys

import pytest
from hypothesis import HealthCheck, settings

# Tests of the compiled loop ask for it; the others must not wait for a compiler.
os.environ["ATTITUDE_ESTIMATION_NO_NUMBA"] = "1"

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
    phases=["explicit", "generate"],  # shrinking a failure takes many minutes
)
settings.load_profile("seeded")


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
