import os

import pytest
from hypothesis import HealthCheck, settings

# Tests of the compiled loop ask for it; the others must not wait for a compiler.
os.environ["ATTITUDE_ESTIMATION_NO_NUMBA"] = "1"

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
# Shrinking a failure would outlast CI.
settings.register_profile("quick", settings.get_profile("seeded"), phases=["explicit", "generate"])
settings.load_profile("quick" if os.environ.get("CI") else "seeded")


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
