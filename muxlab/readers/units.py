"""Degrees or radians: by each number's own mark, or else the option, or else the heading."""

import re
from collections.abc import Sequence

import numpy as np

from muxlab.errors import InputError, notify, quote
from muxlab.linalg.arrays import Array
from muxlab.readers.options import UNITS, either_hint, option_hint

_DEGREES = re.compile(r"°|(?<![a-z])(degs?|degrees?|degrés?|grad|grados|gradi)(?![a-z])|(?-i:[a-z]Deg)", re.IGNORECASE)
_RADIANS = re.compile(r"(?<![a-z])rad(s|ian\w*)?(?![a-z])|(?-i:[a-z]Rad)", re.IGNORECASE)
_PI = re.compile(r"π|(?<![a-z])pi(?![a-z])", re.IGNORECASE)
_IN_PI = re.compile(r"(/|units of|multiples of|over_|[(\[]\*?) ?(π|pi)(?![a-z/]| ?[,*])", re.IGNORECASE)


def names_a_unit(heading: str) -> bool:
    return any(pattern.search(heading) for pattern in (_DEGREES, _RADIANS, _IN_PI))


def in_radians(values: Array, cells: Sequence[str], heading: str, unit: str | None) -> tuple[Array, str]:
    """The angles in radians, and the unit that they were in. Cells with a unit of their own are converted already."""
    in_degrees, in_pi, marked = _marks(cells, len(values))
    if unit is None and _IN_PI.search(heading):
        return np.where(marked | in_pi, values, values * np.pi), "units of π"
    unit = unit or _unit_of(heading)
    bare = ~(marked | in_pi) & (values != 0)
    if unit is None and in_degrees and bare.any():
        raise InputError(
            f"Some angles are marked as degrees, but {quote(cells[int(np.argmax(bare))])} is not. "
            f"Give {either_hint('unit', UNITS)}."
        )
    if unit is None and _look_like_degrees(values[bare]):
        notify(f"The angles were read as radians, but look like degrees. If so, give {option_hint('unit', 'degrees')}.")
    if unit == "degrees":
        values = np.where(bare, values / 180 * np.pi, values)
    return values, "degrees" if unit == "degrees" or in_degrees else "radians"


def _marks(cells: Sequence[str], count: int) -> tuple[bool, Array, Array]:
    """Whether any cell is in degrees, which cells hold π, and which name a unit."""
    text = " ".join(cells).lower()
    if not any(mark in text for mark in ("°", "deg", "rad", "π", "pi")):
        return False, np.zeros(count, dtype=bool), np.zeros(count, dtype=bool)
    degrees, radians, pi = (np.array([bool(mark.search(c)) for c in cells]) for mark in (_DEGREES, _RADIANS, _PI))
    return bool(degrees.any()), pi, degrees | radians


def _unit_of(heading: str) -> str | None:
    if _DEGREES.search(heading) and _RADIANS.search(heading):
        raise InputError(f"The text names both degrees and radians. Give {either_hint('unit', UNITS)}.")
    return "degrees" if _DEGREES.search(heading) else "radians" if _RADIANS.search(heading) else None


def _look_like_degrees(values: Array) -> bool:
    """Round numbers such as 22.5, 30 and 90 are far beyond one turn as radians."""
    return values.size > 0 and 22.5 <= np.abs(values.real).max() <= 720 and not np.any(values.real % 2.5)
