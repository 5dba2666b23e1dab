"""Excel's .xlsx workbooks."""

import io
import re
import zipfile
from typing import Any

from muxlab.base.errors import quote
from muxlab.readers.limits import MAX_SHEET_CELLS, check_limit
from muxlab.readers.numbers.arrays_and_sheets import Sheet
from muxlab.readers.numbers.formats.excel_formulas import formula_value
from muxlab.readers.numbers.text.cells import UNCALCULATED, Row, cell_of
from muxlab.readers.numbers.text.decimal_commas import with_decimal_points
from muxlab.readers.options import choose
from muxlab.readers.sources import plain_signs

_NUMBER = re.compile(r"[-+(]?[\d.]|-?pi\b|" + UNCALCULATED, re.IGNORECASE)
# A format such as 0.0"°" shows a unit that the cell's value does not have.
_DEGREE_SIGN = "°"
# A program that writes formulas without working them out asks the spreadsheet to do so when it opens the file.
_TO_BE_CALCULATED = re.compile(rb'fullCalcOnLoad="(?:1|true)"')


def read_workbook(content: bytes, name: str | None, decimal: str | None) -> Sheet:
    import openpyxl

    values, formulas = (openpyxl.load_workbook(io.BytesIO(content), True, data_only=only) for only in (True, False))
    titles = [sheet.title for sheet in values.worksheets]
    titles = titles if name is None else [choose(titles, name, "sheet")]
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        is_calculated = not _TO_BE_CALCULATED.search(archive.read("xl/workbook.xml"))
    sheets = {title: _Grid(values[title], formulas[title], is_calculated).rows() for title in titles}
    filled = [title for title in titles if any(_NUMBER.match(cell) for row in sheets[title] for cell in row.cells)]
    name = choose(filled or titles[:1], None, "sheet")
    return Sheet(_with_typed_commas_read(sheets[name], decimal), f"from the sheet {quote(name)}", name)


class _Grid:
    """A sheet's values. A formula's stored 0 is not trusted: XlsxWriter, and so pandas, stores that for every one."""

    def __init__(self, values: Any, formulas: Any, is_calculated: bool) -> None:
        self._is_calculated = is_calculated
        self._values: list[list[Any]] = []
        self._in_degrees: set[tuple[int, int]] = set()
        #: The formulas that are still to be worked out, by row and column.
        self._pending: dict[tuple[int, int], str] = {}
        # The size that a sheet declares is often wrong.
        values.reset_dimensions()
        formulas.reset_dimensions()
        count = 0
        for row, (cells, sources) in enumerate(zip(values.rows, formulas.rows, strict=True), start=1):
            count += len(cells) + 1
            check_limit(count, MAX_SHEET_CELLS, "cells or more")
            self._values.append([cell.value for cell in cells])
            for column, (cell, source) in enumerate(zip(cells, sources, strict=True), start=1):
                is_empty_text = is_calculated and cell.data_type == "str"
                if source.data_type == "f" and cell.value in (None, 0) and not is_empty_text:
                    # An array formula is an object, whose text no arithmetic matches.
                    self._pending[row, column] = str(source.value)
                if source.value is not None and _DEGREE_SIGN in cell.number_format:
                    self._in_degrees.add((row, column))

    def rows(self) -> list[Row]:
        rows = (
            Row(row, [self._text(row, column) for column in range(1, len(values) + 1)])
            for row, values in enumerate(self._values, start=1)
        )
        return [row for row in rows if any(row.cells)]

    def _text(self, row: int, column: int) -> str:
        if (number := self._number(row, column)) is not None:
            return cell_of(number) + _DEGREE_SIGN * ((row, column) in self._in_degrees)
        value = self._values[row - 1][column - 1]
        return "" if value is None else plain_signs(cell_of(value)).strip().strip("'")

    def _number(self, row: int, column: int) -> float | None:
        if row < 1:
            return None
        values = self._values[row - 1]
        if (formula := self._pending.pop((row, column), None)) is not None:
            # While it is worked out the cell has no value, which ends a circular reference.
            stored, values[column - 1] = values[column - 1], UNCALCULATED
            if (number := formula_value(formula, row, self._number)) is not None:
                values[column - 1] = number
            elif self._is_calculated and stored is not None:
                values[column - 1] = stored
        return values[column - 1] if type(values[column - 1]) in (int, float) else None


def _with_typed_commas_read(rows: list[Row], decimal: str | None) -> list[Row]:
    """Only numbers kept as text can have a decimal comma, so they are judged apart from the true numbers."""
    typed = [Row(row.line, [cell for cell in row.cells if "," in cell]) for row in rows]
    plain = (iter(row.cells) for row in with_decimal_points(typed, decimal, "\t"))
    return [
        Row(row.line, [next(cells) if "," in cell else cell for cell in row.cells])
        for row, cells in zip(rows, plain, strict=True)
    ]
