"""Writing files so that a failure never damages an existing one."""

import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from muxlab.errors import InputError, quote


def write_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, and only then move them all in."""
    staged: dict[Path, Path] = {}
    try:
        for path, content in contents.items():
            data = content.encode() if isinstance(content, str) else content
            if path.exists() and not path.is_file():
                # A pipe or a device cannot be replaced, and a folder gives its error here.
                path.write_bytes(data)
                continue
            place = path.resolve()
            staged[place] = place.with_name(f".{secrets.token_hex(8)}.part")
            with open(staged[place], "xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            if place.exists():
                shutil.copymode(place, staged[place])
        for path, temporary in staged.items():
            os.replace(temporary, path)
    except OSError as error:
        raise InputError(f"Cannot write {quote(str(path), 200)}: {error.strerror or error}.") from error
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)
