"""Splitting a line of text into cells, and reading one cell."""

import re
from functools import lru_cache
from typing import NamedTuple

from muxlab.errors import InputError, quote
from muxlab.readers.expressions import evaluate

_REAL = r"[0-9]++\.[0-9]*+(?:e[+-][0-9]++)?"
_TIGHT_COMPLEX = re.compile(rf"[0-9.][+-]{_REAL} *+j")
_PADDED_COMPLEX = re.compile(rf"(?<![0-9.])({_REAL}) *+([+-]{_REAL}) *+j")
_NEEDS_GLUE = re.compile(r"[-+*/^(\[,√]\s|\s(?:[*/^)\]°]|deg|rad)", re.IGNORECASE)
_ENDS_OPEN = tuple("+-*/^√")
_CONTINUES = re.compile(r"[+-]$|[*/^°]|(?:deg|degrees?|rad|radians)$", re.IGNORECASE)
_BRACKETED_COMMA = re.compile(r"[(\[][^()\[\],]*+,")
_SIGN_OF_NEW_NUMBER = re.compile(r"[^-+*/^(\s]\s+[+-]\S")
_MISSING = re.compile(r"n/?a|null|none|missing|true|false|#[\w/!?]+|[-?.]+", re.IGNORECASE)


class Row(NamedTuple):
    line: int
    cells: list[str]


def close_numpy_gaps(text: str) -> str:
    """NumPy pads inside complex numbers, as in `0.  +0.5j`, but never inside all of them. MATLAB would read two."""
    return _PADDED_COMPLEX.sub(r"\1\2j", text) if "j" in text and _TIGHT_COMPLEX.search(text) else text


def split_on_spaces(line: str) -> list[str]:
    """As MATLAB does: `1 -2` is two numbers, and `1 - 2` is one."""
    words = line.split()
    if not _NEEDS_GLUE.search(line):
        return words
    cells: list[list[str]] = []
    depth = 0
    for word in words:
        if cells and (depth > 0 or cells[-1][-1].endswith(_ENDS_OPEN) or _CONTINUES.match(word)):
            cells[-1].append(word)
        else:
            cells.append([word])
        depth += word.count("(") + word.count("[") - word.count(")") - word.count("]")
    return [" ".join(cell) for cell in cells]


def split_on_commas(line: str) -> list[str]:
    """Commas inside brackets stay. If some of the numbers have only spaces between them, those split too."""
    cells = [cell.strip() for cell in line.split(",")]
    if _BRACKETED_COMMA.search(line):
        groups: list[list[str]] = []
        depth = 0
        for cell in cells:
            groups[-1].append(cell) if depth > 0 else groups.append([cell])
            depth += cell.count("(") + cell.count("[") - cell.count(")") - cell.count("]")
        cells = [",".join(group) for group in groups]
    if any(" " in cell and _is_several(cell) for cell in cells):
        return [part for cell in cells for part in split_on_spaces(cell) or [""]]
    return cells


def _is_several(cell: str) -> bool:
    if number_in(cell) is not None:
        return bool(_SIGN_OF_NEW_NUMBER.search(cell)) and not cell.endswith("j")
    return all(number_in(part) is not None for part in split_on_spaces(cell))


def number_in(cell: str) -> complex | None:
    """The cell's value, or None if it is not a number."""
    if "_" not in cell:
        try:
            return complex(cell)
        except ValueError:
            pass
        if cell.endswith("i"):
            try:
                return complex(cell[:-1].replace(" + ", "+").replace(" - ", "-") + "j")
            except ValueError:
                pass
    return _expression_in(cell) if 0 < len(cell) < 500 else None


@lru_cache(maxsize=4096)
def _expression_in(cell: str) -> complex | None:
    try:
        return complex(evaluate(cell))
    except InputError:
        return None


def is_word(cell: str) -> bool:
    """Whether a cell could be a title or a name, and is not a mistyped or missing number."""
    if _MISSING.fullmatch(cell) or re.match(
        r"[(\[\s]*[-+.]*[0-9]+(?![0-9]*[- ][A-Za-z]{3})|[-+(]*(pi|π|sqrt)[^a-z ]", cell
    ):
        return False
    return any(character.isalpha() for character in cell) and not re.fullmatch(
        r"[Oolx]?[.,]?[0-9.]*[0-9][.][0-9]+|[Ol][.,][0-9]+", cell
    )


def number_at(cell: str, line: int) -> complex:
    """The cell's value, or an error that says where it is and what is wrong."""
    value = number_in(cell)
    place = f"Line {line}" if line else "The input"
    if value is None:
        if not cell or _MISSING.fullmatch(cell):
            raise InputError(f"{place} has a missing value{f', {quote(cell)}' if cell else ''}. Fill it in.")
        try:
            value = complex(evaluate(cell))
        except InputError as error:
            raise InputError(f"{place} has text where a number should be. {error}") from error
    if value - value != 0:
        raise InputError(f"{place} has {quote(cell)}, which is {'NaN' if value != value else 'infinite'}. Replace it.")
    return value
