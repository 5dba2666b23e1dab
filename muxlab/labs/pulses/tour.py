"""The tour and the gallery of the Pulses lab. Each entry is a change from the opening state."""

from typing import Any

_SWAP = {"example": "swap", "qubits": 2}

TOUR: list[tuple[str, dict[str, Any]]] = [
    (
        "These four shapes, and the coupling that is always on, swap two qubits. "
        "On the right the infidelity falls to its goal.",
        {**_SWAP, "duration": 1.6},
    ),
    ("With too little time no pulse works, and the lab says so.", {**_SWAP, "duration": 1.2}),
    (
        "So shorten the pulse until it fails. The cliff on the right is the speed limit: 1.5/J for a SWAP.",
        {**_SWAP, "search": "shortest"},
    ),
    (
        "On three qubits a pulse beats the circuit, as a Toffoli shows. Move the relaxation slider.",
        {"tab": "circuit"},
    ),
    (
        "When qubits relax fast, the approximate multiplexor is the better one. Move the slider again.",
        {"tab": "deficit", "relaxation_time": 2000},
    ),
    ("Gates too large to optimise are assembled from pulses. Larger blocks save time.", {"tab": "assembly"}),
]

GALLERY: dict[str, dict[str, Any]] = {
    "The shortest CNOT": {"example": "cnot", "qubits": 2, "search": "shortest"},
    "A SWAP on a Heisenberg chain": {**_SWAP, "coupling": "heisenberg", "search": "shortest"},
    "The 3-qubit Fourier transform": {"example": "fourier", "qubits": 3, "duration": 2.3, "tab": "circuit"},
    "A pulse with bounded amplitudes": {"example": "cnot", "qubits": 2, "duration": 1.5, "max_amplitude": 8},
    "A 40-qubit SWAP, by the paper’s times": {"tab": "assembly", "source": "paper", "block": 8, "chain_qubits": 40},
    "A NOT with 10 controls": {"tab": "assembly", "family": "controlled-not", "relaxation_time": 2000},
    "X⊗X under 5 controls": {"tab": "assembly", "gate": "X⊗X", "chain_qubits": 8},
    "The least that a general gate takes": {"tab": "bounds"},
    "Errors on 5-qubit gates": {"tab": "errors", "error_qubits": 5},
}
