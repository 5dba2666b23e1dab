import argparse
import json
import shutil

import numpy as np
import pytest

from muxlab import InputError
from muxlab.cli import pulse as command
from muxlab.pulses import Pulse, coupled_qubits
from muxlab.pulses.assembly.library import LIBRARY_FILE
from muxlab.pulses.control.targets import named_target

SWEEP = "--target swap --slices 12 --starts 2 --tolerance 0.03"


@pytest.fixture(autouse=True)
def _in_a_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(line):
    parser = argparse.ArgumentParser()
    command.add_arguments(parser)
    return json.loads(json.dumps(command.run(parser.parse_args(line.split())), allow_nan=False))


def test_a_file_at_a_fixed_duration():
    np.save("u.npy", named_target("fourier", 2))
    figures = run("u.npy --duration 3 --max-amplitude 5 -o p.json")
    pulse = Pulse.load("p.json")
    assert figures["reached"] is True and figures["infidelity"] == pulse.infidelity <= 1e-4
    assert figures["largest_amplitude"] <= 5 and np.allclose(pulse.target, named_target("fourier", 2))


def test_a_miss_is_reported_and_still_written(tmp_path):
    assert run("--target swap --duration 1 --starts 1 --slices 8 -o p.csv")["reached"] is False
    assert len((tmp_path / "p.csv").read_text().splitlines()) == 9


def test_a_graph():
    run("--target toffoli --duration 2 --coupling heisenberg --edges 0-1,1-2,0-2:0.5 --time-limit 0 -o p.json")
    expected = coupled_qubits(3, [(0, 1), (1, 2), (0, 2, 0.5)], "heisenberg")
    assert np.array_equal(Pulse.load("p.json").system.drift, expected.drift)


def test_a_sweep_resumes_and_writes_its_curve(tmp_path):
    first = run(f"{SWEEP} --scheduler serial --checkpoint s.json --curve c.csv")
    assert first["reached"] and first == run(f"{SWEEP} --checkpoint s.json --curve c.csv --time-limit 0")
    assert (tmp_path / "c.csv").read_text().startswith("start,duration,infidelity,fidelity,reached\n")


def test_a_scheduler():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None, "processes": False}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **options) as cluster:
        assert run(f"{SWEEP} --scheduler {cluster.scheduler_address}") == run(f"{SWEEP} --scheduler serial")
        assert cluster.workers[0].state.executed_count > 0


def test_an_assembly_names_its_source():
    figures = run("--assemble swap --qubits 4 --block 2 --source paper")
    assert (figures["duration"], figures["block_times"]) == (4.5, "the paper's linear fits")


def test_the_library_command_optimises_what_is_missing(tmp_path):
    shutil.copy(LIBRARY_FILE, "library.json")
    saved = json.loads((tmp_path / "library.json").read_text())
    saved["pulses"] = [entry for entry in saved["pulses"] if entry["instruction"] != ["swap", 2, 0]]
    (tmp_path / "library.json").write_text(json.dumps(saved))
    rebuilt = run("--build-library library.json --qubits 2 --scheduler serial")["pulses"][-1]
    assert rebuilt["gate"] == "SWAP(1,2)" and rebuilt["duration"] == pytest.approx(1.5, rel=0.03)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("missing.csv", "missing.csv"),
        ("--target swap -o p.txt", "End it in .json or .csv"),
        ("--target swap -o no/p.json", "folder that exists"),
        ("--target swap -o p.json --checkpoint p.json", "overwrite each other"),
        ("--target swap --qubits 12", "from 1 to 7"),
        ("--target swap --edges 0:1", "no edge"),
        ("--target swap --qubits 3 --edges 0-1", "out of reach"),
        ("--target swap --duration 2 --checkpoint s.json", "--checkpoint does not apply"),
        ("--target swap --block 3", "--block does not apply"),
        ("--target swap --relaxation-time 0", "above 0"),
        ("--assemble swap", "Give --qubits"),
        ("--assemble swap --qubits 9 -o p.json", "--output does not apply"),
    ],
)
def test_bad_commands_are_refused(line, message):
    with pytest.raises(InputError, match=message):
        run(line)
