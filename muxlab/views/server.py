"""Serving the dashboard."""

import asyncio
import errno
import socket
import webbrowser
from pathlib import Path
from typing import Any

import panel as pn
from tornado.websocket import WebSocketClosedError

from muxlab.errors import InputError, quote
from muxlab.models.jobs import warm_up
from muxlab.views.labs import MultiplexorLab

_LOOPBACK = ("localhost", "127.0.0.1")


def report_unless_visitor_left(loop: asyncio.AbstractEventLoop, context: dict[str, Any]) -> None:
    """Panel does not wait for its writes, so a tab that closes during one would leave a traceback in the log."""
    if not isinstance(context.get("exception"), WebSocketClosedError):
        loop.default_exception_handler(context)


def serve(address: str, port: int, origins: list[str], open_browser: bool, **login: Any) -> None:
    """Run until interrupted. Every visitor gets a lab of their own."""
    try:
        if port == 0:
            # The allowed origins name the port, so it must be known first.
            with socket.create_server((address, 0)) as probe:
                port = probe.getsockname()[1]
        server = pn.serve(
            lambda: MultiplexorLab().__panel__(),
            address=address,
            port=port,
            websocket_origin=[f"{host}:{port}" for host in (*_LOOPBACK, address) if ":" not in host] + origins,
            title="muxlab",
            location=False,
            check_unused_sessions_milliseconds=3000,
            show=False,
            start=False,
            verbose=False,
            # Panel's own login page would fetch its logo from the network.
            **({**login, "login_template": str(Path(__file__).with_name("static") / "login.html")} if login else {}),
        )
    except OSError as error:
        cure = "Choose another with --port." if error.errno in (errno.EADDRINUSE, errno.EACCES) else "Check --address."
        raise InputError(f"Cannot listen on port {port} of {quote(address)}: {error.strerror}. {cure}") from error
    except ValueError as error:
        raise InputError(f"--allow-origin takes a host and perhaps a port, as in lab.example:5006. {error}") from error
    warm_up()
    url = f"http://{'localhost' if address in ('0.0.0.0', '::') else address}:{port}/"
    server.io_loop.asyncio_loop.set_exception_handler(report_unless_visitor_left)
    server.start()
    print(f"muxlab is at {url} (Ctrl+C stops it)", flush=True)
    if open_browser:
        server.io_loop.add_callback(webbrowser.open, url)
    server.io_loop.start()
