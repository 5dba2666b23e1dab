import json

import numpy as np
import pytest

import muxlab
from muxlab.cli import main
from muxlab.linalg.unitaries import fourier_matrix


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("phi.txt", np.arange(8) ** 2 / 20)
    np.savetxt("state.txt", np.arange(8) / np.sqrt(140))
    np.savetxt("fourier.txt", fourier_matrix(3))
    muxlab.Device.line(5, [0.3, 0.01, 0.01, 0.01]).save("chip.json")


@pytest.mark.parametrize(
    "line",
    [
        "approx phi.txt --max-error 0.1",
        "approx phi.txt --deficit 0",
        "approx phi.txt --kind diagonal",
        "approx phi.txt --max-error 0.3 --gate-set clifford+t",
        "prepare state.txt --goal fidelity",
        "compile fourier.txt",
    ],
)
def test_the_written_circuit_fits_the_device_under_the_printed_layout(line, capsys):
    assert main([*line.split(), "--device", "chip.json", "-o", "out.qasm", "--json"]) == 0
    layout = json.loads(capsys.readouterr().out)["layout"]
    pairs = {tuple(sorted(layout[q] for q in g.qubits)) for g in muxlab.read_circuit("out.qasm") if g.name == "cx"}
    assert pairs
    assert pairs <= {(1, 2), (2, 3), (3, 4)}


def test_a_lattice_takes_error_rates_and_a_layout(capsys):
    flags = "--device grid:2x3 --cnot-error 0.01 --layout 4,1,3,5 --json"
    assert main(["approx", "phi.txt", *flags.split()]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures["layout"], figures["cnots"]) == ([4, 1, 3, 5], 8)
    assert figures["expected_fidelity"] == pytest.approx(0.99**8)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--device grid:3", "grid:3x4"),
        ("--device missing.json", "Cannot read"),
        ("--device line:2", "too small"),
        ("--device line:5 --goal fidelity", "--cnot-error"),
        ("--device line:5 --cnot-error 2", "from 0 to 1"),
        ("--device line:5 --layout a,b", "--layout must"),
        ("--layout 0,1,2,3", "belong to --device"),
    ],
)
def test_bad_flags_name_their_cause(flags, cause, capsys):
    assert main(["approx", "phi.txt", *flags.split()]) != 0
    assert cause in capsys.readouterr().err
