"""Calls another checkout's public functions for the parent process. It imports nothing of ours."""

import contextlib
import sys
from multiprocessing.connection import Connection

if __name__ == "__main__":
    sys.path.insert(0, sys.argv[1])
    import attitude_estimation

    with Connection(int(sys.argv[2])) as parent, contextlib.suppress(EOFError):
        while True:
            function, arguments = parent.recv()
            parent.send(getattr(attitude_estimation, function)(*arguments).quaternion)
