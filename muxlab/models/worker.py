"""The process in which a lab's long work runs. It talks only to its parent, through pickles on its own pipes."""

import os
import pickle
import queue
import sys
import threading
import time
import traceback
from typing import Any

from muxlab.errors import InputError, collect_notices
from muxlab.extras import MissingExtra
from muxlab.progress import Cancelled, Watch

_REPORT_SECONDS = 0.15


class LiveWatch(Watch):
    """A watch through which work can also show what it has so far."""

    def __init__(self, send: Any, cancel: threading.Event) -> None:
        super().__init__(lambda fraction: self._throttled("progress", fraction), None, cancel)
        self._send = send
        self._sent: dict[str, float] = {}

    def _throttled(self, kind: str, value: Any) -> None:
        if time.monotonic() - self._sent.get(kind, 0.0) > _REPORT_SECONDS:
            self._sent[kind] = time.monotonic()
            self._send(kind, value)

    def preview(self, value: Any) -> None:
        self._throttled("preview", value)


def main() -> None:
    replies = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    # Whatever a library prints must not land among the pickles.
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    if hasattr(os, "nice"):
        os.nice(5)
    requests: queue.Queue[Any] = queue.Queue()
    cancel = threading.Event()

    def listen() -> None:
        try:
            while True:
                if (request := pickle.load(sys.stdin.buffer)) is None:
                    cancel.set()
                else:
                    cancel.clear()
                    requests.put(request)
        finally:
            # The parent has gone.
            os._exit(0)

    def send(kind: str, value: Any) -> None:
        replies.write(pickle.dumps((kind, value)))
        replies.flush()

    threading.Thread(target=listen, daemon=True).start()
    while True:
        function, arguments = pickle.loads(requests.get())
        try:
            with collect_notices() as notices:
                send("done", (function(*arguments, LiveWatch(send, cancel)), notices))
        except Cancelled:
            send("failed", "Stopped before there was a result.")
        except (InputError, MissingExtra) as error:
            send("failed", str(error))
        except Exception as error:
            traceback.print_exc()
            send("failed", f"muxlab failed on this input ({type(error).__name__}). The server's log has the details.")
        del function, arguments
