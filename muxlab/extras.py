"""Optional packages."""

import importlib
from typing import Any


class MissingExtra(ImportError):
    """A package that one of muxlab's extras installs is not there."""


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"This needs {module.split('.')[0]}, which comes with muxlab's {extra} extra. "
            f'In muxlab\'s folder, run: pip install ".[{extra}]"'
        ) from error
