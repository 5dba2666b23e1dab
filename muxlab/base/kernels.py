"""Compiling inner loops with Numba. Importing this loads Numba, so only modules that are loaded on demand do.

Numba renews a cached function when its own file changes, and not when a file that it calls into does. So a file of
kernels calls only kernels of the same file.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_log = logging.getLogger("muxlab")


class _FirstCompilation(event.Listener):
    """Says why the first search is slow. Numba sends no such event for what it finds in its cache."""

    def __init__(self) -> None:
        self.is_cached, self._has_spoken = True, False

    def on_start(self, compilation: Any) -> None:
        if not self._has_spoken and compilation.data["dispatcher"].py_func.__module__.startswith("muxlab."):
            self._has_spoken = True
            when = "once" if self.is_cached else "in every run, until NUMBA_CACHE_DIR names a writable folder"
            _log.warning("muxlab is compiling a search for this machine. That takes some seconds, %s.", when)

    def on_end(self, compilation: Any) -> None:
        """Numba requires it."""


_first_compilation = _FirstCompilation()
event.register("numba:compile", _first_compilation)


def kernel(function: Function) -> Function:
    """The function as machine code, cached on disk. It must not use infinities or NaNs, which `fastmath` rules out."""
    # Without the interpreter's lock, a worker can still hear a stop, or its parent's death.
    options = {"fastmath": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        # Neither the installation nor the user's cache folder can be written.
        _first_compilation.is_cached = False
        return cast(Function, numba.njit(**options)(function))
