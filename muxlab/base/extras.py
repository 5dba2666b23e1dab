"""Optional packages."""

import importlib
from typing import Any


class MissingExtra(ImportError):
    """A package that one of muxlab's extras installs is not there, or is too old to work."""


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"This needs {module.split('.')[0]}, which comes with muxlab's {extra} extra. "
            f'In muxlab\'s folder, run: pip install ".[{extra}]"'
        ) from error
    except Exception as error:
        # An old release can fail in any way beside newer versions of its own dependencies.
        raise MissingExtra(
            f"{module.split('.')[0]} is installed, but importing it fails with {error!r}. "
            f'For a version that works, run in muxlab\'s folder: pip install ".[{extra}]"'
        ) from error
