"""Octave's text format, in which `save` writes each variable under comments that give its name and type."""

import math
import re

import numpy as np

from muxlab.base.errors import InputError, quote
from muxlab.linalg.arrays import Array
from muxlab.readers.limits import MAX_NUMBERS, check_limit
from muxlab.readers.numbers.arrays_and_sheets import NumberArray
from muxlab.readers.numbers.text.cells import Row, numbers_in
from muxlab.readers.options import choose

_NAME = re.compile(r"^# name: (\w+)[ \t]*\n# type: (?:global )?(.*)\n", re.MULTILINE)
_FIELD = re.compile(r"^# (rows|columns|size|orient): (\w{1,9})[ \t]*$", re.MULTILINE)
_WRITTEN_IN_FULL = re.compile(r"(?:float )?(?:complex )?(?:matrix\s+# rows|scalar)")
#: Octave lets a range's last step overshoot its limit by this many roundings, so that 0:0.1:0.3 ends at 0.3.
_RANGE_SLACK = 3 * np.finfo(float).eps


def octave_variable(text: str, name: str | None) -> str | NumberArray:
    """One variable: its lines, where they were, or its numbers if Octave wrote it in short. Other text is kept."""
    if "\n# type: " not in text or not (marks := list(_NAME.finditer(text))):
        return text
    ends = [mark.start() for mark in marks[1:]] + [len(text)]
    spans = {mark[1]: (mark, end) for mark, end in zip(marks, ends, strict=True)}
    mark, end = spans[name := choose(spans, name, "variable")]
    if _WRITTEN_IN_FULL.match(text, mark.start(2)):
        return "\n" * text.count("\n", 0, mark.start()) + text[mark.start() : end]
    kind, body = mark[2].strip(), text[mark.end() : end]
    expand = next((expand for ending, expand in _SHORT_FORMS.items() if kind.endswith(ending)), None)
    if expand is None:
        raise InputError(f"Octave saved {quote(name)} as {quote(kind)}. Save double(full({name[:40]})) instead.")
    numbers = numbers_in(Row(0, [cell for line in body.split("\n") if line[:1] != "#" for cell in line.split()]))
    try:
        values = expand(numbers, body)
    except InputError:
        raise
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(f"Octave's {kind} {quote(name)} is damaged or cut short. Save it again.") from error
    return NumberArray(
        values.astype(complex), f"from the variable {quote(name)}", name, single=kind.startswith("float")
    )


def _zeros(rows: int, columns: int) -> Array:
    check_limit(rows * columns, MAX_NUMBERS, "numbers")
    return np.zeros((rows, columns), dtype=complex)


def _diagonal(numbers: Array, body: str) -> Array:
    fields = dict(_FIELD.findall(body))
    matrix = _zeros(int(fields["rows"]), int(fields["columns"]))
    if len(numbers) != min(matrix.shape):
        raise ValueError
    np.fill_diagonal(matrix, numbers)
    return matrix


def _permutation(numbers: Array, body: str) -> Array:
    """The numbers p count from 1. The matrix is I(:, p) if its orientation is c, and I(p, :) if it is r."""
    fields = dict(_FIELD.findall(body))
    size = int(fields["size"])
    matrix = _zeros(size, size)
    if not np.array_equal(np.sort(numbers), np.arange(1, size + 1)):
        raise ValueError
    matrix[numbers.real.astype(int) - 1, np.arange(size)] = 1
    return {"c": matrix, "r": matrix.T}[fields["orient"]]


def _range(numbers: Array, body: str) -> Array:
    base, limit, step = numbers.real.tolist()
    if step == 0:
        # A range that stands still has its length in the place of its limit.
        count = int(limit) if "length" in body else 0
    else:
        count = math.floor((limit - base + math.copysign(_RANGE_SLACK * max(abs(base), abs(limit)), step)) / step) + 1
    check_limit(count, MAX_NUMBERS, "numbers")
    return base + step * np.arange(max(count, 0))


_SHORT_FORMS = {"diagonal matrix": _diagonal, "permutation matrix": _permutation, "range": _range}
