"""Makes an output appear whole or not at all, and never replaces one unasked."""

import contextlib
import os
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from attitude_estimation._recordings.recording import InputError

_BAG_PARTS = (".yaml", ".db3", ".mcap", ".zstd")


@contextlib.contextmanager
def staged(path: Path, force: bool, inputs: Sequence[Path] = ()) -> Iterator[Path]:
    """A path to write to, which is moved into place if the block ends without an exception."""
    _check(path, force, inputs)
    with tempfile.TemporaryDirectory(prefix=".attitude-", dir=path.parent) as folder:
        draft = Path(folder, path.name)
        yield draft
        _check(path, force, inputs)
        if path.exists() and (path.is_dir() or draft.is_dir()):
            path.rename(Path(folder, f"old-{path.name}"))
        os.replace(draft, path)


def _check(path: Path, force: bool, inputs: Sequence[Path]) -> None:
    if not path.parent.is_dir():
        raise InputError(path, f"the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise InputError(path, f"the folder {path.parent} is not writable")
    if not path.exists():
        return
    target = path.resolve()
    for source in map(Path.resolve, inputs):
        inside = target.is_relative_to(source) and target.suffix in _BAG_PARTS
        if inside or source.is_relative_to(target):
            raise InputError(path, "it is an input; choose another name for the output")
    is_bag = (path / "metadata.yaml").exists() and all(
        f.suffix in _BAG_PARTS for f in path.iterdir()
    )
    if not (path.is_file() or is_bag):
        raise InputError(path, "it exists and is neither a file nor a bag; choose another name")
    if not force:
        raise InputError(path, "it exists; give --force to replace it")
