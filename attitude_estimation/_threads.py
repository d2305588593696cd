"""Keeps this package's own processes to one BLAS thread. The library never calls it."""

import os


def use_one_blas_thread() -> None:
    """Call it before NumPy is imported.

    OpenBLAS before NumPy 2 wakes its threads for the smallest matrix, and leaves them spinning.
    """
    for library in ("OPENBLAS", "OMP", "MKL", "BLIS"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
