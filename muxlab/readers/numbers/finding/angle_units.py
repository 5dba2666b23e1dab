"""Degrees or radians: by each number's own mark, or else the option, or else the heading."""

import re
from collections.abc import Sequence

import numpy as np

from muxlab.base.errors import InputError, notify, quote
from muxlab.linalg.arrays import Array
from muxlab.readers.options import UNITS, either_hint, option_hint

_ANGLE = r"(?:phi|φ|theta|θ|angles?|phases?)(?:_?\d{1,3}|_[a-z])?"
_DEGREES = r"(?:°(?![CF]\b)|(?<![a-z])(?:degs?|degrees?|degrés?|grad|grados|gradi)(?![a-z]))"
#: Where the word belongs to one number, as in "90°" or "degree 3", it need not be the unit of the others.
#: A digit that ends a name, as in "theta1 deg", is no such number.
_DEGREES_OF_ONE_NUMBER = re.compile(
    rf"(?<![\w.])\d[\d.]*+ ?{_DEGREES}|(?<!\bin )(?<![a-z(\[_])(?:deg|degree|degré|grad) \d", re.IGNORECASE
)
#: After these, as in "rotated by 90°", the number is plainly a setting. "Run 3 degrees" leaves a doubt.
_SETTING = re.compile(rf"(?:\b(?:by|at|of|to)|=) ?-?(?:{_DEGREES_OF_ONE_NUMBER.pattern})", re.IGNORECASE)
_OTHER_DEGREES = re.compile(r"\bdegrees? of freedom|(?<!\bin )\bdegree of\b", re.IGNORECASE)
#: Each unit, the radians in one of it, and how a heading names it.
_NAMED_UNITS = {
    name: (radians, re.compile(pattern, re.IGNORECASE))
    for name, radians, pattern in [
        ("radians", 1.0, r"(?<![a-z])rad(s|ian\w*)?(?![a-z])|(?-i:[a-z]Rad\b)"),
        ("degrees", np.pi / 180, rf"{_DEGREES}|(?-i:[a-z]Deg)"),
        ("milliradians", 1e-3, r"(?<![a-z])(mrad|milliradians?)(?![a-z])"),
        ("units of π", np.pi, rf"({_ANGLE} ?/|units of|multiples of|_over_|[(\[][*/]?) ?(π|pi)(?![a-z/]| ?[,*])"),
        ("turns", 2 * np.pi, rf"(\bin |[(\[_])(turns|cycles)\b|({_ANGLE} ?/|units of|multiples of) ?\(?2[ *]?(π|pi)"),
    ]
}
_UNIT_MARKS = ("°", "deg", "rad", "π", "pi", "τ", "tau")

#: Angles that people write in degrees are multiples of 2.5, and the largest is from a sixteenth of a turn to two turns.
_DEGREE_STEP, _FEWEST_DEGREES, _MOST_DEGREES = 2.5, 22.5, 720


def names_a_unit(heading: str) -> bool:
    return bool(_units_named(heading))


def _units_named(heading: str) -> list[str]:
    heading = _DEGREES_OF_ONE_NUMBER.sub("\n", _OTHER_DEGREES.sub("\n", heading))
    return [name for name, (_, pattern) in _NAMED_UNITS.items() if pattern.search(heading)]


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
    if unit is None and bare.any():
        is_within_a_turn = np.abs(values[bare]).max() <= 2 * np.pi
        mention = _DEGREES_OF_ONE_NUMBER.search(_SETTING.sub("\n", heading) if is_within_a_turn else heading)
        if mention or _look_like_degrees(values[bare]):
            doubt = f"the text says {quote(mention[0])}" if mention else "look like degrees"
            notify(f"The angles were read as radians, but {doubt}. For degrees, give {option_hint('unit', 'degrees')}.")
    unit = unit or ("degrees" if has_degrees else "radians")
    return np.where(bare, values * _NAMED_UNITS[unit][0], values), unit


def _unit_of(heading: str) -> str | None:
    named = _units_named(heading)
    if named == ["radians", "units of π"]:
        # Such as "phi (π rad)".
        return named[1]
    if len(named) > 1:
        raise InputError(f"The text names both {named[0]} and {named[1]}. Give {either_hint('unit', UNITS)}.")
    return named[0] if named else None


def _look_like_degrees(values: Array) -> bool:
    """Round numbers such as 22.5, 30 and 90 are far beyond one turn as radians."""
    largest = np.abs(values.real).max(initial=0)
    return bool(_FEWEST_DEGREES <= largest <= _MOST_DEGREES) and not np.any(values.real % _DEGREE_STEP)
