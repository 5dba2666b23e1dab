"""Taking a display apart: comments, prompts and rules, and how MATLAB, Octave, R and pandas lay out wide arrays."""

import re
from typing import NamedTuple

from muxlab.base.errors import InputError, quote
from muxlab.readers.numbers.text.cells import is_word, number_in
from muxlab.readers.options import Wanted

_NOISE = re.compile(
    r"""\s*+(?:
        [-=_*|+:][-=_*|+:\ ]{2,}+          # a rule
        | (?:Name:\ [^,]*+,\ )?dtype:\ \w+ | \[\d+\ rows\ x\ \d+\ columns\]
        | "?sep=."? | (?:>>|octave:\d+>|julia>).*+
        | \d+[-*][^{]{1,30}\{\w+\}:        # Julia's 4-element Vector{Float64}:
    )\s*+""",
    re.VERBOSE,
)
_COMMENT = re.compile(r"\s*+(?:#(?![A-Z]+[/!?])|%|//)++")
_END_COMMENT = re.compile(r"(?<=\s)(?:#(?![A-Z]+[/!?])|% |// )")
_SEPARATORS = re.compile(r'[\s,;"]+')
_SENTENCE = re.compile(r'"?[^\W\d]{2,}+:? +\w')
_VARIABLE = re.compile(r"\s*+([^\W\d]\w*+) *+= *+(?:(?=[-+\d.])|$)")
_ELEMENT = re.compile(r"\s*+([^\W\d]\w*+)[(\[](\d{1,9})[)\]] *+[=:]\s*+(\S.*)")
_SCALE = re.compile(r"\s*+(1\.0+e[+-]\d+) \*\s*+")
_COLUMNS_HEADING = re.compile(r"\s*+(?:Columns? \d+(?: (?:through|and) \d+)?:?|(?:\[,\d+\] *+)++)\s*+")
_R_ROW = re.compile(r"\s*+\[\d+,\] ")
_R_POSITION = re.compile(r"\s*+\[\d+\] ")
_CONTINUATION = re.compile(r"(?<=[\d,;ij)\[])(?<!\.) ?\.\.\. *+\n")
_ELISION = re.compile(r"\.\.\.|<<\d+>>|[⋮⋯⋱]|^ *\.\. ")
_REMARK = re.compile(r"\s*+(?:[#%]|[^\W\d]{3}[^\[{(\d]*+$)")

#: A line's number, counted from 1, and its text.
Line = tuple[int, str]

#: Units are named near the top, and footnotes are few, so only this many of each are read.
_COMMENT_LINES, _FOOTNOTE_LINES = 50, 20
#: A sentence shows itself within this many words.
_OPENING_WORDS = 20


class Display(NamedTuple):
    lines: list[Line]
    #: Comments and names, which may give a unit.
    notes: str
    #: A comment just above the numbers, which may be their header.
    heading: Line | None
    #: The factor that MATLAB takes out of all the numbers.
    scale: str | None


def whole_text(text: str) -> str:
    """In MATLAB source, ... at a line's end continues it. Anywhere else it stands for numbers that are not there."""
    if not any(mark in text for mark in ("..", "<<", "⋮", "⋯", "⋱")):
        return text
    if ("=" in text or ";" in text) and "[" in text and "array(" not in text:
        text = _CONTINUATION.sub(" ", text)
    for line in text.split("\n"):
        if (gap := _ELISION.search(line)) and not _REMARK.match(line[: gap.start()]):
            raise InputError(
                f'The text was cut short with "{gap[0].strip()}", so numbers are missing. Print all of it, with '
                "print(array.tolist()) or np.set_printoptions(threshold=sys.maxsize), or save it with np.save."
            )
    return text


def display_of(text: str, wanted: Wanted) -> Display:
    """The lines that hold titles, headers or numbers, with each row of an array on one line."""
    # After the angles that it was given, my_moo lists their approximations under each permutation.
    text = text.partition("permutation 1 = ")[0] if "delta_B, phi_prime" in text else text
    lines = [line for line in enumerate(text.split("\n"), start=1) if not _NOISE.fullmatch(line[1])]
    lines, footnotes = _without_footnotes(lines)
    lines, comments, heading = _without_comments([line for line in lines if _holds_something(line[1])])
    lines, name = _without_names(lines)
    scale = _SCALE.fullmatch(lines[0][1]) if lines else None
    lines = _unfolded(lines[1:] if scale else lines, wanted)
    if not lines:
        raise InputError("The input holds no numbers. Give at least one.")
    return Display(
        lines, "\n".join([name, *comments[:_COMMENT_LINES], *footnotes]), heading, scale[1] if scale else None
    )


def _holds_something(line: str) -> bool:
    """pandas writes a missing value that is alone in its row as "", so that one is no empty row."""
    return bool(line.strip(' \t\v,;"')) or line == '""'


def _without_footnotes(lines: list[Line]) -> tuple[list[Line], list[str]]:
    """Sentences at the end, set off from the numbers by an empty row."""
    notes: list[str] = []
    for place in range(len(lines) - 1, max(len(lines) - _FOOTNOTE_LINES, 0), -1):
        line = lines[place][1].strip(" \t,;")
        if not line and notes:
            return lines[:place], notes
        if line and not _is_sentence(line):
            break
        notes += [line] if line else []
    return lines, []


def _is_sentence(line: str) -> bool:
    """As opposed to a labelled row, such as `phi 3,0.25`."""
    if not _SENTENCE.match(line) or not is_word(_SEPARATORS.split(line.strip('"'))[0]):
        return False
    return not _ends_in_number(line) or sum(map(is_word, line.split()[:_OPENING_WORDS])) > 2


def _ends_in_number(line: str) -> bool:
    return number_in(_SEPARATORS.split(line.strip(' \t,;"'))[-1]) is not None


def _without_comments(lines: list[Line]) -> tuple[list[Line], list[str], Line | None]:
    kept: list[Line] = []
    comments: list[str] = []
    heading = None
    for number, line in lines:
        if mark := _COMMENT.match(line):
            comments.append(line[mark.end() :])
            heading = heading if kept else (number, comments[-1].strip())
        elif ("#" in line or "%" in line or "//" in line) and (mark := _END_COMMENT.search(line)):
            comments.append(line[mark.end() :])
            kept.append((number, line[: mark.start()]))
        else:
            kept.append((number, line))
    return kept, comments, heading


def _without_names(lines: list[Line]) -> tuple[list[Line], str]:
    """Take `phi =` off a display, and make a table of lines such as my_moo's `phi(1)= 0.13`."""
    elements = [(number, found) for number, line in lines if (found := _ELEMENT.fullmatch(line))]
    if len(elements) > 1 or len(elements) == len(lines) == 1:
        return _element_table(lines, elements), ""
    named = {number: found for number, line in lines if "=" in line and (found := _VARIABLE.match(line))}
    values = {number: found.string[found.end() :].strip() for number, found in named.items()}
    # A line such as `n = 4` is a title, unless there is no other kind.
    arrays = [number for number, text in values.items() if number_in(text) is None]
    if len(arrays) > 1:
        raise InputError(
            f"The text shows {quote(named[arrays[0]][1])} and {quote(named[arrays[1]][1])}. Give one array."
        )
    if arrays:
        lines = [(number, values[number] if number == arrays[0] else line) for number, line in lines]
        return [line for line in lines if line[1]], named[arrays[0]][1]
    if named and len(named) == len(lines):
        return list(values.items()), named[lines[0][0]][1]
    return lines, ""


def _element_table(lines: list[Line], elements: list[tuple[int, re.Match[str]]]) -> list[Line]:
    first, name = elements[0][0], elements[0][1][1]
    rows = {number: f"{found[2]}\t{found[3]}" for number, found in elements if found[1] == name}
    for number, line in lines:
        if number > first and number not in rows:
            raise InputError(f"Line {number}, {quote(line.strip())}, is no element of {quote(name)}. Remove it.")
    return [*(line for line in lines if line[0] < first), (first, f"index\t{name}"), *rows.items()]


def _unfolded(lines: list[Line], wanted: Wanted) -> list[Line]:
    if not lines:
        return lines
    if all(_R_POSITION.match(line) for _, line in lines):
        return [(lines[0][0], " ".join(line.partition("]")[2] for _, line in lines))]
    if any(_COLUMNS_HEADING.fullmatch(line) for _, line in lines[:3]):
        return _side_by_side(_column_blocks(lines))
    if lines[0][1].endswith(" \\"):
        return _side_by_side(_pandas_blocks(lines))
    if wanted == "matrix":
        return [(lines[0][0], row) for row in lines[0][1].split(";") if row.strip()] if len(lines) == 1 else lines
    if _is_wrapped_list(lines):
        return [(lines[0][0], " ".join(line for _, line in lines))]
    return lines


def _is_wrapped_list(lines: list[Line]) -> bool:
    """Numbers with a comma after each but the last."""
    if len(lines) < 2 or lines[-1][1].rstrip().endswith(",") or not _ends_in_number(lines[-1][1]):
        return False
    return all(line.rstrip().endswith(",") for _, line in lines[:-1]) and _ends_in_number(lines[0][1])


def _column_blocks(lines: list[Line]) -> list[list[Line]]:
    """MATLAB, Octave and R head each block with the columns that it holds."""
    blocks: list[list[Line]] = []
    for number, line in lines:
        if _COLUMNS_HEADING.fullmatch(line):
            blocks.append([])
        elif blocks:
            blocks[-1].append((number, line[label.end() :] if (label := _R_ROW.match(line)) else line))
    return blocks


def _pandas_blocks(lines: list[Line]) -> list[list[Line]]:
    """pandas ends each header but the last with a backslash, and repeats the index in every block."""
    height = next((place for place, (_, line) in enumerate(lines) if place and line.startswith("   ")), len(lines))
    blocks = []
    for start in range(0, len(lines), height):
        (number, header), *rows = lines[start : start + height]
        rows = [(number, line.strip().partition(" ")[2]) for number, line in rows] if start else rows
        blocks.append([(number, header.rstrip("\\")), *rows])
    return blocks


def _side_by_side(blocks: list[list[Line]]) -> list[Line]:
    if len(set(map(len, blocks))) > 1:
        raise InputError("The blocks of columns differ in height, so the text may be cut short. Paste all of it.")
    return [(parts[0][0], " ".join(line for _, line in parts)) for parts in zip(*blocks, strict=True)]
