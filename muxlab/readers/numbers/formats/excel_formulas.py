"""Excel's formulas, by Excel's rules: −2^2 is 4, 2^3^2 is 64, LOG has base 10, and ATAN2 takes x first.

A workbook that a program wrote holds formulas but not their values. This works out the arithmetic ones.
"""

import math
import operator
import re
from collections.abc import Callable

_TOKEN = re.compile(
    r"\s*+(?:(?P<number>(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:E[+-]?[0-9]++)?)|(?P<function>[A-Z][A-Z0-9]*+)\("
    r"|(?P<cell>\$?[A-Z]{1,3}\$?[0-9]{1,7})|(?P<symbol>[-+*/^%(),]))"
)
_FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name.upper(): getattr(math, name) for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh")},
    **{name.upper(): getattr(math, name) for name in ("tanh", "exp", "sqrt", "log10", "radians", "degrees")},
    "PI": lambda: math.pi,
    "LN": lambda value: math.log(value),
    "LOG": lambda value, base=10.0: math.log10(value) / math.log10(base),
    "ATAN2": lambda x, y: math.atan2(y, x) if x or y else math.nan,
    "POWER": math.pow,
    "MOD": operator.mod,
    "INT": lambda value: float(math.floor(value)),
    "ABS": abs,
}
#: From the loosest to the tightest. All group from the left, and a sign binds tighter than any.
_OPERATORS: tuple[dict[str, Callable[[float, float], float]], ...] = (
    {"+": operator.add, "-": operator.sub},
    {"*": operator.mul, "/": operator.truediv},
    {"^": math.pow},
)


def formula_value(formula: str, row: int, value_at: Callable[[int, int], float | None]) -> float | None:
    """The value of a formula in `row`, or None if only a spreadsheet program can tell.

    `value_at` gives the number in a row and a column of the same sheet, both counted from 1.

    >>> formula_value("=-0.5^2 + LOG(100) * B1", 1, lambda row, column: 3.0)
    6.25
    """
    try:
        value = _Formula(formula.removeprefix("=").strip().upper(), row, value_at).whole()
    except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError):
        return None
    return value if math.isfinite(value) else None


class _Formula:
    def __init__(self, text: str, row: int, value_at: Callable[[int, int], float | None]) -> None:
        self._text, self._position, self._row, self._value_at = text, 0, row, value_at

    def _take(self, kind: str, *choices: str) -> str | None:
        """The next token, if it is of this kind and among any choices."""
        token = _TOKEN.match(self._text, self._position)
        if token is None or token[kind] is None or (choices and token[kind] not in choices):
            return None
        self._position = token.end()
        return token[kind]

    def whole(self) -> float:
        value = self._expression()
        if self._position < len(self._text):
            raise ValueError("The formula goes on.")
        return value

    def _expression(self, level: int = 0) -> float:
        if level == len(_OPERATORS):
            return self._signed()
        value = self._expression(level + 1)
        while symbol := self._take("symbol", *_OPERATORS[level]):
            value = _OPERATORS[level][symbol](value, self._expression(level + 1))
        return value

    def _signed(self) -> float:
        if sign := self._take("symbol", "+", "-"):
            return -self._signed() if sign == "-" else self._signed()
        value = self._atom()
        return value / 100 if self._take("symbol", "%") else value

    def _atom(self) -> float:
        if number := self._take("number"):
            return float(number)
        if name := self._take("function"):
            arguments = self._arguments()
            return float(self._row) if name == "ROW" and not arguments else _FUNCTIONS[name](*arguments)
        if cell := self._take("cell"):
            from openpyxl.utils import coordinate_to_tuple

            if (value := self._value_at(*coordinate_to_tuple(cell.replace("$", "")))) is not None:
                return value
        elif self._take("symbol", "("):
            (value,) = self._arguments()
            return value
        raise ValueError("A number is missing.")

    def _arguments(self) -> list[float]:
        values: list[float] = []
        while not self._take("symbol", ")"):
            if values and not self._take("symbol", ","):
                raise ValueError("A bracket is missing.")
            values.append(self._expression())
        return values
