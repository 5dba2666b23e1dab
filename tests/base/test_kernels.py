import os
import subprocess
import sys

KERNEL = """
from muxlab.base.kernels import kernel

def double(number):
    return 2 * number

double.__module__ = "muxlab.base.kernels"
print(kernel(double)(21))
"""


def run(folder, **variables):
    environment = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"} | variables
    done = subprocess.run([sys.executable, folder / "doubling.py"], env=environment, capture_output=True, text=True)
    assert done.stdout == "42\n", done.stderr
    return done.stderr


def test_the_first_compilation_says_why_it_is_slow_and_the_second_run_is_silent(tmp_path):
    (tmp_path / "doubling.py").write_text(KERNEL)
    assert "once" in run(tmp_path)
    assert run(tmp_path) == ""


def test_an_installation_that_cannot_be_written_works_and_names_the_cure(tmp_path):
    (tmp_path / "doubling.py").write_text(KERNEL)
    # Permissions do not stop root, but a file in the place of a folder does.
    (blocked := tmp_path / "__pycache__").touch()
    assert "NUMBA_CACHE_DIR" in run(tmp_path, HOME=str(blocked), XDG_CACHE_HOME=str(blocked))
