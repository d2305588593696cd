"""Opens a text file in whatever encoding it was saved in."""

import codecs
from collections.abc import Iterator
from pathlib import Path

from attitude_estimation._recordings.recording import InputError

LONGEST_LINE = 100_000  # characters

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def encoding_of(path: Path) -> str:
    with path.open("rb") as file:
        start = file.read(65536)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    if b"\0" in start[:1000]:
        even, odd = start[0:1000:2], start[1:1000:2]
        for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
            if zeros.count(0) > 0.8 * len(zeros) and letters.count(0) == 0:
                return encoding
        advice = "save a spreadsheet as CSV; a bag's name ends in .db3, .mcap or .bag"
        raise InputError(path, f"it is not text ({advice})")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # numbers are ASCII in any code page; a misread unit is refused
    return "utf-8"


def lines_of(path: Path) -> Iterator[str]:
    """Each line, with its end as a newline."""
    with path.open(encoding=encoding_of(path), errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(LONGEST_LINE + 1), ""), 1):
            if len(line) > LONGEST_LINE:
                raise InputError(path, f"it is longer than {LONGEST_LINE} characters", number)
            if "\0" in line:
                raise InputError(path, "it holds NUL bytes: the file is corrupt", number)
            yield line
