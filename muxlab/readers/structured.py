"""Files that hold arrays or sheets by name: JSON, .npy, .npz, .mat and .xlsx."""

import io
import json
import math
import re
import subprocess
import sys
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from muxlab.errors import InputError, quote
from muxlab.linalg.arrays import Array, finite_array
from muxlab.readers.cells import Row, number_at
from muxlab.readers.limits import MAX_BYTES, MAX_NESTING, MAX_NUMBERS, check_limit
from muxlab.readers.options import option_hint

_MAX_SHEET_CELLS = 1 << 22


@contextmanager
def _reading(what: str) -> Iterator[None]:
    """Other libraries raise errors of every type on a damaged file."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        raise InputError(
            f"The {what} file is damaged or cut short ({quote(str(error), 80)}). Save it again."
        ) from error


def choose(names: Collection[str], wanted: str | None, what: str) -> str:
    if wanted is not None and wanted in names:
        return wanted
    if wanted is None and len(names) == 1:
        return next(iter(names))
    if not names:
        raise InputError(f"The file has no {what} with numbers in it.")
    cause = f"has {len(names)} {what}s" if wanted is None else f"has no {what} {quote(wanted)}, only"
    listed = ", ".join(map(quote, list(names)[:12]))
    raise InputError(f"The file {cause}: {listed}. Choose one, as in {option_hint('name', next(iter(names))[:40])}.")


def read_binary(content: bytes, name: str | None) -> tuple[Array | list[Row], str] | None:
    """(an array or a sheet's rows, where it was found), or None if the content is of no binary kind."""
    if content.startswith(b"\x93NUMPY"):
        return _read_npy(io.BytesIO(content)), "from a .npy file"
    if content.startswith(b"MATLAB ") and content[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
        return _read_mat(content, name)
    if content.startswith(b"PK\x03\x04"):
        with _reading("zip"), zipfile.ZipFile(io.BytesIO(content)) as archive:
            check_limit(sum(member.file_size for member in archive.infolist()), MAX_BYTES, "bytes once unpacked")
            if "xl/workbook.xml" in archive.namelist():
                return _read_xlsx(content, name)
            name = choose([member[:-4] for member in archive.namelist() if member.endswith(".npy")], name, "array")
            with archive.open(f"{name}.npy") as member:
                return _read_npy(member), f"from the array {quote(name)}"
    if re.match(b"\x80[\2-\5]", content):
        raise InputError("This is a pickle, which can run code, so muxlab never opens one. Save it with numpy.save.")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("This is an old .xls workbook, or one with a password. Save it as .xlsx or CSV.")
    return None


def _read_npy(file: IO[bytes]) -> Array:
    formats = np.lib.format
    with _reading(".npy"), warnings.catch_warnings(action="ignore"):
        read_header = (
            formats.read_array_header_1_0 if formats.read_magic(file) == (1, 0) else formats.read_array_header_2_0
        )
        shape, fortran_order, dtype = read_header(file)
        if dtype.kind not in "biufc":
            cause = "Python objects, which muxlab never unpickles" if dtype.hasobject else "text or records"
            raise InputError(f"The array holds {cause}. Save a plain array of numbers.")
        check_limit(math.prod(shape), MAX_NUMBERS, "numbers")
        values = np.frombuffer(file.read(math.prod(shape) * dtype.itemsize), dtype)
        return finite_array(values.reshape(shape, order="F" if fortran_order else "C"), "The numbers")


def _read_mat(content: bytes, name: str | None) -> tuple[Array, str]:
    if content[124:126] == b"\0\2":
        raise InputError("This is a MATLAB 7.3 file. Save it with save(..., '-v7').")
    # SciPy's compiled reader can crash the interpreter on a damaged file, so it gets one of its own.
    command = [sys.executable, "-P", str(Path(__file__).with_name("mat_to_npz.py")), str(MAX_NUMBERS), name or ""]
    with _reading(".mat"):
        run = subprocess.run(command, input=content, capture_output=True, timeout=60, check=False)
        if run.returncode:
            raise ValueError("SciPy cannot read it")
        with np.load(io.BytesIO(run.stdout), allow_pickle=False) as found:
            sizes = dict(zip(found["names"].tolist(), found["sizes"].tolist(), strict=True))
            name = choose([key for key in sizes if sizes[key] > 1 or key == name] or sizes, name, "variable")
            check_limit(int(sizes[name]), MAX_NUMBERS, "numbers")
            return finite_array(found["values"], "The numbers"), f"from the variable {quote(name)}"


def _read_xlsx(content: bytes, name: str | None) -> tuple[list[Row], str]:
    import openpyxl

    with _reading(".xlsx"), warnings.catch_warnings(action="ignore"):
        book, formulas = (
            openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=d) for d in (True, False)
        )
        sheets = {
            sheet.title: _sheet_rows(sheet, formulas[sheet.title])
            for sheet in book.worksheets
            if name in (None, sheet.title)
        }
    filled = [
        title for title, rows in sheets.items() if any(re.match(r"[-(]?\d", c) for row in rows for c in row.cells)
    ]
    name = choose(book.sheetnames if name else filled or [title for title in sheets if sheets[title]], name, "sheet")
    rows = sheets.get(name, [])
    margin = min((next(place for place, cell in enumerate(row.cells) if cell) for row in rows), default=0)
    return [Row(row.line, row.cells[margin:]) for row in rows], f"from the sheet {quote(name)}"


def _sheet_rows(sheet: Any, formulas: Any) -> list[Row]:
    rows, count = [], 0
    for each in (sheet, formulas):
        each.reset_dimensions()
    for line, (values, sources) in enumerate(zip(sheet.values, formulas.values, strict=True), start=1):
        count += len(values) + 1
        check_limit(count, _MAX_SHEET_CELLS, "cells")
        # A formula that no spreadsheet program has calculated yet is read as arithmetic.
        pairs = zip(values, sources, strict=True)
        cells = [
            str(source or "").lstrip("=").replace("PI()", "pi") if value is None else str(value)
            for value, source in pairs
        ]
        rows += [Row(line, [cell.strip().replace("−", "-") for cell in cells])] if any(map(str.strip, cells)) else []
    return rows


def parse_json(text: str) -> Any:
    """The value of a JSON text, or None if it is not JSON."""
    check_limit(
        len(
            max(re.findall(r"(?:[\[{]\s*+)++", text[:100_000]), key=len, default="").replace(" ", "").replace("\n", "")
        ),
        2 * MAX_NESTING,
        "levels of brackets",
    )
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return None


def json_content(value: Any, name: str | None) -> tuple[Any, str]:
    """(nested lists of numbers or a table's rows, where they were found)."""
    where = "from JSON"
    for _ in range(MAX_NESTING):
        if not isinstance(value, dict) or _complex_keys(value):
            break
        if value and all(re.fullmatch(r"\|?[0-9]+>?", key) for key in value):
            return [Row(0, ["index", "value"]), *(Row(0, [key, str(item)]) for key, item in value.items())], where
        keys = [
            key for key, item in value.items() if isinstance(item, list | dict) and re.search(r"\d", str(item)[:999])
        ]
        units = [str(item) for key, item in value.items() if key.lower() in ("unit", "units")]
        key = choose(keys, name if name in keys or len(keys) > 1 else None, "key")
        value, where = value[key], " ".join([f"from the key {quote(key)}", *(f"({unit[:20]})" for unit in units)])
    if isinstance(value, list) and value and all(isinstance(item, dict) and not _complex_keys(item) for item in value):
        header = list(value[0])
        return [Row(0, header), *(Row(0, [str(item.get(key, "")) for key in header]) for item in value)], where
    return _json_numbers(value, 0), where


def _complex_keys(value: dict[str, Any]) -> tuple[str, str] | None:
    return next(
        (
            keys
            for keys in (("re", "im"), ("real", "imag"))
            if set(keys) <= set(value) and len(value) < 4 and not {"index", "state"} & set(value)
        ),
        None,
    )


def _json_numbers(value: Any, depth: int) -> Any:
    check_limit(depth, MAX_NESTING, "levels of brackets")
    if isinstance(value, list):
        return [item if type(item) is float else _json_numbers(item, depth + 1) for item in value]
    if isinstance(value, dict) and (keys := _complex_keys(value)):
        real, imaginary = (finite_array(_json_numbers(value[key], depth + 1), "The numbers") for key in keys)
        if real.shape != imaginary.shape:
            raise InputError("The real and the imaginary parts must have the same shape.")
        return real + 1j * imaginary
    return number_at(str(value), 0)
