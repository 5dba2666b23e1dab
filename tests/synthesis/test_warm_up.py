import subprocess
import sys
from pathlib import Path

import muxlab

PACKAGE = Path(muxlab.__file__).parent


def test_warming_up_loads_every_file_of_compiled_code():
    files = [
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts) for path in PACKAGE.rglob("compiled_*.py")
    ]
    code = "import sys; from muxlab.synthesis.warm_up import warm_up; warm_up(); print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", code], cwd=PACKAGE.parent, capture_output=True, text=True, check=True)
    assert files
    assert set(files) <= set(run.stdout.split())
