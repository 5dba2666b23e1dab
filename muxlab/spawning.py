"""Starting a worker process, for the labs' jobs and for pulse searches alike."""

import os
import subprocess
import sys
from pathlib import Path

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


def start_worker(module: str, function: str) -> subprocess.Popen[bytes]:
    """A clean interpreter that runs one function of muxlab's on one thread, with pipes to and from it."""
    # The same search path, so that the worker runs the same muxlab as its parent.
    path = os.pathsep.join([*map(os.path.abspath, sys.path), str(Path(__file__).parents[1])])
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {module} import {function}; {function}()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
        # Ctrl-C is for the caller, which then stops its workers.
        start_new_session=True,
    )
