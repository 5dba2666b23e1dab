"""Input that is too large is refused from its shape. These inputs would fail otherwise if they were looked into."""

import numpy as np
import pytest

import muxlab
from muxlab.cli import main
from muxlab.labs.compiler.model import INPUT, CompilerModel
from muxlab.labs.gatesets.model import GateSetsModel
from muxlab.labs.multiplexor.model import MultiplexorModel
from muxlab.labs.pulses.model import PulsesModel
from muxlab.readers.numbers import matrix_in_source
from muxlab.readers.options import ReadOptions
from muxlab.readers.sources import Source, load


@pytest.mark.parametrize(
    "call",
    [
        muxlab.compile_unitary,
        *(lambda m, lab=lab: lab(matrix=m) for lab in (CompilerModel, GateSetsModel, PulsesModel)),
    ],
)
def test_a_matrix(call):
    with pytest.raises(muxlab.InputError, match="12 qubits"):
        call(np.broadcast_to(np.nan, (4096, 4096)))


def test_a_state():
    with pytest.raises(muxlab.InputError, match="25 qubits"):
        muxlab.prepare_state(np.broadcast_to(np.nan, 1 << 25))
    with pytest.raises(muxlab.InputError, match="this lab takes"):
        MultiplexorModel(kind="state", values=np.broadcast_to(np.nan, 1 << 21))


def test_a_file_is_refused_from_its_header(tmp_path, capsys):
    with open(path := tmp_path / "header_only.npy", "wb") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<c16", "fortran_order": False, "shape": (4096, 4096)})
    assert main(["compile", str(path)]) == 2
    assert "12 qubits, and the limit here is 11" in capsys.readouterr().err
    with pytest.raises(muxlab.InputError, match="12 qubits, and the limit here is 10"):
        INPUT.read(load(path), ReadOptions())


def test_text_is_refused_before_it_is_tested_for_unitarity():
    for text in (str(np.ones((8, 8)).tolist()), "7 7 7 7 7 7 7 7\n" * 8):
        with pytest.raises(muxlab.InputError, match="3 qubits"):
            matrix_in_source(Source(text), ReadOptions(), 2)
