"""Excel's .xlsx workbooks."""

import io
import re
from typing import Any

from muxlab.errors import quote
from muxlab.readers.cells import Row, cell_of
from muxlab.readers.content import Sheet
from muxlab.readers.decimals import with_decimal_points
from muxlab.readers.limits import MAX_SHEET_CELLS, check_limit
from muxlab.readers.options import choose
from muxlab.readers.sources import plain_signs

_NUMBER = re.compile(r"[-+(]?[\d.]|-?pi\b", re.IGNORECASE)
# A format such as 0.0"°" shows a unit that the cell's value does not have.
_DEGREE_SIGN = "°"


def read_workbook(content: bytes, name: str | None, decimal: str | None) -> Sheet:
    import openpyxl

    values, formulas = (openpyxl.load_workbook(io.BytesIO(content), True, data_only=only) for only in (True, False))
    titles = [sheet.title for sheet in values.worksheets]
    titles = titles if name is None else [choose(titles, name, "sheet")]
    sheets = {title: _rows(values[title], formulas[title]) for title in titles}
    filled = [title for title in titles if any(_NUMBER.match(cell) for row in sheets[title] for cell in row.cells)]
    name = choose(filled or titles[:1], None, "sheet")
    return Sheet(_with_typed_commas_read(sheets[name], decimal), f"from the sheet {quote(name)}", name)


def _rows(values: Any, formulas: Any) -> list[Row]:
    rows, count = [], 0
    # The size that a sheet declares is often wrong.
    values.reset_dimensions()
    formulas.reset_dimensions()
    for line, (cells, sources) in enumerate(zip(values.rows, formulas.values, strict=True), start=1):
        count += len(cells) + 1
        check_limit(count, MAX_SHEET_CELLS, "cells or more")
        texts = [_text(cell, source) for cell, source in zip(cells, sources, strict=True)]
        if any(texts):
            rows.append(Row(line, texts))
    return rows


def _text(cell: Any, source: Any) -> str:
    if cell.value is None:
        # A formula that no spreadsheet program has calculated yet is read as arithmetic.
        return str(source or "").lstrip("=").replace("PI()", "pi")
    if cell.data_type == "n" and _DEGREE_SIGN in cell.number_format:
        return cell_of(cell.value) + _DEGREE_SIGN
    return plain_signs(cell_of(cell.value)).strip().strip("'")


def _with_typed_commas_read(rows: list[Row], decimal: str | None) -> list[Row]:
    """Only numbers kept as text can have a decimal comma, so they are judged apart from the true numbers."""
    typed = [Row(row.line, [cell for cell in row.cells if "," in cell]) for row in rows]
    plain = (iter(row.cells) for row in with_decimal_points(typed, decimal, "\t"))
    return [
        Row(row.line, [next(cells) if "," in cell else cell for cell in row.cells])
        for row, cells in zip(rows, plain, strict=True)
    ]
