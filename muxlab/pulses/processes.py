"""Local worker processes that start from a clean interpreter.

`ProcessPoolExecutor` either forks, which is unsafe beside threads, or runs the caller's script again in each worker,
which recurses unless the script is guarded. These workers import only muxlab, and can be stopped in mid-task.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from muxlab.spawning import start_worker

_TRIES = 3


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class LocalProcesses(Executor):
    """Runs importable functions in up to `workers` processes. A task whose process dies is run again in a new one."""

    def __init__(self, workers: int) -> None:
        self._threads = ThreadPoolExecutor(workers, thread_name_prefix="muxlab-pulses")
        self._own = threading.local()
        self._lock = threading.Lock()
        self._closed = False
        self.processes: list[subprocess.Popen[bytes]] = []

    def submit(self, function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Future[Any]:
        return self._threads.submit(self._call, pickle.dumps((function, arguments, keywords)))

    def _call(self, task: bytes) -> Any:
        for _ in range(_TRIES):
            process = self._own.process = getattr(self._own, "process", None) or self._start()
            assert process.stdin is not None and process.stdout is not None
            try:
                process.stdin.write(task)
                process.stdin.flush()
                succeeded, value = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._own.process = None
                continue
            if succeeded:
                return value
            raise value
        raise BrokenExecutor(f"A worker process died {_TRIES} times on one task. The machine may be out of memory.")

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise BrokenExecutor("The workers were shut down.")
            process = start_worker(__name__, "serve")
            self.processes.append(process)
        return process

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """With `cancel_futures`, running tasks are abandoned too."""
        self._threads.shutdown(wait=not cancel_futures, cancel_futures=cancel_futures)
        with self._lock:
            self._closed = True
        for process in self.processes:
            process.kill()
        self._threads.shutdown()
        for process in self.processes:
            with suppress(OSError), process:
                pass


def serve() -> None:
    """A worker's life: answer tasks until the caller closes the pipe, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, BrokenPipeError), answers:
        while True:
            function, arguments, keywords = pickle.load(sys.stdin.buffer)
            try:
                answer = True, function(*arguments, **keywords)
            except Exception as error:
                answer = False, error
            answers.write(pickle.dumps(answer))
            answers.flush()
