"""SymPy's pretty-printed matrices, whose fractions and powers take several lines."""

import re
from itertools import groupby

from muxlab.base.errors import InputError
from muxlab.readers.limits import MAX_EXPRESSION, MAX_NESTING, check_limit
from muxlab.readers.numbers.arrays_and_sheets import Nested, NumberArray, block_of
from muxlab.readers.numbers.text.cells import Row

_LINE = re.compile(r"^.*?[⎡⎢⎣](.*)[⎤⎥⎦] *$", re.MULTILINE)
_BAR = "─"
#: SymPy puts at least two spaces between entries, and at most one within an entry.
_ENTRY = re.compile(r"x+(?: x+)*+")
_UNREADABLE = "This display of SymPy's cannot be read with certainty. Paste what print(matrix) gives."


def read_pretty(text: str) -> NumberArray | None:
    """The matrix, or None if the text has no tall brackets."""
    if "⎡" not in text:
        return None
    if [text.count(corner) for corner in "⎡⎤⎣⎦"] != [1] * 4:
        raise InputError("The display is cut short, wrapped, or shows several matrices. Paste print(matrix) instead.")
    lines = _LINE.findall(text)
    # Anything beside the brackets, such as a factor, would change the matrix.
    if any(line.strip()[0] not in "⎡⎢⎣" or line.strip()[-1] not in "⎤⎥⎦" for line in _drawn_lines(text)):
        raise InputError(_UNREADABLE)
    rows: list[Nested] = [
        Row(0, _entries(list(group))) for is_gap, group in groupby(lines, lambda line: not line.strip()) if not is_gap
    ]
    if not rows:
        raise InputError(_UNREADABLE)
    return block_of(rows, "from SymPy's display", text[: text.index("⎡")])


def _drawn_lines(text: str) -> list[str]:
    return [line for line in text[text.rfind("\n", 0, text.index("⎡")) + 1 :].split("\n") if line.strip()]


def _entries(lines: list[str]) -> list[str]:
    check_limit(len(lines), MAX_NESTING, "lines in one row")
    width = max(map(len, lines))
    lines = [line.ljust(width) for line in lines]
    used = "".join("x" if "".join(column).strip() else " " for column in zip(*lines, strict=True))
    return [_in_one_line([line[slice(*entry.span())] for line in lines]) for entry in _ENTRY.finditer(used)]


def _in_one_line(lines: list[str]) -> str:
    """A drawing of fractions and powers as arithmetic. Its leftmost mark stands on the base line."""
    if not "".join(lines).strip():
        raise InputError(_UNREADABLE)
    check_limit(len(lines[0]), MAX_EXPRESSION, "characters in one expression")
    start = min(len(line) - len(line.lstrip()) for line in lines)
    # A numerator may start as far left as its bar does, so the longest bar there wins.
    base = max(
        (place for place, line in enumerate(lines) if line[start] != " "),
        key=lambda place: len(lines[place][start:]) - len(lines[place][start:].lstrip(_BAR)),
    )
    text = ""
    for run in re.finditer(rf"{_BAR}+| +|[^ {_BAR}]+", lines[base]):
        above, below = ([line[slice(*run.span())] for line in part] for part in (lines[:base], lines[base + 1 :]))
        has_above, has_below = bool("".join(above).strip()), bool("".join(below).strip())
        if run[0][0] == _BAR:
            text += f"(({_in_one_line(above)})/({_in_one_line(below)}))"
        elif has_below or (has_above and run[0].strip()):
            raise InputError(_UNREADABLE)
        else:
            text += f"^({_in_one_line(above)})" if has_above else run[0]
    return text.strip()
