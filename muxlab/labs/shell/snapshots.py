"""The one versioned snapshot behind saved files and links."""

import base64
import json
import math
import re
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, quote
from muxlab.linalg.arrays import Array
from muxlab.linalg.precision import is_single, marked
from muxlab.readers.limits import MAX_NUMBERS, check_limit
from muxlab.readers.sources import Source, text_of

FORMAT = "muxlab-lab"
VERSION = 1

#: Enough for any 1,024 angles. Mail and chat programs break much longer links.
MAX_LINK = 16_000
_MAX_UNPACKED_LINK = 4_000_000
_LINK = re.compile(r"(?:[^#\s{]*#)?lab=([\w-]*)")
_DTYPES = {"float64": "<f8", "complex128": "<c16"}


def to_json(lab: str, state: Mapping[str, Any]) -> str:
    snapshot = {"format": FORMAT, "version": VERSION, "lab": lab, "state": dict(state)}
    return json.dumps(snapshot, default=_encoded, separators=(",", ":"))


def to_link(lab: str, state: Mapping[str, Any]) -> str:
    size = sum(value.nbytes for value in state.values() if isinstance(value, np.ndarray))
    packed = zlib.compress(to_json(lab, state).encode()) if size < 30 * MAX_LINK else None
    if packed is None or len(packed) * 4 / 3 > MAX_LINK:
        raise InputError("This input is too large for a link. Save the lab as a file, and share that.")
    return "#lab=" + base64.urlsafe_b64encode(packed).decode().rstrip("=")


def parse(snapshot: str | bytes) -> tuple[str, dict[str, Any]]:
    """(the lab's name, its state) from a file's content or a link."""
    text = snapshot if isinstance(snapshot, str) else text_of(Source(snapshot))
    link = _LINK.match(text.strip())
    what = "link" if link else "file"
    try:
        content = json.loads(_unpacked(link[1]) if link else text)
        if content["format"] != FORMAT:
            raise ValueError
        if content["version"] not in range(1, VERSION + 1):
            version = quote(content["version"])
            raise InputError(f"This {what} has format version {version}, from a newer muxlab. Upgrade to open it.")
        return str(content["lab"]), {name: _decoded(value) for name, value in content["state"].items()}
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError, OverflowError, zlib.error) as error:
        cause = "is damaged or cut short" if link or FORMAT in text[:200] else "is not a saved lab"
        raise InputError(f"This {what} {cause}, so the lab stays as it was.") from error


def _unpacked(payload: str) -> bytes:
    unpacker = zlib.decompressobj()
    content = unpacker.decompress(base64.urlsafe_b64decode(payload + "==="), _MAX_UNPACKED_LINK)
    if not unpacker.eof:
        raise ValueError
    return content


def _encoded(array: Array) -> dict[str, Any]:
    data = base64.b64encode(array.astype(_DTYPES[array.dtype.name]).tobytes()).decode()
    # A reader that does not know the key "single" passes over it, so the key needs no version of its own.
    origin = {"single": True} if is_single(array) else {}
    return {"dtype": array.dtype.name, "shape": array.shape, "base64": data, **origin}


def _decoded(value: Any) -> Any:
    if not (isinstance(value, dict) and "base64" in value):
        return value
    check_limit(math.prod(map(int, value["shape"])), MAX_NUMBERS, "numbers")
    data = base64.b64decode(value["base64"], validate=True)
    return marked(np.frombuffer(data, _DTYPES[value["dtype"]]).reshape(value["shape"]), value.get("single") is True)
