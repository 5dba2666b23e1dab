"""Long work, in processes of low priority.

A thread would share the interpreter's lock with everyone's sliders, and could not be ended when its visitor leaves.
"""

import contextlib
import itertools
import os
import pickle
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import IO, Any, cast

from muxlab.progress import Watch
from muxlab.spawning import start_worker

#: After this long a job is asked for its best so far.
TIME_LIMIT = 180.0
JOBS_PER_VISITOR = 3
JOBS_IN_ALL = max(4, 2 * (os.cpu_count() or 1))

# How long a job gets to finish once asked to stop, and once nobody wants its result.
_GRACE, _ABANDON_GRACE = 30.0, 0.4
_IDLE_WORKERS = 2
_TRIES_UNSAID = 8


class _Stopped:
    def __init__(self, watch: Watch) -> None:
        self._watch = watch

    def is_set(self) -> bool:
        return self._watch.stopped


def options_of(watch: Watch) -> dict[str, Any]:
    """A watch as the `progress` and `cancel` that public calls take."""
    return {"progress": watch.report, "cancel": _Stopped(watch)}


class _Worker:
    def __init__(self) -> None:
        self.process = start_worker("muxlab.models.worker", "main")
        self._requests, self._replies = cast(IO[bytes], self.process.stdin), cast(IO[bytes], self.process.stdout)
        self._writing = threading.Lock()

    def send(self, message: bytes | None) -> None:
        with self._writing, contextlib.suppress(OSError, ValueError):
            pickle.dump(message, self._requests)
            self._requests.flush()

    def receive(self) -> tuple[str, Any]:
        try:
            return pickle.load(self._replies)
        except (EOFError, pickle.UnpicklingError):
            return "lost", "The work took too long or too much memory, and was ended. Try a smaller input."

    def close(self) -> None:
        self.process.kill()
        self.process.wait()
        for pipe in (self._requests, self._replies):
            with contextlib.suppress(OSError):
                pipe.close()


_idle: list[_Worker] = []
_slots = threading.Semaphore(JOBS_IN_ALL)


def _worker() -> _Worker:
    with contextlib.suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.close()
        return worker
    return _Worker()


def warm_up() -> None:
    """Start a worker ahead of the first job."""
    _idle.append(_worker())


@dataclass
class Handlers:
    done: Callable[[Any, list[str]], None]
    failed: Callable[[str], None]
    progress: Callable[[float], None] = lambda fraction: None
    preview: Callable[[Any], None] = lambda value: None
    waiting: Callable[[None], None] = lambda nothing: None


class _Job:
    def __init__(self, request: tuple[Callable[..., Any], tuple[Any, ...]]) -> None:
        self._request = request
        self.abandoned = threading.Event()
        self._worker: _Worker | None = None
        self._timers: list[threading.Timer] = []
        self._lock = threading.Lock()
        self._stopping = False

    def _after(self, seconds: float, action: Callable[[], None]) -> None:
        self._timers.append(timer := threading.Timer(seconds, action))
        timer.daemon = True
        timer.start()

    def stop(self, grace: float = _GRACE) -> None:
        """Ask for the best so far, and end the process if it does not come."""
        with self._lock:
            self._stopping = True
            if self._worker is not None:
                self._after(0, lambda: self._on_worker(lambda worker: worker.send(None)))
                self._after(grace, lambda: self._on_worker(lambda worker: worker.process.kill()))

    def _on_worker(self, action: Callable[[_Worker], None]) -> None:
        with self._lock:
            if self._worker is not None:
                action(self._worker)

    def run(self, own_slots: threading.Semaphore, deliver: Callable[[str, Any], None]) -> None:
        if not self._acquire(own_slots, deliver):
            return deliver("failed", "Stopped before it began.")
        try:
            if not self._acquire(_slots, deliver):
                return deliver("failed", "Stopped before it began.")
            try:
                deliver(*self._on_a_worker(deliver))
            finally:
                _slots.release()
        finally:
            own_slots.release()

    def _acquire(self, slots: threading.Semaphore, deliver: Callable[[str, Any], None]) -> bool:
        for tries in itertools.count():
            if self._stopping:
                break
            if slots.acquire(timeout=0.1):
                if tries > _TRIES_UNSAID:
                    deliver("progress", 0.0)
                return True
            if tries == _TRIES_UNSAID:
                deliver("waiting", None)
        return False

    def _on_a_worker(self, deliver: Callable[[str, Any], None]) -> tuple[str, Any]:
        worker = _worker()
        worker.send(pickle.dumps(self._request))
        with self._lock:
            self._worker = worker
            self._after(TIME_LIMIT, self.stop)
        if self._stopping:
            self.stop(_ABANDON_GRACE if self.abandoned.is_set() else _GRACE)
        while (reply := worker.receive())[0] in ("progress", "preview"):
            deliver(*reply)
        with self._lock:
            self._worker = None
            for timer in self._timers:
                timer.cancel()
        if reply[0] == "lost" or len(_idle) >= _IDLE_WORKERS:
            worker.close()
        else:
            _idle.append(worker)
        return ("failed", reply[1]) if reply[0] == "lost" else reply


class Jobs:
    """One visitor's work. A new job replaces the one of the same name, whose result is then never delivered."""

    def __init__(self, schedule: Callable[[Callable[[], None]], None]) -> None:
        """`schedule` runs a handler on the thread that owns the page."""
        self._schedule = schedule
        self._running: dict[object, _Job] = {}
        self._slots = threading.Semaphore(JOBS_PER_VISITOR)

    def start(self, name: object, handlers: Handlers, function: Callable[..., Any], *arguments: Any) -> None:
        """Run `function(*arguments, watch)`."""
        self.abandon(name)
        self._running[name] = job = _Job((function, arguments))

        def handle(kind: str, value: Any) -> None:
            if job.abandoned.is_set():
                return
            if kind in ("done", "failed"):
                # A page may run its callbacks out of order, and a late report must not cover the result.
                self._running.pop(name).abandoned.set()
            getattr(handlers, kind)(*(value if kind == "done" else [value]))

        def deliver(kind: str, value: Any) -> None:
            if not job.abandoned.is_set():
                self._schedule(lambda: handle(kind, value))

        threading.Thread(target=job.run, args=(self._slots, deliver), daemon=True).start()

    def __contains__(self, name: object) -> bool:
        return name in self._running

    def __len__(self) -> int:
        return len(self._running)

    def stop(self, name: object) -> None:
        """End a job early. It still delivers its best so far."""
        if name in self._running:
            self._running[name].stop(5.0)

    def abandon(self, name: object) -> None:
        if (job := self._running.pop(name, None)) is not None:
            job.abandoned.set()
            job.stop(_ABANDON_GRACE)

    def close(self) -> None:
        for name in list(self._running):
            self.abandon(name)
