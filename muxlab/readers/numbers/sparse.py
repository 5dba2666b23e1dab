"""Sparse states in files: SciPy's, and tables whose keys are too large for a dense vector."""

import io
import re
import zipfile
from dataclasses import replace

from muxlab.base.errors import InputError, quote
from muxlab.linalg.sparse_states import MAX_SPARSE_QUBITS, SparseState, scipy_entries, sparse_state
from muxlab.linalg.states import MAX_STATE_QUBITS
from muxlab.readers.limits import MAX_BYTES, check_limit
from muxlab.readers.numbers.arrays_and_sheets import Sheet
from muxlab.readers.numbers.finding.tables import INDEX_NAME, KEY_NAME, Table, table_of
from muxlab.readers.numbers.finding.vectors import names_counts, vector_in
from muxlab.readers.numbers.formats.npy_and_mat import reading
from muxlab.readers.numbers.text.cells import Row
from muxlab.readers.options import ReadOptions, option_hint

#: Qiskit puts a space between the bits of two registers. Longer keys than the limit match, so as to be refused for it.
_KEY = re.compile(rf"\|?(?:0b)?([0-9][0-9 ]{{0,{10 * MAX_SPARSE_QUBITS}}})(?:\.0*)?>?:?")
#: A whole number of fewer than 8 digits is below 2**24. A spreadsheet may have given a longer one an exponent.
_WIDE_KEY = re.compile(r"\|?(?:0b)?[0-9][0-9 ]{7}|[0-9.]++[eE]\+?(?:0?[7-9]|[1-9][0-9])")
#: Keys are looked for in this many of the first columns.
_KEY_COLUMNS = 8


def scipy_state_in(content: bytes, options: ReadOptions) -> SparseState | None:
    """The vector in a file from scipy.sparse.save_npz, or None for any other file."""
    if not content.startswith(b"PK\x03\x04"):
        return None
    with reading(".npz or .xlsx"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist()):
            return None
        check_limit(sum(member.file_size for member in archive.infolist()), MAX_BYTES, "bytes once unpacked")
        from scipy.sparse import load_npz

        vector = load_npz(io.BytesIO(content))
        if hasattr(vector, "check_format"):
            # SciPy's compiled code trusts the indices.
            vector.check_format(full_check=True)
        return sparse_state(*scipy_entries(vector), options.probabilities)


def keyed_state_in(sheet: Sheet, options: ReadOptions, max_qubits: int) -> SparseState | None:
    """The state, if a column holds keys of more than 24 bits. Otherwise None."""
    cells = (cell for row in sheet.rows if len(row.cells) > 1 for cell in row.cells[:_KEY_COLUMNS])
    if not any(map(_WIDE_KEY.match, cells)) or (table := table_of(sheet)).width < 2:
        return None
    column, is_named = _key_column(table)
    keys = [_KEY.fullmatch(cell) for cell in table.cells(column)]
    if not all(keys):
        if is_named and any(map(_WIDE_KEY.match, table.cells(column))):
            wrong = quote(table.cells(column)[keys.index(None)])
            raise InputError(f"The index {wrong} is no whole number or bit string. Write it with all its digits.")
        return None
    digits = [key[1].replace(" ", "") for key in keys if key]
    qubits, indices = _indices(digits, options.index, is_named or options.index is not None)
    if qubits <= MAX_STATE_QUBITS:
        return None
    check_limit(qubits, max_qubits, "qubits")
    if len(set(indices)) < len(indices):
        raise InputError("Two keys name the same basis state. Give each once.")
    found = vector_in(_numbered(table, column), replace(options, index="from-0"), "state")
    named_as_counts = names_counts(found.heading)
    return sparse_state(qubits, indices, found.values, options.probabilities, named_as_counts=named_as_counts)


def _key_column(table: Table) -> tuple[int, bool]:
    """(the last column that is headed as an index or else the first, whether it is so headed)."""
    later = range(1, min(table.width, _KEY_COLUMNS))
    # A name of one letter, or none, counts only in the first column.
    named = [place for place in later if len(table.heading(place)) > 1 and INDEX_NAME.fullmatch(table.heading(place))]
    return max(named, default=0), bool(named or (table.header and INDEX_NAME.fullmatch(table.heading(0))))


def _numbered(table: Table, column: int) -> Sheet:
    """With the rows' numbers in the keys' place, the values are found as in any other table."""
    names = table.header or [f"column {place + 1}" for place in range(table.width)]
    rows = [Row(0, names), *table.rows]
    labels = [KEY_NAME, *map(str, range(len(table.rows)))]
    renamed = [
        Row(row.line, [*row.cells[:column], label, *row.cells[column + 1 :]])
        for row, label in zip(rows, labels, strict=True)
    ]
    return Sheet(renamed, notes=table.notes)


def _indices(keys: list[str], option: str | None, is_named: bool) -> tuple[int, list[int]]:
    """(qubits, indices). Whole numbers are keys only if a heading or an option says so."""
    not_bits = next((key for key in keys if key.strip("01")), None)
    if option in (None, "binary") and not_bits is None:
        return max(map(len, keys)), [int(key, 2) for key in keys]
    indices = [int(key) - (option == "from-1") for key in keys]
    if option == "binary" or min(indices) < 0:
        wrong = not_bits if option == "binary" else "0"
        raise InputError(f"The index {quote(wrong)} does not fit {option_hint('index', option)}.")
    return max(indices).bit_length() * is_named, indices
