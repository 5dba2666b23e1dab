"""The readers of angles, states and matrices. The library, the command and the labs all come through here."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from muxlab.linalg.arrays import Array, finite_array
from muxlab.linalg.unitaries import nearest_unitary, unit_vector
from muxlab.readers.binary import read_binary
from muxlab.readers.bracketed import read_bracketed
from muxlab.readers.content import Block, Sheet
from muxlab.readers.delimited import read_delimited
from muxlab.readers.documents import read_json
from muxlab.readers.expressions import evaluate
from muxlab.readers.limits import check_text_size
from muxlab.readers.lines import octave_variable, whole_text
from muxlab.readers.matrices import branch_matrices_in, square_matrix_in
from muxlab.readers.options import ReadOptions, Wanted
from muxlab.readers.sources import PathLike, Source, load, text_of, unpacked
from muxlab.readers.vectors import vector_in


class Reading(NamedTuple):
    values: Array
    #: What was understood, in words.
    description: str


def read_angles(
    path: PathLike,
    *,
    column: str | int | None = None,
    name: str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    skip_rows: int = 0,
    encoding: str | None = None,
) -> Array:
    """Angles in radians, from text, CSV, TSV, JSON, .npy, .npz, .mat, .xlsx or my_moo's out_phis.txt.

    The options are needed only where a file is ambiguous, and then the error names the one that settles it.
    `column` is a header's name, a number counted from 1, or "all". `name` picks an array, variable, sheet or key.
    `unit` is "degrees" or "radians", and `decimal` is "." or ",".
    """
    return angles_in(load(path), ReadOptions(column, name, unit, decimal, False, skip_rows, encoding)).values


def read_state(
    path: PathLike,
    *,
    column: str | int | None = None,
    name: str | None = None,
    decimal: str | None = None,
    pairs: bool = False,
    skip_rows: int = 0,
    encoding: str | None = None,
) -> Array:
    """A state, padded and normalised with a notice if need be. `pairs` reads real and imaginary parts side by side."""
    return state_in(load(path), ReadOptions(column, name, None, decimal, pairs, skip_rows, encoding)).values


def read_matrix(
    path: PathLike,
    *,
    name: str | None = None,
    decimal: str | None = None,
    pairs: bool = False,
    skip_rows: int = 0,
    encoding: str | None = None,
) -> Array:
    """A unitary. One with rounded entries is moved to the nearest unitary, with a notice."""
    return matrix_in_source(load(path), ReadOptions(None, name, None, decimal, pairs, skip_rows, encoding)).values


def angles_in(source: Source, options: ReadOptions) -> Reading:
    with np.errstate(all="ignore"):
        values, where = vector_in(_content(source, options, "angles"), replace(options, pairs=False), "angles")
    angles = finite_array(values, "The angles", real=True)
    return Reading(angles, _described(_counted(len(angles), "angle", "angles"), where))


def state_in(source: Source, options: ReadOptions) -> Reading:
    with np.errstate(all="ignore"):
        values, where = vector_in(_content(source, options, "state"), options, "state")
    return Reading(unit_vector(values), _described(_counted(len(values), "amplitude", "amplitudes"), where))


def matrix_in_source(source: Source, options: ReadOptions) -> Reading:
    content = _content(source, options, "matrix")
    with np.errstate(all="ignore"):
        matrix = nearest_unitary(square_matrix_in(content, options))
    return Reading(matrix, _described(f"a {len(matrix)}×{len(matrix)} matrix", content.where))


def branches_in(source: Source, options: ReadOptions) -> Reading:
    """The 2×2 matrices of a U(2) multiplexor: stacked, or one to a row."""
    content = _content(source, options, "matrix")
    matrices = branch_matrices_in(content, options)
    return Reading(matrices, _described(_counted(len(matrices), "matrix", "matrices"), content.where))


def formula_values(formula: str, bits: int) -> Array:
    """A formula at each branch b of 2**bits, where x = (b + 0.5)/N."""
    size = 1 << bits
    branch = np.arange(float(size))
    values = evaluate(text_of(Source(formula)), {"x": (branch + 0.5) / size, "b": branch, "N": np.float64(size)})
    return np.broadcast_to(values, size)


def _described(what: str, where: str) -> str:
    return " ".join(f"Read {what} {where}".split()) + "."


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"


def _content(source: Source, options: ReadOptions, wanted: Wanted) -> Block | Sheet:
    source = unpacked(source)
    binary = read_binary(source.content, options) if isinstance(source.content, bytes) else None
    if isinstance(binary, Sheet):
        return binary._replace(rows=[row for row in binary.rows if row.line > options.skip_rows])
    if binary is not None:
        return binary
    text = text_of(source, options.encoding)
    check_text_size(text)
    text = _skipped(text, options.skip_rows)
    if options.decimal != "," and (document := read_json(text, options.name, wanted)) is not None:
        return document
    text = whole_text(octave_variable(text, options.name))
    return read_bracketed(text, options, wanted) or read_delimited(text, options, wanted)


def _skipped(text: str, rows: int) -> str:
    """The first rows are left empty, so that messages count lines as the file does."""
    rows = min(rows, text.count("\n") + 1)
    return "\n" * rows + "".join(text.split("\n", rows)[rows:]) if rows else text
