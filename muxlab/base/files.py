"""Writing files so that a failure never damages an existing one."""

import os
import secrets
import shutil
from collections.abc import Mapping
from pathlib import Path

from muxlab.base.errors import InputError, quote

PathLike = str | os.PathLike[str]


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"A file's name must be text or a path, not {quote(path)}.")
    return Path(path)


def write_atomically(contents: Mapping[Path, str | bytes]) -> None:
    """Write every file beside its place first, and only then move them all in."""
    staged: list[tuple[Path, Path]] = []
    try:
        for path, content in contents.items():
            # A file name from a legacy code page can bring lone surrogates into the text.
            data = content.encode(errors="replace") if isinstance(content, str) else content
            if path.exists() and not path.is_file():
                # A pipe or a device cannot be replaced, and a folder gives its error here.
                path.write_bytes(data)
                continue
            place = Path(os.path.realpath(path))
            temporary = place.with_name(f".{secrets.token_hex(8)}.part")
            with open(temporary, "xb") as file:
                staged.append((temporary, place))
                if place.exists():
                    shutil.copymode(place, temporary)
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for temporary, path in staged:
            os.replace(temporary, path)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot write {quote(str(path), 200)}: {cause}.") from error
    finally:
        for temporary, _ in staged:
            temporary.unlink(missing_ok=True)
