"""Open the dashboard."""

import argparse
import secrets
from pathlib import Path
from typing import Any

from muxlab.errors import InputError, check_integer, quote


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=5006, metavar="N", help="default 5006; 0 takes any free one")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser window")
    group = parser.add_argument_group("serving a class")
    group.add_argument("--address", default="localhost", help="to listen on; default localhost")
    group.add_argument(
        "--allow-origin", action="append", default=[], metavar="HOST[:PORT]", help="the name that visitors type"
    )
    group.add_argument(
        "--users", type=Path, metavar="FILE", help='turn on Panel\'s login: JSON of {"name": "password"}'
    )


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    from muxlab.views.server import serve

    login = {}
    if arguments.users is not None:
        # Panel would take a path that does not exist for the password itself.
        if not arguments.users.is_file():
            raise InputError(f"Cannot read {quote(str(arguments.users), 200)}: there is no such file.")
        login = {"basic_auth": str(arguments.users), "cookie_secret": secrets.token_urlsafe(32)}
    port = check_integer("--port", arguments.port, 0, 65535)
    serve(arguments.address, port, arguments.allow_origin, not arguments.no_browser, **login)
    return {}
