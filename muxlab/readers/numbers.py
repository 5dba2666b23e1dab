"""The readers of angles, states and matrices. The library, the command and the labs all come through here."""

import re
from typing import Any, NamedTuple

import numpy as np

from muxlab.errors import InputError
from muxlab.linalg.arrays import Array, as_vector, finite_array
from muxlab.linalg.unitaries import nearest_unitary, unit_vector
from muxlab.readers.bracketed import bracketed_start, read_bracketed
from muxlab.readers.cells import Row, close_numpy_gaps
from muxlab.readers.delimited import read_rows
from muxlab.readers.expressions import evaluate
from muxlab.readers.limits import MAX_NUMBERS, check_limit
from muxlab.readers.options import ReadOptions, option_hint
from muxlab.readers.sources import PathLike, Source, load, text_of
from muxlab.readers.structured import json_content, parse_json, read_binary
from muxlab.readers.tables import from_pairs, matrix_in, table_of, vector_in

_MY_MOO = re.compile(r"^ *phi\((\d+)\) *=\s*(\S+)", re.MULTILINE)
_ELISION = re.compile(r"\.\.\.|<<\d+>>|[⋮⋯⋱]|^\.\. ", re.MULTILINE)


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
    values, where = _vector(source, options, "angles")
    angles = finite_array(values, "The angles", real=True)
    return Reading(angles, _described(f"{len(angles):,} angles", where))


def state_in(source: Source, options: ReadOptions) -> Reading:
    values, where = _vector(source, options, "state")
    return Reading(unit_vector(values), _described(f"{len(values):,} amplitudes", where))


def matrix_in_source(source: Source, options: ReadOptions) -> Reading:
    content, where = _content(source, options, "matrix")
    matrix = matrix_in(table_of(content), options) if isinstance(content, list) else _unpaired(content, options, 2)
    matrix = matrix.reshape(1, 1) if matrix.size == 1 else matrix
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.size == 0:
        paired = matrix.ndim == 2 and matrix.shape[1] == 2 * matrix.shape[0]
        cure = f" If they are real and imaginary parts side by side, give {option_hint('pairs', True)}." * paired
        raise InputError(f"A matrix must be square, but these are {'×'.join(map(str, matrix.shape))} numbers.{cure}")
    return Reading(nearest_unitary(matrix), _described(f"a {len(matrix)}×{len(matrix)} matrix", where))


def branches_in(source: Source, options: ReadOptions) -> Reading:
    """The 2×2 matrices of a U(2) multiplexor: stacked, or one to a row."""
    content, where = _content(source, options, "matrix")
    values = (
        matrix_in(table_of(content), options, False) if isinstance(content, list) else _unpaired(content, options, 3)
    )
    if values.size == 0 or values.size % 4 or values.ndim == 0 or values.shape[-1] not in (2, 4):
        shape = "×".join(map(str, values.shape))
        raise InputError(
            f"Give each branch's 2×2 matrix as two rows, or as one row of four. These are {shape} numbers."
        )
    return Reading(values.reshape(-1, 2, 2), _described(f"{values.size // 4:,} matrices", where))


def formula_values(formula: str, bits: int) -> Array:
    """A formula at each branch b of 2**bits, where x = (b + 0.5)/N."""
    size = 1 << bits
    branch = np.arange(float(size))
    values = evaluate(text_of(Source(formula)), {"x": (branch + 0.5) / size, "b": branch, "N": np.float64(size)})
    return np.broadcast_to(values, size)


def _described(what: str, where: str) -> str:
    return " ".join(f"Read {what} {where}".split()) + "."


def _unpaired(array: Array, options: ReadOptions, dimensions: int) -> Array:
    """An extra last axis of length 2 can only be [real, imaginary]."""
    if array.ndim == dimensions + 1 > 2 and array.shape[-1] == 2 and not np.any(array.imag):
        return from_pairs(array)[..., 0]
    return from_pairs(array) if options.pairs else array


def _vector(source: Source, options: ReadOptions, kind: str) -> tuple[Array, str]:
    content, where = _content(source, options, kind)
    if not isinstance(content, list):
        if content.ndim == 2 and min(content.shape) > 1:
            content = [Row(0, [f"{value:.17g}".removesuffix("+0j") for value in row]) for row in content.tolist()]
        else:
            values = as_vector(_unpaired(content, options, 1), "The numbers")
            in_degrees = options.unit == "degrees" or (options.unit is None and re.search(r"[_(]deg", where))
            unit = "" if kind != "angles" else "in degrees" if in_degrees else "in radians"
            return values * np.pi / 180 if unit == "in degrees" else values, f"{where} {unit}"
    values, detail = vector_in(table_of(content), options, kind)
    return values, f"{where} {detail}"


def _content(source: Source, options: ReadOptions, kind: str) -> tuple[Array | list[Row], str]:
    """An array, or the rows of a table, with where they were found."""
    if isinstance(source.content, bytes) and (binary := read_binary(source.content, options.name)) is not None:
        content, where = binary
        return (
            [row for row in content if row.line > options.skip_rows] if isinstance(content, list) else content
        ), where
    text = text_of(source, options.encoding)
    if options.skip_rows:
        text = "\n" * min(options.skip_rows, len(text)) + "".join(
            text.split("\n", options.skip_rows)[options.skip_rows :]
        )
    if entries := _MY_MOO.findall(text[:20_000_000]):
        return [Row(0, ["index", "phi"]), *(Row(0, list(entry)) for entry in entries)], "from my_moo's list"
    if (
        text.lstrip()[:1] in ("[", "{")
        and options.decimal != ","
        and (value := parse_json(text)) is not None
        and "°" not in text
    ):
        content, where = json_content(value, options.name)
        is_table = isinstance(content, list) and content and isinstance(content[0], Row)
        return (content if is_table else _array(content)), where if isinstance(value, dict) else ""
    text = close_numpy_gaps(_without_continuations(text))
    if "[" in text or "{" in text or "(" in text:
        code = re.sub(r"(?m)(^|\s)[#%] .*", "", text) if "# " in text or "% " in text else text
        if start := bracketed_start(code):
            if kind == "angles" and re.search(r"°|deg", code, re.IGNORECASE):
                return _marked_angles(code, start), ""
            return _array(read_bracketed(code, start, options.decimal)), ""
    return read_rows(text, options, "matrix" if kind == "matrix" else kind), ""


def _marked_angles(text: str, start: re.Match[str]) -> list[Row]:
    """A list with units in it goes through the table reader, which checks that they agree."""
    inner = re.sub(r"[\s;]+", " ", text[start.end() :].rstrip(" \n;)]}").replace('"', ""))
    return [
        Row(0, [text[: start.start("bracket")].strip(" =:\n") or "angles"]),
        *read_rows(inner + " ", ReadOptions(decimal="."), "angles"),
    ]


def _array(nested: Any) -> Array:
    array = finite_array(nested, "The input")
    check_limit(array.size, 2 * MAX_NUMBERS, "numbers")
    return array


def _without_continuations(text: str) -> str:
    """In MATLAB source, ... at a line's end continues it. Anywhere else it stands for numbers that are not there."""
    if "=" in text or ";" in text:
        text = re.sub(r"(?<=[\d,ij)] )\.\.\. *\n", "", text) if "..." in text and "array(" not in text else text
    if match := _ELISION.search(text):
        line_start = text.rfind("\n", 0, match.start()) + 1
        if not re.match(r"[#%]|[^\W\d]{3,}[^\[{(]*$", text[line_start : match.start()]):
            raise InputError(
                f'The text was cut short with "{match[0].strip()}", so numbers are missing. Print all of it, with '
                "print(array.tolist()) or np.set_printoptions(threshold=sys.maxsize), or save it with np.save."
            )
    return text
