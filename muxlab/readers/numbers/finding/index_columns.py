"""Index columns, which say where each row's value belongs."""

import re
from typing import NamedTuple

import numpy as np

from muxlab.base.errors import InputError, notify, quote
from muxlab.linalg.arrays import Array
from muxlab.readers.limits import MAX_NUMBERS, check_limit
from muxlab.readers.numbers.finding.tables import BINARY_NAME, BITS, INDEX_NAME, KEY_NAME, Table, are_labels
from muxlab.readers.options import Wanted, option_hint

_READINGS = {"from-0": "whole numbers counted from 0", "from-1": "counted from 1", "binary": "bit strings"}
_WHOLE = re.compile(r"([0-9]{1,9})(?:\.0*)?")


class Index(NamedTuple):
    places: Array
    size: int
    #: A notice of another reading, which is as likely if rows may be left out.
    doubt: str = ""


def index_in(table: Table, column: int, reading: str | None = None) -> Index | None:
    """The place that a column gives each row, or None if it is no index. `reading` is the option `index`."""
    cells, name = table.cells(column), table.heading(column)
    is_named = reading is not None or bool(table.header and INDEX_NAME.fullmatch(name))
    index = _binary_index(cells, name) if reading is None else _index_as(reading, cells)
    if index is None and are_labels(cells) and (is_named or _is_plainly_an_index(table)):
        return Index(np.arange(len(cells)), len(cells), _doubt_of_labels(cells))
    if index is None and is_named:
        index = _decimal_index(cells)
    if index is not None and len(np.unique(index.places)) < len(cells):
        if not is_named and not cells[0].endswith(">"):
            return None
        raise InputError(f"The index column {table.name(column)} has the same entry twice. Give each row once.")
    is_unasked = is_named and not name and reading is None
    if index is not None and is_unasked and not np.array_equal(index.places, np.arange(len(cells))):
        notify("The rows were placed by the unnamed index column. To keep their order, save them without it.")
    return index


def _is_plainly_an_index(table: Table) -> bool:
    """Two rows that start with 0 and 1 could as well be real and imaginary parts."""
    return len(table.rows) > 2 or (len(table.rows) == 2 and all("." in row.cells[-1] for row in table.rows))


def _doubt(cells: list[str], taken: str, other: str) -> str:
    shown = ", ".join(cells[:3]) + "…" * (len(cells) > 3)
    return (
        f"The indices {shown} were read as {_READINGS[taken]}. "
        f"If they are {_READINGS[other]}, give {option_hint('index', other)}."
    )


def _doubt_of_labels(cells: list[str]) -> str:
    """For labels that count up: 1, 2, 3… may leave out row 0, and 0, 1, 10… may leave out rows 2 to 9."""
    if cells[0].rstrip(":") == "1":
        return _doubt(cells, "from-1", "from-0")
    return _doubt(cells, "binary", "from-0") if cells[:3] == ["0", "1", "10"] else ""


def _index_as(reading: str, cells: list[str]) -> Index:
    pattern = BITS if reading == "binary" else _WHOLE
    wrong = next((cell for cell in cells if not pattern.fullmatch(cell)), None)
    if wrong is None:
        digits = [pattern.sub(r"\1", cell) for cell in cells]
        places = np.array([int(text, 2 if reading == "binary" else 10) for text in digits]) - (reading == "from-1")
        if places.min() >= 0:
            return Index(places, 1 << max(map(len, digits)) if reading == "binary" else int(places.max()) + 1)
    raise InputError(
        f"The index {quote('0' if wrong is None else wrong)} does not fit {option_hint('index', reading)}."
    )


def _binary_index(cells: list[str], name: str) -> Index | None:
    if not all(map(BITS.fullmatch, cells)):
        return None
    digits = [BITS.sub(r"\1", cell) for cell in cells]
    lengths = set(map(len, digits))
    is_padded = len(lengths) == 1 and any(len(bits) > 1 and bits[0] == "0" for bits in digits)
    is_marked = re.fullmatch(BINARY_NAME, name, re.IGNORECASE) or cells[0].endswith(">") or cells[0].startswith("0b")
    if is_marked or is_padded:
        return _index_as("binary", cells)
    if name == KEY_NAME and len(lengths) == 1:
        return _index_as("binary", cells)._replace(doubt=_doubt(cells, "binary", "from-0") * (lengths != {1}))
    return None


def _decimal_index(cells: list[str]) -> Index | None:
    if not all(map(_WHOLE.fullmatch, cells)):
        return None
    index = _index_as("from-0", cells)
    if (index.places.min(), index.places.max()) == (1, len(cells)):
        return Index(index.places - 1, len(cells), _doubt(cells, "from-1", "from-0"))
    may_be_bits = index.size > 2 and all(map(BITS.fullmatch, cells))
    return index._replace(doubt=_doubt(cells, "from-0", "binary") * may_be_bits)


def placed(values: Array, index: Index, wanted: Wanted) -> Array:
    """The values in the index's order. Amplitudes that it leaves out are 0."""
    check_limit(index.size, MAX_NUMBERS, "numbers")
    if index.size != len(values) and wanted == "angles":
        missing = np.setdiff1d(np.arange(len(values) + 1), index.places)[0]
        raise InputError(f"The index column has no row for branch {missing}. Give an angle for every branch.")
    if index.doubt and wanted == "state":
        notify(index.doubt)
    ordered = np.zeros(index.size, dtype=complex)
    ordered[index.places] = values
    return ordered
