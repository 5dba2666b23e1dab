"""Degrees or radians: by each number's own mark, or else the option, or else the heading."""

import re
from collections.abc import Sequence

import numpy as np

from muxlab.errors import InputError, notify, quote
from muxlab.linalg.arrays import Array
from muxlab.readers.options import UNITS, either_hint, option_hint

_ANGLE = r"(?:phi|φ|theta|θ|angles?|phases?)"
#: Each unit, the radians in one of it, and how a heading names it. In "90°" or "degree 3" the word is no such name.
_NAMED_UNITS = {
    name: (radians, re.compile(pattern, re.IGNORECASE))
    for name, radians, pattern in [
        ("radians", 1.0, r"(?<![a-z])rad(s|ian\w*)?(?![a-z])|(?-i:[a-z]Rad\b)"),
        (
            "degrees",
            np.pi / 180,
            r"(?<!\d)(?<!\d )(°(?![CF]\b)|(?<![a-z])(degs?|degrees?|degrés?|grad|grados|gradi)(?![a-z]| of| \d))"
            r"|(?-i:[a-z]Deg)",
        ),
        ("milliradians", 1e-3, r"\b(mrad|milliradians?)\b"),
        ("units of π", np.pi, rf"({_ANGLE} ?/|units of|multiples of|_over_|[(\[][*/]?) ?(π|pi)(?![a-z/]| ?[,*])"),
        ("turns", 2 * np.pi, rf"(\bin |[(\[_])(turns|cycles)\b|({_ANGLE} ?/|units of|multiples of) ?\(?2[ *]?(π|pi)"),
    ]
}
_UNIT_MARKS = ("°", "deg", "rad", "π", "pi", "τ", "tau")


def names_a_unit(heading: str) -> bool:
    return any(pattern.search(heading) for _, pattern in _NAMED_UNITS.values())


def in_radians(values: Array, cells: Sequence[str], heading: str, unit: str | None) -> tuple[Array, str]:
    """The angles in radians, and the unit that they were in. Cells with a unit or π in them are converted already."""
    text = " ".join(cells).lower()
    bare = values != 0
    if any(mark in text for mark in _UNIT_MARKS):
        bare &= np.array([not any(mark in cell.lower() for mark in _UNIT_MARKS) for cell in cells])
    has_degrees = "°" in text or "deg" in text
    unit = unit or (_unit_of(heading) if bare.any() else None)
    if unit is None and has_degrees and bare.any():
        raise InputError(
            f"Some angles are marked as degrees, but {quote(cells[int(np.argmax(bare))])} is not. "
            f"Give {either_hint('unit', UNITS)}."
        )
    if unit is None and _look_like_degrees(values[bare]):
        notify(f"The angles were read as radians, but look like degrees. If so, give {option_hint('unit', 'degrees')}.")
    unit = unit or ("degrees" if has_degrees else "radians")
    return np.where(bare, values * _NAMED_UNITS[unit][0], values), unit


def _unit_of(heading: str) -> str | None:
    named = [name for name, (_, pattern) in _NAMED_UNITS.items() if pattern.search(heading)]
    if named == ["radians", "units of π"]:
        # Such as "phi (π rad)".
        return named[1]
    if len(named) > 1:
        raise InputError(f"The text names both {named[0]} and {named[1]}. Give {either_hint('unit', UNITS)}.")
    return named[0] if named else None


def _look_like_degrees(values: Array) -> bool:
    """Round numbers such as 22.5, 30 and 90 are far beyond one turn as radians."""
    return values.size > 0 and 22.5 <= np.abs(values.real).max() <= 720 and not np.any(values.real % 2.5)
