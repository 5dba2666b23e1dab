import multiprocessing
import operator
import os
import subprocess
import sys
import time
from concurrent.futures import BrokenExecutor

import psutil
import pytest

from muxlab.workers.executors import PoolExecutor, check_executor


def test_a_dead_worker_is_replaced_and_a_deadly_call_is_given_up():
    pool = PoolExecutor(1)
    first = pool.submit(os.getpid).result()
    psutil.Process(first).kill()
    assert pool.submit(os.getpid).result() not in (first, os.getpid())
    assert pool.submit(os.getenv, "OMP_NUM_THREADS").result() == "1"
    assert isinstance(pool.submit(operator.truediv, 1, 0).exception(), ZeroDivisionError)
    assert isinstance(pool.submit(os._exit, 1).exception(), BrokenExecutor)


def test_workers_stay_warm_between_users_of_the_pool():
    with PoolExecutor(1) as first, PoolExecutor(1) as second:
        assert first.submit(os.getpid).result() == second.submit(os.getpid).result()


def test_shutting_down_ends_a_running_call():
    pool = PoolExecutor(1)
    worker = psutil.Process(pool.submit(os.getpid).result())
    endless = pool.submit(time.sleep, 10**6)
    while not endless.running():
        time.sleep(0.01)
    pool.shutdown(cancel_futures=True)
    assert endless.done() and not worker.is_running()


def test_a_daemon_keeps_the_work_to_itself():
    with multiprocessing.get_context("spawn").Pool(1) as daemons:
        assert daemons.apply(check_executor, (None,)) == "serial"


SCRIPT = """
import os, time
from muxlab.workers.executors import PoolExecutor
pool = PoolExecutor(1)
print("worker", pool.submit(os.getpid).result(), flush=True)
"""


def script(tmp_path, ending=""):
    """Unguarded, in a folder whose files shadow modules, with a site that prints while Python starts."""
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text("print('welcome', flush=True)")
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "loky.py").write_text("raise ImportError")
    (tmp_path / "script.py").write_text(SCRIPT + ending)
    path = os.pathsep.join([str(tmp_path / "site"), *map(os.path.abspath, sys.path)])
    return subprocess.Popen(
        [sys.executable, tmp_path / "script.py"],
        cwd=tmp_path / "data",
        env={**os.environ, "PYTHONPATH": path},
        stdout=subprocess.PIPE,
        text=True,
    )


def worker_of(parent):
    return int(next(line for line in parent.stdout if line.startswith("worker")).split()[1])


def test_a_print_during_start_up_does_no_harm(tmp_path):
    with script(tmp_path) as parent:
        assert worker_of(parent) != parent.pid
        assert parent.wait(60) == 0


@pytest.mark.parametrize("end", ["terminate", "kill"])
def test_a_busy_worker_does_not_outlive_its_parent(tmp_path, end):
    with script(tmp_path, "pool.submit(time.sleep, 10**6).result()") as parent:
        worker = psutil.Process(worker_of(parent))
        time.sleep(0.2)
        getattr(parent, end)()
    deadline = time.monotonic() + 60
    with pytest.raises(psutil.NoSuchProcess):
        while time.monotonic() < deadline:
            if worker.status() == psutil.STATUS_ZOMBIE:
                raise psutil.NoSuchProcess(worker.pid)
            time.sleep(0.05)
