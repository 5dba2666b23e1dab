"""Running the same measurement on this checkout and on the first release."""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

CHECKOUT = Path(__file__).parent.parent
RELEASE_COMMIT = "754528a"


@cache
def _unpacked_release() -> tempfile.TemporaryDirectory[str]:
    """The released package, beside today's benchmarks. The folder lasts as long as this process."""
    folder = tempfile.TemporaryDirectory()
    archive = Path(folder.name) / "release.tar"
    subprocess.run(["git", "archive", "-o", archive, RELEASE_COMMIT, "muxlab"], cwd=CHECKOUT, check=True)
    with tarfile.open(archive) as files:
        files.extractall(folder.name, filter="data")
    (Path(folder.name) / "benchmarks").symlink_to(CHECKOUT / "benchmarks")
    return folder


def release_root() -> Path:
    return Path(_unpacked_release().name)


def printed_by(code: str, root: Path = CHECKOUT, **variables: str) -> Any:
    """The JSON that the code prints in a fresh process, which imports the muxlab under `root`."""
    environment = {**os.environ, "PYTHONPATH": str(root), **variables}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    run = subprocess.run([sys.executable, "-c", code], cwd=root, env=environment, stdout=subprocess.PIPE, check=True)
    return json.loads(run.stdout)


def now_and_released(code: str) -> tuple[Any, Any]:
    return printed_by(code), printed_by(code, release_root())
