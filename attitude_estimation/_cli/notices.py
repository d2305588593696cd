"""Keeps the readers' warnings for the end of a command, so that a refusal stays one line."""

import logging


class _Keeper(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        _lines[f"WARN {getattr(record, 'code', 'input')}: {record.getMessage()}"] = None


_lines: dict[str, None] = {}  # each once
_readers = logging.getLogger("attitude_estimation.input")  # by name, since they load NumPy
_readers.addHandler(_Keeper())
_readers.propagate = False


def take() -> list[str]:
    """Those that have not been taken yet."""
    lines = list(_lines)
    _lines.clear()
    return lines
