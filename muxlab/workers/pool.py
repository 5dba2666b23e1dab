"""The one pool of worker processes, which the labs' jobs and the library's searches share.

loky starts the processes. Unlike `multiprocessing` it neither forks, which is unsafe beside threads, nor runs the
caller's script again, which recurses unless the script is guarded. Its executor is not used: that can neither stream
progress, nor end one call and leave the others running.

Each worker has a connection of its own, and not standard input and output. So nothing that is printed can reach it,
and no thread blocks on standard input, which deadlocks the loading of SciPy on Windows (numpy#24290).
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe, current_process
from typing import Any

from muxlab.base.errors import WorkerError
from muxlab.workers import child

_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "RAYON_NUM_THREADS"), "1")


class WorkerLost(WorkerError):
    """A worker process ended in the middle of a call."""


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def can_start_workers() -> bool:
    """Python lets no daemon have children. The workers of this pool, of Dask and of `multiprocessing` are daemons."""
    return not current_process().daemon


class _Worker:
    def __init__(self) -> None:
        from loky.backend.process import LokyProcess

        self.has_started = False
        # The parent's search path and nothing else, so that the worker runs the same muxlab.
        search_path = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)), "PYTHONSAFEPATH": "1"}
        try:
            self.connection, far_end = Pipe()
            with far_end:
                self.process = LokyProcess(
                    target=child.serve, args=(far_end,), daemon=True, env=_ONE_THREAD | search_path
                )
                self.process.start()
        except OSError as error:
            raise WorkerError(f"A worker process could not be started: {error.strerror or error}.") from error

    def receive(self) -> tuple[str, Any]:
        if not self.has_started:
            self.connection.recv()
            self.has_started = True
        return self.connection.recv()

    def close(self) -> None:
        self.process.terminate()
        self.process.join()
        self.connection.close()


#: Workers between calls. Starting one takes about half a second, so as many are kept as can run at once.
_idle: list[_Worker] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _take_worker() -> _Worker:
    with suppress(IndexError):
        while not (worker := _idle.pop()).process.is_alive():
            worker.close()
        return worker
    return _Worker()


class Call:
    """One call of an importable function in a worker. One thread runs it, and any other may stop or kill it."""

    def __init__(
        self,
        function: Callable[..., Any],
        arguments: tuple[Any, ...],
        keywords: dict[str, Any] | None = None,
        *,
        takes_monitor: bool = False,
    ) -> None:
        """With `takes_monitor`, the function gets a last argument through which it reports and hears of a stop."""
        self._request = (function, arguments, keywords or {}, takes_monitor)
        self._lock = threading.Lock()
        self._worker: _Worker | None = None
        self._is_sent = False
        self.is_stopped = self.is_killed = False

    def run(self, report: Callable[[str, Any], None] = lambda kind, value: None) -> tuple[Any, list[str]]:
        """(the function's value, its notices), or its exception. `report` gets each "progress" and "preview"."""
        request, worker = pickle.dumps(self._request), _take_worker()
        has_answered = False
        try:
            # If the worker is dead, receiving will tell whether it ever started.
            with suppress(OSError):
                self._begin(worker, request)
            kind, value = worker.receive()
            while kind in ("progress", "preview"):
                report(kind, value)
                kind, value = worker.receive()
            has_answered = True
        except (EOFError, OSError) as error:
            if not (worker.has_started or self.is_killed):
                raise WorkerError("A worker process could not be started. Its error output has the cause.") from error
            raise WorkerLost("A worker process ended without an answer. The machine may be out of memory.") from error
        finally:
            with self._lock:
                self._worker, self._is_sent = None, False
            if has_answered and not self.is_killed and len(_idle) < usable_cores():
                _idle.append(worker)
            else:
                worker.close()
        if kind == "error":
            raise value
        return value

    def _begin(self, worker: _Worker, request: bytes) -> None:
        with self._lock:
            self._worker = worker
        if self.is_killed:
            self.kill()
        # Not under the lock: a large request blocks until a new worker has started, and `kill` must not wait for that.
        worker.connection.send_bytes(request)
        self._is_sent = True
        if self.is_stopped:
            self.stop()

    def stop(self) -> None:
        """Ask for the best result so far."""
        with self._lock, suppress(OSError):
            self.is_stopped = True
            if self._worker is not None and self._is_sent:
                self._worker.connection.send_bytes(child.STOP)

    def kill(self) -> None:
        """End the worker, so that `run` raises `WorkerLost`."""
        with self._lock:
            self.is_killed = True
            if self._worker is not None:
                self._worker.process.terminate()
