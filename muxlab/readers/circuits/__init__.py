"""The reader of circuits."""

import re

from muxlab.base.errors import check_integer
from muxlab.circuits.circuit import Circuit
from muxlab.readers.circuits.openqasm.program import read_qasm
from muxlab.readers.circuits.qubiter import read_qubiter
from muxlab.readers.sources import PathLike, Source, load, text_of

_QASM = re.compile(r"^[ \t]*+(OPENQASM|qreg|qubit|include)\b", re.MULTILINE)
#: How a circuit's file is named, or a line that only a circuit has.
_ENDINGS = (".qasm", ".qasm2", ".qasm3", ".seo", ".eng", "_eng.txt")
_STATEMENT = re.compile(
    r'^[ \t\ufeff]*+(OPENQASM\b|include +"|qreg +\w+ *\[|qubit *\[|qubit +\w+ *;|ROT[YZ] +\d+ +[-\d.]'
    r"|CNOT +\d+ +[TF] |(SIG[XYZ]|HAD2|MP_Y|ROT[XYZN][-\d.e \t]+)\s+AT\s+\d)",
    re.MULTILINE,
)
#: A circuit shows itself within this many characters, even after a licence.
_OPENING = 20_000
_COUNT_IN_NAME = re.compile(r"_([0-9]{1,9})_(?:ZLF_)?eng\b")


def read_circuit(path: PathLike, *, num_qubits: int | None = None) -> Circuit:
    """A circuit from SEO text, a Qubiter English file, or OpenQASM 2 or 3. The content tells which it is.

    Controlled gates and multiplexors are expanded to CNOTs and one-qubit gates. Where the file does not say how many
    qubits there are, `num_qubits` does, or a name such as `qft_3_eng.txt`, or else the highest qubit used.

    Args:
        path: The file. docs/formats.md lists what each format may hold.
        num_qubits: The circuit's width, if it should be more than the file shows.

    Returns:
        The circuit, with its global phase. Final measurements and leading resets are left out, with an `InputWarning`.

    Raises:
        InputError: A statement is not understood or not unitary, or the circuit is too large. The message has the line.

    Example:
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "ghz.qasm")
        ...     _ = path.write_text("qubit[3] q; h q[0]; for int i in [1:2] { cx q[0], q[i]; }")
        ...     read_circuit(path).cnot_count
        2
    """
    return circuit_in(load(path), num_qubits)


def holds_circuit(source: Source) -> bool:
    """For an input that may be numbers or a circuit."""
    opening = source.content[:_OPENING]
    text = opening if isinstance(opening, str) else opening.decode(errors="replace")
    return source.name.lower().endswith(_ENDINGS) or _STATEMENT.search(text) is not None


def circuit_in(source: Source, num_qubits: int | None = None) -> Circuit:
    num_qubits = None if num_qubits is None else check_integer("num_qubits", num_qubits, 0)
    text = text_of(source)
    if _QASM.search(text):
        return read_qasm(text).circuit(num_qubits)
    named = _COUNT_IN_NAME.search(source.name)
    return read_qubiter(text).circuit(int(named[1]) if named and num_qubits is None else num_qubits)
