"""The Export menu: a lab's downloads in groups, each with a line that says what it is for."""

from collections.abc import Collection
from html import escape

from muxlab.labs.shell import markup

_PYTHON = "Copy as Python"
#: By the labels that the models' `files` give. Any other label is listed last, as it is.
_GROUPS = {
    "The circuit, to run": {
        "OpenQASM 3": "For Qiskit and most other toolkits",
        "On the chip": "OpenQASM 3 with the chip’s numbers for the qubits",
        "OpenQASM 2": "For older tools; it has no global phase",
        "Qubiter English": "The gate list that Qubiter reads",
        "SEO": "Qubiter 1.0’s sequence of elementary operations",
    },
    "The circuit, to print": {"SVG": "A drawing, for slides and web pages", "quantikz": "A drawing in LaTeX"},
    "Numbers": {
        "Pulse": "The whole pulse as JSON, to load in Python",
        "CSV": "The result as a table, with all digits",
        "Input": "What you gave, as a NumPy array or OpenQASM",
        "Device": "The chip and its error rates, for Device.load",
        "Diagonal": "The phases of the diagonal that must follow",
        "out_phis.txt": "The approximate angles, as Tucci’s my_moo writes them",
        "out_error.txt": "The error table, as Tucci’s my_moo writes it",
    },
    "Code": {_PYTHON: "A program that gives what is on screen"},
}


def export_menu(labels: Collection[str]) -> str:
    explained = {label for group in _GROUPS.values() for label in group}
    groups = {**_GROUPS, "Other": {label: "" for label in labels if label not in explained}}
    parts = []
    for title, group in groups.items():
        if entries := [_entry(label, use) for label, use in group.items() if label in labels or label == _PYTHON]:
            parts.append(f'<div role="group" aria-label="{title}"><h3>{title}</h3>{"".join(entries)}</div>')
    return markup.menu("Export", parts)


def _entry(label: str, use: str) -> str:
    key, name = "python" if label == _PYTHON else f"file:{escape(label)}", escape(label)
    spoken = f'aria-label="{name}" aria-description="{escape(use)}"'
    return (
        f'<button type="button" class="explained" data-key="{key}" {spoken}>{name}<span>{escape(use)}</span></button>'
    )
