"""The options that settle an ambiguous file."""

from dataclasses import dataclass

from muxlab.errors import InputError, check_choice, check_integer, quote

UNITS = ("radians", "degrees")
DECIMALS = (".", ",")


@dataclass(frozen=True)
class ReadOptions:
    #: A header's name, a number counted from 1, or "all" to read row after row.
    column: str | int | None = None
    #: The array, variable, sheet or JSON key, where a file holds several.
    name: str | None = None
    #: The unit of angles that the file does not mark.
    unit: str | None = None
    decimal: str | None = None
    #: Whether each two neighbouring numbers are a real and an imaginary part.
    pairs: bool = False
    skip_rows: int = 0
    encoding: str | None = None

    def __post_init__(self) -> None:
        for option, choices in (("unit", UNITS), ("decimal", DECIMALS)):
            if getattr(self, option) is not None:
                check_choice(option, getattr(self, option), choices)
        check_integer("skip_rows", self.skip_rows, 0)
        for option, kinds in (("column", (str, int)), ("name", (str,)), ("encoding", (str,))):
            if not isinstance(getattr(self, option), (*kinds, type(None))):
                raise InputError(f"{option} must be text, not {quote(getattr(self, option))}.")


def option_hint(option: str, value: object) -> str:
    """An option as Python and as the command spell it. The labs show it under the same name."""
    flag = f"--{option.replace('_', '-')}" + ("" if value is True else f" {value}")
    return f"{option}={value!r} ({flag})"
