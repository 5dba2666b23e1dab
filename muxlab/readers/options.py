"""The options that resolve an ambiguous file."""

import shlex
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

from muxlab.base.errors import InputError, check_choice, check_integer, quote

#: A message lists this many of the names to choose from, and this much of one name.
NAMES_SHOWN, NAME_LENGTH = 12, 40

UNITS = ("radians", "degrees")
DECIMALS = (".", ",")
INDICES = ("from-0", "from-1", "binary")

#: What the caller expects a file to hold.
Wanted = Literal["angles", "state", "matrix"]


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
    #: How to read keys, or an index column: as whole numbers from 0 or from 1, or as bit strings.
    index: str | None = None
    #: Whether a state's numbers are probabilities or counts, whose square roots are its amplitudes.
    probabilities: bool = False

    def __post_init__(self) -> None:
        for option, choices in (("unit", UNITS), ("decimal", DECIMALS), ("index", INDICES)):
            if getattr(self, option) is not None:
                check_choice(option, getattr(self, option), choices)
        object.__setattr__(self, "skip_rows", check_integer("skip_rows", self.skip_rows, 0))
        for option in ("pairs", "probabilities"):
            if getattr(self, option) not in (True, False):
                raise InputError(f"{option} must be True or False, not {quote(getattr(self, option))}.")
        for option, kinds in (("column", (str, int)), ("name", (str,)), ("encoding", (str,))):
            if not isinstance(getattr(self, option), (*kinds, type(None))):
                raise InputError(f"{option} must be text, not {quote(getattr(self, option))}.")


def option_hint(option: str, value: object) -> str:
    """An option as Python and as the command spell it. The labs show it under the same name."""
    flag = f"--{option.replace('_', '-')}" + ("" if value is True else f" {shlex.quote(str(value))}")
    return f"{option}={value!r} ({flag})"


def either_hint(option: str, choices: Collection[str]) -> str:
    return " or ".join(option_hint(option, choice) for choice in choices)


def choose(names: Collection[str], wanted: str | None, what: str) -> str:
    """The array, variable, sheet or key to read: the one asked for, or the only one."""
    if wanted is not None and wanted in names:
        return wanted
    if wanted is None and len(names) == 1:
        return next(iter(names))
    if not names:
        raise InputError(f"The file has no {what} with numbers in it.")
    cause = f"has {len(names)} {what}s" if wanted is None else f"has no {what} {quote(wanted)}, only"
    listed = ", ".join(map(quote, list(names)[:NAMES_SHOWN]))
    hint = option_hint("name", next(iter(names))[:NAME_LENGTH])
    raise InputError(f"The file {cause}: {listed}. Choose one, as in {hint}.")
