"""Makes an output appear whole or not at all, and never replaces one unasked."""

import contextlib
import os
import re
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from attitude_estimation._recordings.bag.files import PARTS, is_bag
from attitude_estimation._recordings.csv.writer import ESTIMATE_HEADER
from attitude_estimation._recordings.formats import start_of
from attitude_estimation._recordings.recording import NO_ROOM, InputError
from attitude_estimation._recordings.text import tables_in

_SPARE = 4 << 20  # bytes of memory, kept for removing the draft when there are no others


@contextlib.contextmanager
def staged(path: Path, force: bool, inputs: Sequence[Path] = ()) -> Iterator[Path]:
    """A path to write to, which is moved into place if the block ends without an exception."""
    _check(path, force, inputs)
    try:
        with tempfile.TemporaryDirectory(prefix=".attitude-", dir=path.parent) as folder:
            draft, spare = Path(folder, path.name), bytes(_SPARE)
            try:
                yield draft
            finally:
                del spare
            _check(path, force, inputs)
            if path.exists() and (path.is_dir() or draft.is_dir()):
                path.rename(Path(folder, f"old-{path.name}"))
            os.replace(draft, path)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        raise InputError(path, f"the disk has no room for it ({error.strerror})") from None


def _check(path: Path, force: bool, inputs: Sequence[Path]) -> None:
    if not path.parent.is_dir():
        raise InputError(path, f"the folder {path.parent} does not exist")
    if not os.access(path.parent, os.W_OK):
        raise InputError(path, f"the folder {path.parent} is not writable")
    if not path.exists():
        return
    for file in (file for source in inputs if source.exists() for file in _files_of(source)):
        holders = [file, *file.resolve().parents, *file.absolute().parent.resolve().parents]
        if any(map(path.samefile, [*holders, file.parent])):
            raise InputError(path, "it is an input; choose another name for the output")
    is_only_bag = (path / "metadata.yaml").exists() and all(
        f.suffix in (".yaml", *PARTS) for f in path.iterdir()
    )
    if not (path.is_file() or is_only_bag):
        raise InputError(path, "it exists and is neither a file nor a bag; choose another name")
    if not force:
        raise InputError(path, "it exists; give --force to replace it")


def _files_of(source: Path) -> list[Path]:
    """All that belong to an input. Any file of a bag stands for the whole bag."""
    is_part = source.name == "metadata.yaml" or source.suffix in PARTS
    if not (source.is_dir() or is_part):
        return [source]
    folder = source if source.is_dir() else source.parent
    parts = re.compile(r"metadata\.yaml|.*\.(db3|mcap)(\.zstd|-wal|-shm)?")
    files = [source, *(f for f in folder.iterdir() if parts.fullmatch(f.name) and f.exists())]
    if source.is_dir() and not is_bag(source):
        size = len(ESTIMATE_HEADER)
        files += [file for file in tables_in(source) if start_of(file, size) != ESTIMATE_HEADER]
    return files
