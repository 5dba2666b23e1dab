"""Arrays as programs print them: Python lists, NumPy, MATLAB, Mathematica, Julia and SymPy."""

import re
from typing import Any

from muxlab.errors import InputError, quote
from muxlab.readers.cells import number_at, number_in, split_on_commas, split_on_spaces
from muxlab.readers.limits import MAX_NESTING, check_limit

# Such as `Out[3]: U = np.array(`.
_OPENING = re.compile(
    r"\s*+(?:(?:>>>?|In|Out)\s*+(?:\[\s*\d+\])?[:=]?\s*+)?(?:[^\W\d][\w .]{0,40}(?:\([^()\n]{0,20}\))?\s*+[=:]\s*+)?"
    r"(?P<call>(?:[A-Za-z_][\w.]{0,40}\(\s*+){0,3})(?:(?:Complex)?F(?:loat)?64)?(?P<bracket>[\[{(])"
)
_WRAPPERS = re.compile(r"((np\.|numpy\.|torch\.)?(as)?(array|matrix|tensor|operator|statevector|c|list)\(\s*)*", re.I)
_TRAILER = re.compile(r"(,\s*+\w+=(\([^()]*+\)|[^,()]++)|[\s);,])*+")
_BRACKET = re.compile(r"[\[\]{}]")
_CLOSING = {"[": "]", "{": "}"}


def bracketed_start(text: str) -> re.Match[str] | None:
    """Where the array opens, if the text is one bracketed array."""
    match = _OPENING.match(text)
    if match is None or (match["bracket"] == "(" and not match["call"] and not _is_tuple(text[match.end() - 1 :])):
        return None
    is_call = match["bracket"] != "(" or _WRAPPERS.fullmatch(match["call"])
    return match if is_call and not re.match(r"\[\d+\] +[-\d]", text[match.start("bracket") :]) else None


def _is_tuple(text: str) -> bool:
    """A whole text in one pair of round brackets, as opposed to a list of (1+0j) or (1,0) numbers."""
    depth = 0
    for bracket in re.finditer(r"[()]", text):
        depth += 1 if bracket[0] == "(" else -1
        if depth == 0:
            return "," in text and not text[bracket.end() :].strip()
    return False


def read_bracketed(text: str, start: re.Match[str], decimal: str | None) -> list[Any]:
    """Nested lists of cells' values, with a list for each row."""
    first = start.start("bracket")
    if start["call"] and not _WRAPPERS.fullmatch(start["call"]):
        raise InputError(f"muxlab does not run code such as {quote(start['call'])}. Paste the numbers themselves.")
    if start["bracket"] == "(":
        last = text.rfind(")") - (1 if start["call"] else 0)
        inner = text[first + 1 : max(text.rfind(")", 0, last + 1), first)]
        rows = re.fullmatch(r"\s*\((.*,.*)\)\s*,?\s*", inner, re.DOTALL)
        inner = (
            "[" + re.sub(r"\)\s*,\s*\(", "],[", rows[1]) + "]"
            if rows and inner.count("(") > 1 and not re.search(r"[\dj]\)\s*,\s*[^(\s]|\([^,()]*\)", inner)
            else inner
        )
        text, first = f"{text[:first]}[{inner}]", first
    stack: list[tuple[str, list[Any]]] = []
    position, functions, line = first, 0, text.count("\n", 0, first) + 1
    for bracket in _BRACKET.finditer(text, first):
        symbol, at = bracket[0], bracket.start()
        # Mathematica's Sqrt[2] is part of a number.
        if symbol == "[" and stack and text[at - 1].isalpha():
            functions += 1
            continue
        if symbol == "]" and functions:
            functions -= 1
            continue
        between, position = text[position:at], bracket.end()
        if symbol in _CLOSING:
            _check_separator(between, line)
            stack.append((symbol, []))
            check_limit(len(stack), MAX_NESTING, "levels of brackets")
        else:
            opening, children = stack.pop()
            if symbol != _CLOSING[opening]:
                raise InputError(f"Line {line} closes a {opening} with a {symbol}. Match the brackets.")
            if children:
                _check_separator(between, line)
            value = children or _innermost(between, line, decimal, outermost=not stack)
            if not stack:
                return _with_following(value, text, position, line + between.count("\n"), decimal)
            stack[-1][1].append(value)
        line += between.count("\n")
    raise InputError("A bracket is never closed, so the text may be cut short. Paste all of it.")


def _with_following(value: list[Any], text: str, position: int, line: int, decimal: str | None) -> list[Any]:
    rest = text[position:]
    if _TRAILER.fullmatch(rest) or re.fullmatch(r"\s*// *MatrixForm\s*", rest):
        return value
    if re.match(r"[\s,;]*\[", rest) and rest.count("[") == rest.count("]"):
        # Rows in brackets of their own, with none around them all.
        wrapped = "\n" * (line - 1) + f"[{rest}]"
        start = _OPENING.match(wrapped)
        assert start is not None
        if rest.rstrip(" \n,;").endswith("]") and not isinstance(value[0], list):
            return [value, *read_bracketed(wrapped, start, decimal)]
    raise InputError(f"The text goes on after the closing bracket, with {quote(rest.strip())}. Give the numbers alone.")


def _check_separator(between: str, line: int) -> None:
    if stray := between.strip(" \t\n,;"):
        raise InputError(f"Line {line} has {quote(stray)} between its rows. Give rows of equal length, and no more.")


def _innermost(content: str, line: int, decimal: str | None, outermost: bool) -> list[Any]:
    """The numbers between two brackets. Only in the outermost pair can lines and semicolons start new rows."""
    if decimal == ",":
        content = content.replace(",", ".")
    rows = []
    for offset, text in enumerate(content.split("\n")):
        for part in text.split(";"):
            cells = split_on_commas(part.strip().removesuffix(",")) if "," in part else split_on_spaces(part)
            if (
                len(cells) > 1
                and "," not in part
                and "," in content
                and ";" not in content
                and number_in(part) is not None
            ):
                cells = split_on_commas(part)
            rows += [[number_at(cell.strip("'\""), line + offset) for cell in cells]] if cells else []
    if not rows:
        raise InputError(f"Line {line} has brackets with no number between them.")
    wrapped = ";" not in content and (len(set(map(len, rows))) > 1 or re.search(r",\s*\n", content))
    return [value for row in rows for value in row] if len(rows) == 1 or wrapped or not outermost else rows
