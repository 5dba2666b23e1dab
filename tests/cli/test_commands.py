import json
import socket
import subprocess
import sys

import numpy as np
import pytest

import muxlab
from muxlab.cli import main
from muxlab.examples import ANGLES, PAPER_PHI, STATES
from muxlab.linalg.unitaries import fourier_matrix


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("phi.txt", PAPER_PHI)
    np.savetxt("sine.txt", ANGLES["sine"](5, None))
    np.savetxt("state.txt", STATES["gaussian"](4, None))
    np.savetxt("fourier.txt", fourier_matrix(3))
    np.save("branches.npy", np.array([np.eye(2), [[0, 1], [1, 0]]]))


@pytest.fixture
def run(capsys):
    def run(line):
        assert main([*line.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_table_writes_my_moos_files(run, tmp_path):
    figures = run("table phi.txt --out-dir out/deep")
    assert [row["cnots"] for row in figures["best"]] == [8, 4, 2, 0]
    assert (tmp_path / "out/deep/out_error.txt").read_text().splitlines()[-1].split()[2:] == [
        "1.070e-01",
        "2.316e-01",
        "4.215e-01",
    ]
    assert np.allclose(muxlab.read_angles("out/deep/out_phis.txt"), PAPER_PHI)


@pytest.mark.parametrize("name", ["c.qasm", "c.qasm2", "c.seo", "c_6_eng.txt"])
def test_approx_writes_the_circuit_that_it_reports(run, name):
    figures = run(f"approx sine.txt --max-error 0.05 -o {name}")
    circuit, target = muxlab.read_circuit(name), muxlab.Multiplexor(np.loadtxt("sine.txt")).unitary()
    assert circuit.cnot_count == figures["cnots"] < 32
    assert np.linalg.norm(circuit.unitary() - target, 2) == pytest.approx(figures["error"])
    assert figures["error"] <= 0.05


def test_approx_takes_gate_angles_and_other_kinds(run):
    run("approx phi.txt --gate-angles --axis z -o c.qasm")
    expected = muxlab.Multiplexor.from_gate_angles(PAPER_PHI, "z").unitary()
    assert np.allclose(muxlab.read_circuit("c.qasm").unitary(), expected)
    assert run("approx branches.npy --kind u2")["cnots"] == 1
    assert run("approx phi.txt --kind diagonal")["cnots"] == 6


def test_prepare_reports_its_repairs(run, tmp_path):
    (tmp_path / "counts.csv").write_text("3\n0\n-4\n")
    figures = run("prepare counts.csv -o c.qasm")
    assert len(figures["notices"]) == 2
    assert np.allclose(muxlab.read_circuit("c.qasm").apply([1, 0, 0, 0]), [0.6, 0, -0.8, 0])


def test_prepare_takes_a_method_an_effort_and_an_error(run, tmp_path):
    state = np.sqrt(np.arange(16) / 120)
    np.save(tmp_path / "ramp.npy", state)
    figures = run("prepare ramp.npy --method staircase --effort high --max-error 0.05 -o c.qasm")
    assert figures["method"] == "staircase" and 0 < figures["cnots"] <= 5
    assert 1e-9 < np.linalg.norm(muxlab.read_circuit("c.qasm").apply(np.eye(16)[0]) - state) <= 0.05


@pytest.mark.parametrize("output", ["m.npy", "m.csv", "m.json", "m.txt"])
@pytest.mark.parametrize("method", ["auto", "qubiter"])
def test_decompile_undoes_compile(run, method, output):
    run(f"compile fourier.txt --method {method} -o c.seo")
    run(f"decompile c.seo -o {output}")
    assert np.allclose(muxlab.read_matrix(output), fourier_matrix(3), atol=1e-12)


@pytest.mark.parametrize(
    ("line", "figure"),
    [
        ("approx sine.txt --max-error 0.05", "error"),
        ("approx phi.txt --method deficit --max-error 0.05", "error"),
        ("approx phi.txt --kind diagonal --max-error 0.05", "error"),
        ("prepare state.txt --max-infidelity 0.05", "infidelity"),
        ("compile fourier.txt --max-error 0.05", "error"),
        ("compile fourier.txt --rounding-error 0.05", "error"),
    ],
)
def test_clifford_t_keeps_the_whole_budget(run, line, figure):
    figures = run(f"{line} --gate-set clifford+t -o c.qasm")
    circuit = muxlab.read_circuit("c.qasm")
    assert figures[figure] <= 0.05
    assert circuit.t_count == figures["t_count"] > 0
    assert all(gate.angle is None for gate in circuit)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("approx missing.txt", "Cannot read"),
        ("approx phi.txt --max-error -1", "at least 0"),
        ("approx phi.txt --max-error nan", "at least 0"),
        ("approx phi.txt --max-error 1 --max-cnots 2", "contradict"),
        ("approx phi.txt -o c.pdf", "names no format"),
        ("approx phi.txt -o nowhere/c.qasm", "Cannot write"),
        ("approx phi.txt --gate-set clifford+t", "no exact form"),
        ("compile phi.txt", "square"),
        ("decompile phi.txt", "Line 1"),
        ("table phi.txt --out-dir phi.txt", "Cannot make the folder"),
        ("serve --users missing.json", "no such file"),
        ("serve --port 70000", "0 to 65535"),
    ],
)
def test_bad_input_exits_2_with_one_message(capsys, line, cause):
    assert main(line.split()) == 2
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.count("\n") == 1
    assert cause in printed.err


def test_a_failed_run_leaves_the_old_output(tmp_path):
    (tmp_path / "c.qasm").write_text("old")
    assert main(["compile", "phi.txt", "-o", "c.qasm"]) == 2
    assert (tmp_path / "c.qasm").read_text() == "old"


def test_a_busy_port_and_a_wrong_flag_give_no_traceback():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for arguments, cause in ((["serve", "--port", str(taken.getsockname()[1])], "--port"), (["approx"], "FILE")):
            done = subprocess.run(
                [sys.executable, "-m", "muxlab", *arguments], capture_output=True, text=True, timeout=120
            )
            assert (done.returncode, done.stderr.count("\n")) == (2, 1)
            assert cause in done.stderr


def test_text_output_is_a_readable_list(capsys):
    assert main(["approx", "phi.txt", "--method", "deficit", "--max-cnots", "4"]) == 0
    assert ["cnots", "4"] in [line.split() for line in capsys.readouterr().out.splitlines()]
