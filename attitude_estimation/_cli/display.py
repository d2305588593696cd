"""Tables, progress bars and figures."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from tqdm import tqdm

from attitude_estimation._cli import notices
from attitude_estimation._tracking.problems import Finding

tqdm.monitor_interval = 0  # its thread would abort a process that is out of memory


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The first column is aligned left, and the others right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in (header, *rows)
    )


def progress(total: int, unit: str) -> tqdm:
    """On standard error, and only if that is a terminal."""
    return tqdm(total=total, unit=f" {unit}", unit_scale=total > 9999, disable=None, leave=False)


def print_findings(findings: Sequence[Finding]) -> None:
    """After the readers' own warnings."""
    lines = notices.take()
    others = [f for f in findings if not any(line.startswith(f"WARN {f.code}:") for line in lines)]
    lines += [f"{f.level.upper()} {f.code}: {f.message}" for f in others]
    print("\n".join(lines) or "No problems found.")


def figure(rows: int, columns: int = 1, **options: Any) -> tuple[Any, Any]:
    """A figure that needs no display, and its axes as a flat array."""
    from matplotlib.figure import Figure  # slow to import, and not always needed

    size = options.pop("size", (10.0, 1.0 + 2.2 * rows))
    drawing = Figure(figsize=size, dpi=100, constrained_layout=True)
    axes = drawing.subplots(rows, columns, squeeze=False, **options).ravel()
    for each in axes:
        each.grid(alpha=0.3)
    return drawing, axes


def broken_at_wraps(degrees: Any) -> Any:
    """An angle with a break wherever it wraps, so that no line crosses the plot."""
    jumps = np.abs(np.diff(degrees, prepend=degrees[:1])) > 180.0
    return np.where(jumps, np.nan, degrees)
