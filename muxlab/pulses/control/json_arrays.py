"""The versioned JSON that pulses, sweeps and the library are saved in."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, quote
from muxlab.base.files import write_atomically
from muxlab.linalg.arrays import Array

VERSION = 1

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file's name must be text or a path, not {quote(path)}.")
    return Path(path)


def write_document(path: PathLike, kind: str, content: dict[str, Any]) -> None:
    document = {"format": f"muxlab-{kind}", "version": VERSION, **content}
    write_atomically({as_path(path): json.dumps(document, separators=(",", ":"), allow_nan=False) + "\n"})


@contextmanager
def reading_document(path: PathLike, kind: str) -> Iterator[dict[str, Any]]:
    """The content of a file. A missing or malformed entry met inside the `with` block becomes an `InputError`."""
    place = as_path(path)
    name = quote(str(place), 200)
    try:
        document = json.loads(place.read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from error
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != f"muxlab-{kind}":
        raise InputError(f"{name} is not a whole muxlab {kind} file. Give the name of another file.")
    if document.get("version") != VERSION:
        raise InputError(
            f"{name} has version {quote(document.get('version'))}, and this muxlab reads version {VERSION}. "
            "Upgrade muxlab."
        )
    try:
        yield document
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{name} is damaged ({quote(error, 80)}). Restore it, or compute it again.") from error


def sparse_entries(matrix: Array) -> list[list[float]]:
    """[row, column, real part, imaginary part] of each entry that is not zero."""
    return [[int(j), int(k), matrix[j, k].real, matrix[j, k].imag] for j, k in np.argwhere(matrix)]


def from_entries(entries: list[list[Any]], size: int) -> Array:
    matrix = np.zeros((size, size), dtype=complex)
    for row, column, real, imaginary in entries:
        matrix[row, column] = complex(real, imaginary)
    return matrix
