"""Running starts on any executor, while staying able to stop."""

from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

from muxlab.errors import InputError, quote
from muxlab.extras import require
from muxlab.progress import Watch
from muxlab.pulses.processes import LocalProcesses, usable_cores

#: The executor that keeps all work in the calling thread.
SERIAL = "serial"


def check_executor(executor: Any) -> Any:
    """None, "serial" or an executor. A Dask client gives its own."""
    if hasattr(executor, "get_executor"):
        return executor.get_executor(pure=False)
    if executor is None or hasattr(executor, "submit") or (isinstance(executor, str) and executor == SERIAL):
        return executor
    raise InputError(
        f"executor must be None, 'serial', a concurrent.futures executor or a Dask client, not {quote(executor)}."
    )


class Tasks:
    """Numbered calls that are under way. Leaving the `with` block abandons those that have not finished."""

    def __init__(self, executor: Any, most: int, watch: Watch) -> None:
        self._owned = LocalProcesses(min(most, usable_cores())) if executor is None else None
        self._executor: Executor | None = None if executor == SERIAL else self._owned or executor
        self._watch = watch
        self._queued: list[tuple[int, Callable[..., Any], tuple[Any, ...]]] = []
        self._running: dict[Future[Any], int] = {}

    def __enter__(self) -> "Tasks":
        return self

    def __exit__(self, *_: object) -> None:
        for future in self._running:
            future.cancel()
        if self._owned is not None:
            self._owned.shutdown(cancel_futures=True)

    def add(self, number: int, function: Callable[..., Any], *arguments: Any) -> None:
        """In the calling thread, the function is also given a `watch` that tells it when to stop."""
        if self._executor is None:
            self._queued.append((number, function, arguments))
        else:
            self._running[self._executor.submit(function, *arguments)] = number

    def finished(self) -> Iterator[tuple[int, Any]]:
        """Each call's number and value, as it ends, until the watch stops. A call that was cut short gives none."""
        while self._queued and not self._watch.stopped:
            number, function, arguments = self._queued.pop(0)
            value = function(*arguments, watch=Watch(cancel=_Stopping(self._watch)))
            if not self._watch.stopped:
                yield number, value
        while self._running and not self._watch.stopped:
            for future in wait(self._running, timeout=0.05, return_when=FIRST_COMPLETED).done:
                yield self._running.pop(future), future.result()


class _Stopping:
    """A watch as a flag, which passes on its stopping but none of its progress."""

    def __init__(self, watch: Watch) -> None:
        self._watch = watch

    def is_set(self) -> bool:
        return self._watch.stopped


@contextmanager
def dask_executor(address: str, timeout: float = 5) -> Iterator[Executor]:
    """The executor of the Dask scheduler at `address`. Its workers need muxlab installed."""
    import asyncio

    distributed = require("distributed", "dask")

    async def knock() -> None:
        connection = await distributed.comm.connect(
            address, timeout=timeout, **distributed.Security().get_connection_args("client")
        )
        await connection.close()

    try:
        # A client that fails to connect hangs, and prints a traceback, when it is collected.
        asyncio.run(knock())
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quote(address, 80)}. Start one with `dask scheduler`, and give its address."
        ) from error
    with distributed.Client(address, set_as_default=False) as client:
        yield client.get_executor(pure=False)
