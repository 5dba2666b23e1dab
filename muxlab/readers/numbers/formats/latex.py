"""Matrices and vectors in LaTeX, as people, SymPy and Qiskit write them."""

import re

from muxlab.base.errors import InputError, quote
from muxlab.readers.limits import MAX_EXPRESSION, MAX_NESTING, check_limit
from muxlab.readers.numbers.arrays_and_sheets import Nested, NumberArray, block_of
from muxlab.readers.numbers.formats.bracketed import scaled
from muxlab.readers.numbers.text.cells import Row

_BEGIN = re.compile(r"\\begin\{(?P<kind>[pbB]?(?:small)?matrix|array)\}(?:\s*+\{[lcr| ]*+\})?")
_LAYOUT = re.compile(
    r"\\(?:begin|end)\{(?:equation|align|displaymath)\*?\}|\\(?:left|right|[bB]igg?[lr]?|displaystyle|q?quad|hline)"
    r"(?![a-zA-Z])|(?<!\\)\\[,;:! \[\]()]|[$~]"
)
_ROW_END = re.compile(r"\\\\(?:\[[^\]]{1,12}\])?")
_DOTS = re.compile(r"\\[cldv]?dots")
_TOKEN = re.compile(r"\\[a-zA-Z]++|\s++|.", re.DOTALL)
_WORDS = {"cdot": "*", "times": "*", "rangle": ">", "langle": "<", "vert": "|", "lvert": "|", "imath": " i "}
#: Commands with arguments: how many they take, and the arithmetic that they stand for.
_COMMANDS = {
    **dict.fromkeys(("\\frac", "\\tfrac", "\\dfrac"), (2, "(({})/({}))")),
    **dict.fromkeys(("\\mathrm", "\\text", "\\mathit", "\\operatorname"), (1, " {} ")),
    "\\sqrt": (1, " sqrt({})"),
    "\\ket": (1, "|{}>"),
    "\\bra": (1, "<{}|"),
}


def read_latex(text: str) -> NumberArray | None:
    """The array, or None if the text has no matrix environment."""
    if "\\begin{" not in text or not (begin := _BEGIN.search(text)):
        return None
    body, end, after = text[begin.end() :].partition(f"\\end{{{begin['kind']}}}")
    if not end or _DOTS.search(body):
        raise InputError("The LaTeX is cut short, or has dots in the place of numbers. Write every entry out.")
    if after := _LAYOUT.sub("", after).strip(" \t\n)].,;"):
        raise InputError(f"The text goes on after the matrix, with {quote(after)}. Give one array.")
    rows: list[Nested] = [
        Row(0, [arithmetic_of(cell) for cell in row.split("&")])
        for row in _ROW_END.split(body)
        if _LAYOUT.sub("", row).strip()
    ]
    if not rows:
        raise InputError("The LaTeX matrix is empty. Give at least one number.")
    label, _, factor = _LAYOUT.sub(" ", text[: begin.start()]).rpartition("=")
    factor = arithmetic_of(factor.strip().rstrip("([")).rstrip("* ")
    block = block_of(rows, "from LaTeX", label)
    return scaled(block, "-1" if factor == "-" else factor) if factor else block


def arithmetic_of(latex: str) -> str:
    r"""LaTeX as the arithmetic that the other readers take.

    >>> arithmetic_of(r"\frac{1}{\sqrt2} e^{i\pi}")
    '((1)/( sqrt(2))) e^(i pi )'
    """
    latex = re.sub(r"\^\s*+(?:\\circ|\{\\circ\})", "°", _LAYOUT.sub(" ", latex))
    # The braces in \cos{\left(x\right)} only group, and those after ^ are brackets. Both can be written as brackets.
    tokens, parts = _TOKEN.findall(latex)[::-1], []
    while tokens:
        part, is_group = _next_part(tokens, 0)
        parts.append(f"({part})" if is_group else part)
    return "".join(parts).strip()


def _next_part(tokens: list[str], depth: int) -> tuple[str, bool]:
    """Take one token, command or group off the end of `tokens`. Returns its text, and whether it was a group."""
    check_limit(depth, MAX_NESTING, "levels of nesting")
    if not tokens:
        raise InputError("A brace or an argument is missing in the LaTeX, so it may be cut short. Paste all of it.")
    token = tokens.pop()
    if token == "{":
        text = ""
        while tokens[-1:] != ["}"]:
            part, is_group = _next_part(tokens, depth + 1)
            text += f"({part})" if is_group else part
            check_limit(len(text), MAX_EXPRESSION, "characters in one expression")
        tokens.pop()
        return text, True
    if token in _COMMANDS:
        count, form = _COMMANDS[token]
        return form.format(*(_argument(tokens, depth + 1) for _ in range(count))), False
    if token.isspace():
        return " ", False
    return (_WORDS.get(token[1:], f" {token[1:]} ") if token[1:].isalpha() else token), False


def _argument(tokens: list[str], depth: int) -> str:
    if tokens and tokens[-1].isspace():
        tokens.pop()
    return _next_part(tokens, depth)[0]
