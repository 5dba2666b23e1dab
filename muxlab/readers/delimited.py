"""Lines of cells: CSV, TSV, plain columns, and what MATLAB, R and pandas display."""

import csv
import re

from muxlab.errors import InputError, notify, quote
from muxlab.readers.cells import Row, number_in, split_on_commas, split_on_spaces
from muxlab.readers.options import ReadOptions, option_hint

_NOISE = re.compile(
    r"\s*+(?:[-=_*|+: ]{3,}|(?:Name: .*)?dtype: \w+|\[\d+ rows x \d+ columns\]|[A-Za-z_]\w* =|sep=.|```\w*)\s*+"
)
_COLUMN_BLOCK = re.compile(r"\s*Columns? \d+(?: (?:through|and) \d+)?:?\s*")
_SCALE = re.compile(r"\s*(1\.0+e[+-]\d+) \*\s*")
_PREFIX = re.compile(r"\s*+(?:\[\d+\] |[^\W\d]\w* *= *(?=[-+\d.]))")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d|$)|(?<![\w).]),(?=\d)")
_ONE_COMMA_NUMBER = re.compile(r"[+-]?\d+(?:,(\d+))?(?:[eE][+-]?\d+)?\s*°?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?:([ .,'])\d{3})(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")

Line = tuple[int, str]


def read_rows(text: str, options: ReadOptions, kind: str) -> list[Row]:
    """The rows that hold something, with decimal points in their numbers."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), start=1) if not _NOISE.fullmatch(line)]
    lines = [(number, line) for number, line in _without_notes(lines) if line.strip(' \t,;"')]
    if not lines:
        raise InputError("The input holds no numbers. Give at least one.")
    scale = next((match[1] for _, line in lines[:3] if (match := _SCALE.fullmatch(line))), None)
    lines = _joined_blocks(
        [
            (n, line[m.end() :] if (m := _PREFIX.match(line)) else line)
            for n, line in lines
            if not (scale and _SCALE.fullmatch(line))
        ]
    )
    if kind == "matrix" and len(lines) == 1:
        lines = [(lines[0][0], part) for part in lines[0][1].split(";") if part.strip()]
    delimiter = _delimiter(lines, options, kind)
    rows = [Row(number, _split(line, delimiter, number)) for number, line in lines]
    if delimiter != "," or '"' in text:
        rows = _with_decimal_points(rows, options.decimal, delimiter)
    if scale:
        rows = [Row(row.line, [f"({cell})*{scale}" for cell in row.cells]) for row in rows]
    return rows


def _without_notes(lines: list[Line]) -> list[Line]:
    """Drop comments, and sentences set off at the end. A comment just above the numbers may be their header."""
    while lines and not lines[-1][1].strip():
        lines.pop()
    if len(lines) > 2 and not lines[-2][1].strip(" \t,;") and re.match(r'"?[^\W\d]{2,}:? +\w', lines[-1][1]):
        lines = lines[:-1] if number_in(re.split(r"[\s,;]+", lines[-1][1].strip(" \t,;"))[-1]) is None else lines
    kept: list[Line] = []
    header: list[Line] = []
    for number, line in lines:
        if comment := re.match(r"\s*(?:#(?![A-Z]+[/!?])|%|//)+", line):
            words = line[comment.end() :]
            header = (
                [(number, words)] if re.fullmatch(r"[\s,;]*+(?:[^\W\d][\w/()\[\]°]*+[\s,;(\[°)\]]*+)+", words) else []
            )
        elif kept or line.strip():
            kept.append((number, re.sub(r"\s[#%] .*", "", line) if "#" in line or "%" in line else line))
            if (
                len(kept) == 1
                and header
                and all(number_in(word) is None for word in re.split(r"[\s,;]+", header[0][1].strip())[-1:])
            ):
                kept = header + kept
    return kept


def _joined_blocks(lines: list[Line]) -> list[Line]:
    """MATLAB shows a wide matrix as blocks of columns."""
    if not any(_COLUMN_BLOCK.fullmatch(line) for _, line in lines[:2]):
        return lines
    joined: list[Line] = []
    row = 0
    for number, line in lines:
        if _COLUMN_BLOCK.fullmatch(line):
            row = 0
            continue
        joined[row : row + 1] = [(joined[row][0], f"{joined[row][1]} {line}") if row < len(joined) else (number, line)]
        row += 1
    return joined or lines


def _delimiter(lines: list[Line], options: ReadOptions, kind: str) -> str:
    """One of tab, semicolon, bar, comma and space. Titles do not count."""
    body = [line.strip().rstrip(";") for _, line in lines[-2000:] if not re.match(r"\W*[^\W\d]{3,}[^\d]*$", line)]
    body = [re.sub(r'"[^"]*"', "0", line[:20_000]) for line in body[len(body) > 2 and _is_title(body[0]) :]] or [
        lines[-1][1]
    ]
    for delimiter in ";\t|":
        marked = [line for line in body if delimiter in (line.strip("|") if delimiter == "|" else line)]
        if (
            2 * len(marked) >= len(body)
            and not (delimiter == "\t" and ",\t" in marked[-1])
            and not re.search(r"\|[01]+[>⟩]", marked[-1] if delimiter == "|" else "")
        ):
            return delimiter
    bare = [re.sub(r"\([^()]*\)", "0", line) for line in body if not _is_title(line)] or body
    if options.decimal == "," and not any(", " in line or '"' in line for _, line in lines[-3:]):
        return " "
    if not any("," in line for line in bare):
        return "," if '"' in lines[-1][1] and "," in lines[-1][1] else " "
    if options.decimal is None and _has_decimal_commas(lines, bare, kind):
        return " "
    return ","


def _is_title(line: str) -> bool:
    return bool(re.match(r"\W*[^\W\d]{2,}\W* [^\W\d]", line)) and number_in(re.split(r"[\s,;]+", line)[0]) is None


def _has_decimal_commas(lines: list[Line], body: list[str], kind: str) -> bool:
    """Whether commas like those of `0,25` are decimal, where nothing else separates columns."""
    words = [line.split() for line in body]
    matches = [_ONE_COMMA_NUMBER.fullmatch(word) for line in words for word in line]
    if not all(matches):
        return False
    if any(len(line) > 1 for line in words):
        return True
    fractions = [match[1] for match in matches if match]
    header = lines[-len(body) - 1][1] if len(lines) > len(body) else None
    if kind == "matrix" or (header is None and len(body) == 1 and len(fractions[0] or "") < 3):
        return False
    if header is not None and re.search(r"\w,\w|^,", header.strip()):
        return False
    if None in fractions or any(len(digits) > 1 and digits[0] == "0" for digits in fractions):
        return True
    counts_up = [line.split(",")[0] for line in body] in ([str(n + s) for n in range(len(body))] for s in (0, 1))
    if header is not None and "," not in header and not counts_up:
        return True
    if max(map(len, fractions)) > 5 or (not counts_up and max(map(len, fractions)) > 2):
        return True
    if kind == "angles" and not counts_up:
        notify(f"The commas were read as decimal commas. For two columns, give {option_hint('decimal', '.')}.")
        return True
    raise InputError(
        f"Lines such as {quote(body[-1])} may hold one number with a decimal comma, or two columns. "
        f"Say which: {option_hint('decimal', ',')} or {option_hint('decimal', '.')}."
    )


def _split(line: str, delimiter: str, number: int) -> list[str]:
    line = line.strip(" ") if delimiter == "\t" else line.strip()
    line = line.strip("|") if delimiter == "|" else line if delimiter == ";" else line.rstrip(";")
    if '"' in line:
        try:
            cells = next(csv.reader([line.replace('="', '"')], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"Line {number} cannot be read: {error}.") from error
    elif delimiter in ", ":
        cells = split_on_commas(line) if delimiter == "," else split_on_spaces(line)
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip("'") for cell in cells] if "'" in line or delimiter not in ", " or '"' in line else cells


def _with_decimal_points(rows: list[Row], decimal: str | None, delimiter: str) -> list[Row]:
    """Rewrite decimal commas, and digits in groups."""
    suspects = [
        (row, cell)
        for row in rows
        for cell in row.cells
        if ("," in cell or " " in cell or "'" in cell or (decimal == "," and "." in cell))
        and re.match(r"[-+]?,?\d", cell)
    ]
    if not suspects:
        return rows
    commas = [(row, cell) for row, cell in suspects if "," in cell]
    if decimal is None and commas:
        grouped = [_GROUPED.fullmatch(cell) for _, cell in commas]
        points = any(
            re.fullmatch(r"[-+]?\d*\.\d+", cell) and not _GROUPED.fullmatch(cell) for row in rows for cell in row.cells
        )
        if all(match and match[1] == "," for match in grouped) and (delimiter != ";" or points):
            if not (points or any(match and (match[2] or match[0].count(",") > 1) for match in grouped)):
                row, cell = commas[0]
                raise InputError(
                    f"Line {row.line} has {quote(cell)}, whose comma may be decimal or may mark thousands. "
                    f"Say which: {option_hint('decimal', ',')} or {option_hint('decimal', '.')}."
                )
        else:
            decimal = ","
    return [Row(row.line, [_plain_number(cell, decimal or ".") for cell in row.cells]) for row in rows]


def _plain_number(cell: str, decimal: str) -> str:
    if (match := _GROUPED.fullmatch(cell)) and match[1] != decimal and match[2] in (None, decimal):
        cell = cell.replace(match[1], "") if match[1] != "." or match[2] or cell.count(".") > 1 else cell
    return _DECIMAL_COMMA.sub(".", cell) if decimal == "," and not re.fullmatch(r"\([^,]*,[^,]*\)", cell) else cell
