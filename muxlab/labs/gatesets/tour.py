"""The tour and the gallery of the Gate sets lab. Each entry is a change from the opening state."""

from typing import Any

from muxlab.labs.gatesets.model import NAMED_GATES, angles_of

TOUR: list[tuple[str, dict[str, Any]]] = [
    ("Short words in H and T reach only a few states. Step through the word on the right.", {"length": 6}),
    ("Longer words fill the sphere: every state is near one of them.", {"length": 28}),
    (
        "So any rotation can be rounded to a word. Read off how many T gates each method needs for an error of 10⁻¹⁰.",
        {"tab": "rounding", "max_error": 1e-10},
    ),
    ("Two CNOTs put any gate under a control. Move the angles, and A, B and C follow.", {"tab": "controlled"}),
    (
        "Without its phase gate the circuit is controlled-R(π), and no longer controlled-H. Look at the error.",
        {"tab": "controlled", "correct_phase": False},
    ),
    (
        "Last, any unitary is a product of two-level matrices, and each is a controlled gate. Press Next ›, below.",
        {"tab": "two-level", "step": 0},
    ),
]

GALLERY: dict[str, dict[str, Any]] = {
    "An irrational turn, again and again": {"word": "HT" * 24, "length": 0},
    "Rz(π/128) within 10⁻¹⁰": {"tab": "rounding", "max_error": 1e-10},
    "Solovay–Kitaev within 10⁻³": {"tab": "rounding", "method": "solovay-kitaev"},
    "Controlled-H against controlled-R(π)": {"tab": "controlled", "correct_phase": False},
    "Controlled-√X": {"tab": "controlled", **angles_of(NAMED_GATES["√X"])},
    "Eliminating a 3-qubit matrix": {"tab": "two-level", "example": "random", "qubits": 3, "step": 7},
}
