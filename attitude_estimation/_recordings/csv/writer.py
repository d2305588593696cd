"""Writes tables of numbers as CSV. Python's own formatting would be most of a replay's time."""

import numpy as np

ESTIMATE_HEADER = b"t,qx,qy,qz,qw,roll,pitch,yaw,bias_x,bias_y,bias_z,sigma_x,sigma_y,sigma_z\n"

_GROUP = 10_000
_DIGITS = np.array([f"{i:04d}" for i in range(_GROUP)], "S4").view(np.uint32)
_UNPADDED = np.array([str(i).rjust(4, "\0") for i in range(_GROUP)], "S4").view(np.uint32)


def csv_rows(columns: list[tuple[np.ndarray, int]]) -> bytes:
    """Each column is its values and their decimals: 4, 8 or 12, or 9 for stamps."""
    if not all((np.abs(values) < 1e16).all() for values, _ in columns):
        line = ",".join(f"%.{decimals}f" for _, decimals in columns) + "\n"
        rows = zip(*(values.tolist() for values, _ in columns), strict=True)
        return "".join(line % row for row in rows).encode()
    # Four characters to a word, padded with NULs that are then deleted.
    words = [word for values, decimals in columns for word in _words(values, decimals)]
    words[-1] = words[-1] * 0 + _word(b"\n")
    return np.ascontiguousarray(np.stack(words).T).tobytes().translate(None, b"\0")


def _words(values: np.ndarray, decimals: int) -> list[np.ndarray]:
    size = np.abs(values)
    whole = size.astype(np.int64)
    fraction = np.rint((size - whole) * 10.0**decimals).astype(np.int64)
    carry = fraction == 10**decimals
    whole, fraction = whole + carry, fraction * ~carry

    words = [np.full(len(values), _word(b","))]  # from right to left
    for _ in range(decimals // 4):
        higher = fraction // _GROUP
        words.append(_DIGITS[fraction - higher * _GROUP])
        fraction = higher
    point = np.full(len(values), _word(b"."))
    words.append(point + (fraction.astype(np.uint32) + ord("0") << 8) if decimals % 4 else point)
    present = np.ones(len(values), bool)
    while present.any():
        higher = whole // _GROUP
        group = whole - higher * _GROUP
        words.append(np.where(higher > 0, _DIGITS[group], _UNPADDED[group] * present))
        whole, present = higher, higher > 0
    words.append((values < 0) * _word(b"-"))
    return words[::-1]


def _word(character: bytes) -> np.uint32:
    return np.uint32(character[0])
