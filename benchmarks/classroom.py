"""Many visitors at once, and memory over many visits. The visitors speak Bokeh's websocket protocol on loopback."""

import asyncio
import json
import random
import re
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.browser import Server, chromium, serving
from benchmarks.report import table

_VISITORS, _VISITS, _SECONDS = 30, 200, 24


def _objects(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
    for item in value.values() if isinstance(value, dict) else value if isinstance(value, list) else ():
        yield from _objects(item)


class Visitor:
    async def open(self, url: str) -> "Visitor":
        from tornado.httpclient import AsyncHTTPClient
        from tornado.websocket import websocket_connect

        page = (await AsyncHTTPClient().fetch(url)).body.decode()
        token = re.findall(r'"token":\s*"([^"]+)"', page)[0]
        self._socket = await websocket_connect(url.replace("http", "ws") + "ws", subprotocols=["bokeh", token])
        await self._receive("ACK")
        await self._send("PULL-DOC-REQ", {})
        document = json.loads(await self._receive('"roots"'))
        titled = (model for model in _objects(document) if model.get("attributes", {}).get("title") == "Bit deficit δ")
        self._slider, self._deficit = next(titled)["id"], 1
        ready = {"type": "event", "name": "document_ready", "values": {"type": "map", "entries": []}}
        await self._send(
            "PATCH-DOC", {"events": [{"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": ready}]}
        )
        return self

    async def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": "1", "msgtype": kind}, {}, content):
            await self._socket.write_message(json.dumps(part))

    async def _receive(self, marker: str) -> str:
        while (
            not isinstance(message := await asyncio.wait_for(self._socket.read_message(), 60), str)
            or marker not in message
        ):
            if message is None:
                raise ConnectionError("The server closed the connection.")
        return message

    async def move(self, rng: random.Random) -> float:
        """Milliseconds until the new figures arrive. They must be this visitor's own."""
        self._deficit = rng.choice([deficit for deficit in range(4) if deficit != self._deficit])
        start = time.perf_counter()
        change = {"kind": "ModelChanged", "model": {"id": self._slider}, "attr": "value", "new": self._deficit}
        await self._send("PATCH-DOC", {"events": [change]})
        cnots = re.findall(r'"is\\">(\d+)<', await self._receive("Linearized error"))
        assert cnots == [str((8, 4, 2, 0)[self._deficit])], "A visitor got someone else's figures."
        return 1000 * (time.perf_counter() - start)

    def close(self) -> None:
        self._socket.close()


async def _moves(url: str, count: int, seconds: float) -> list[float]:
    """Each visitor moves the slider about every two seconds."""
    visitors = [await Visitor().open(url) for _ in range(count)]
    times: list[float] = []
    end = time.monotonic() + seconds

    async def use(visitor: Visitor, rng: random.Random) -> None:
        while time.monotonic() < end:
            await asyncio.sleep(rng.uniform(1, 3) if count > 1 else 0.3)
            times.append(await visitor.move(rng))
        visitor.close()

    await asyncio.gather(*(use(visitor, random.Random(seed)) for seed, visitor in enumerate(visitors)))
    return times


def _in_thread(coroutine: Any) -> Any:
    """Playwright's own loop occupies the main thread."""
    from concurrent.futures import ThreadPoolExecutor

    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()


def _busy_workers(server: Server) -> int:
    import psutil

    return sum(child.cpu_percent(0.3) > 5 for child in psutil.Process(server.process.pid).children())


def classroom() -> str:
    from muxlab.labs.shell.snapshots import to_link

    with serving("muxlab", "serve", "--no-browser") as server, chromium() as browser:
        runs = {"1 visitor": _in_thread(_moves(server.url, 1, _SECONDS / 3))}
        runs[f"{_VISITORS - 1} visitors"] = _in_thread(_moves(server.url, _VISITORS - 1, _SECONDS))
        page = browser.new_page()
        page.goto(server.url + to_link("compiler", {"example": "random", "qubits": 8, "effort": "high"}))
        page.get_by_text("Compiling…").wait_for()
        label = f"{_VISITORS - 1} visitors, and one who compiles 8 qubits at high effort"
        runs[label] = _in_thread(_moves(server.url, _VISITORS - 1, _SECONDS))
        assert _busy_workers(server) == 1, "The heavy work ended too soon to count."
        page.close()
        left = time.monotonic()
        while _busy_workers(server):
            assert time.monotonic() - left < 60, "The work goes on without its visitor."
        ended = time.monotonic() - left
        errors = server.log.read_text().count("Traceback")
    idle = np.median(runs["1 visitor"])
    rows = (
        [name, len(t), float(np.median(t)), float(np.quantile(t, 0.95)), float(np.median(t) / idle)]
        for name, t in runs.items()
    )
    figures = table(["", "Moves", "Median (ms)", "95% (ms)", "Median against idle"], rows)
    return (
        f"{figures}\n\nErrors in the server's log: {errors}. "
        f"The compilation ended {ended:.0f} s after its visitor left."
    )


def memory() -> str:
    import psutil

    async def visit(url: str, count: int) -> None:
        for seed in range(count):
            visitor = await Visitor().open(url)
            await visitor.move(random.Random(seed))
            visitor.close()

    sizes = []
    with serving("muxlab", "serve", "--no-browser") as server:
        for _ in range(5):
            asyncio.run(visit(server.url, _VISITS // 5))
            # Bokeh keeps a closed visit for 15 s, in case its browser comes back.
            time.sleep(25)
            sizes.append(round(psutil.Process(server.process.pid).memory_info().rss / 2**20))
    return table(["Visits", *(str(_VISITS // 5 * done) for done in range(1, 6))], [["Server's memory (MB)", *sizes]])


TABLES = {"classroom": classroom, "memory": memory}
