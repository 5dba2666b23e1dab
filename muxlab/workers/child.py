"""What runs inside a worker process: it answers requests from its parent, one at a time."""

import os
import pickle
import queue
import signal
import threading
import time
import traceback
from multiprocessing.connection import Connection
from typing import Any

from muxlab.base.errors import collect_notices
from muxlab.base.progress import Monitor

#: In place of a request, this asks the running call for its best result so far.
STOP = b""

#: A progress bar looks smooth at about seven updates a second, and each one costs the parent a redraw.
_SECONDS_BETWEEN_REPORTS = 0.15

#: Workers yield to the process that answers the sliders. At niceness 5, Linux gives them a third of its share.
_NICENESS = 5


class _StreamingMonitor(Monitor):
    """Sends progress and previews to the parent."""

    def __init__(self, parent: Connection, stop: threading.Event) -> None:
        super().__init__(lambda fraction: self._send("progress", fraction), None, stop)
        self._parent = parent
        self._last_sent: dict[str, float] = {}

    def preview(self, value: Any) -> None:
        self._send("preview", value)

    def _send(self, kind: str, value: Any) -> None:
        if time.monotonic() - self._last_sent.get(kind, 0.0) > _SECONDS_BETWEEN_REPORTS:
            self._last_sent[kind] = time.monotonic()
            self._parent.send((kind, value))


def serve(parent: Connection) -> None:
    """Answer requests until the parent closes the connection, or dies."""
    # Ctrl-C is for the parent, which then stops its workers.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The parent's output may be a table or JSON, so whatever a library prints here goes to standard error.
    os.dup2(2, 1)
    if hasattr(os, "nice"):
        os.nice(_NICENESS)
    requests: queue.Queue[bytes] = queue.Queue()
    stop = threading.Event()
    threading.Thread(target=_listen, args=(parent, requests, stop), daemon=True).start()
    parent.send(("started", None))
    while True:
        parent.send_bytes(_answer(requests.get(), _StreamingMonitor(parent, stop)))


def _listen(parent: Connection, requests: queue.Queue[bytes], stop: threading.Event) -> None:
    """A thread of its own hears a stop, or the parent's death, in the middle of a call."""
    try:
        while True:
            if (message := parent.recv_bytes()) == STOP:
                stop.set()
            else:
                stop.clear()
                requests.put(message)
    finally:
        os._exit(0)


def _answer(request: bytes, monitor: Monitor) -> bytes:
    try:
        function, arguments, keywords, takes_monitor = pickle.loads(request)
        with collect_notices() as notices:
            value = function(*arguments, *([monitor] if takes_monitor else []), **keywords)
        return pickle.dumps(("done", (value, notices)))
    except Exception as error:
        # A traceback cannot be pickled, but its text can.
        error.add_note(f"In the worker process:\n{traceback.format_exc()}")
        return pickle.dumps(("error", error))
