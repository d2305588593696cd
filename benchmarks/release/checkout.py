"""Another version of the package, run in a child process on arrays that we send it."""

import contextlib
import functools
import multiprocessing
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace

ROOT = Path(__file__).parents[2]
_PATIENCE = 1800.0  # s for one run, compiling included


def commit_of(release: str) -> str:
    """`release` is a checkout's folder, or a revision of this repository."""
    folder, revision = (release, "HEAD") if Path(release).is_dir() else (ROOT, release)
    return _run("git", "-C", folder, "rev-parse", "--short=7", f"{revision}^{{commit}}").strip()


@contextlib.contextmanager
def package_of(release: str) -> Iterator[SimpleNamespace]:
    """Its `estimate` and `smooth`, whose results have only the quaternion."""
    ours, theirs = multiprocessing.Pipe()

    def call(function: str, *arguments: object) -> SimpleNamespace:
        ours.send((function, arguments))
        if not ours.poll(_PATIENCE):
            raise TimeoutError(f"{release} has not answered for {_PATIENCE:.0f} s")
        return SimpleNamespace(quaternion=ours.recv())

    with _folder_of(release) as folder:
        command = [
            sys.executable,
            Path(__file__).with_name("child.py"),
            folder,
            str(theirs.fileno()),
        ]
        with subprocess.Popen(command, pass_fds=[theirs.fileno()]) as child:
            theirs.close()
            try:
                yield SimpleNamespace(
                    **{f: functools.partial(call, f) for f in ("estimate", "smooth")}
                )
            finally:
                child.kill()


@contextlib.contextmanager
def _folder_of(release: str) -> Iterator[Path]:
    if Path(release).is_dir():
        if not Path(release, "attitude_estimation", "__init__.py").exists():
            raise ValueError(f"{release} is not the root of a checkout")
        yield Path(release).resolve()
        return
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "release.tar")
        _run("git", "-C", ROOT, "archive", "--output", archive, release, "attitude_estimation")
        _run("tar", "-xf", archive, "-C", folder)
        yield Path(folder)


def _run(*command: str | Path) -> str:
    return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True, timeout=60).stdout
