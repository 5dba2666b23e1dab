"""Each lab's guided tour and gallery. A step or an example is a change from the lab's opening state."""

from typing import Any

from muxlab.labs.gatesets.model import NAMED_GATES, angles_of

Changes = dict[str, Any]

_INVERSION = {"example": "inversion", "size": 8}
_SWAP = {"example": "swap", "qubits": 2}
_FOURIER = {"example": "fourier", "qubits": 6}

TOURS: dict[str, list[tuple[str, Changes]]] = {
    "multiplexor": [
        (
            "Three controls have eight states, and each turns the target by its own angle: the blue dots. "
            "Doing that exactly takes the 8 CNOTs in the circuit below.",
            {"deficit": 0},
        ),
        (
            "Drop one control, and pairs of branches must share an angle: the orange steps. "
            "Half the CNOTs fade away, and the residual shows the price.",
            {"deficit": 1},
        ),
        (
            "Which control goes matters. This permutation merges branches that are far apart, "
            "and the error more than doubles. "
            "In the error table, ★ marks the best choice.",
            {"deficit": 1, "permutation": "low"},
        ),
        (
            "The circuit’s rotations are the Walsh terms of φ. Dropping a control drops the faster half of them, "
            "large or small. Click a term in the spectrum to keep or drop it yourself.",
            {"deficit": 1, "tab": "spectrum"},
        ),
        (
            "The sparse search picks any terms, and refits them. On this real function of 8 controls, "
            "compare the three curves of the frontier, and click a point to load it.",
            {**_INVERSION, "method": "auto", "max_error": 0.03, "tab": "frontier"},
        ),
        (
            "The same search prepares states. Move the budget and watch the CNOTs, then take the circuit from Export.",
            {"kind": "state"},
        ),
    ],
    "compiler": [
        (
            "A random unitary has no structure. Its blocks are general two-qubit gates between z multiplexors.",
            {"example": "random", "qubits": 3},
        ),
        (
            "High effort solves for the angles numerically, and meets the lower bound. "
            "Compare the methods in the table.",
            {"example": "random", "qubits": 3, "effort": "high", "tab": "methods"},
        ),
        (
            "Qubiter, the first such compiler, splits the matrix down a tree. Click a node to see its angles.",
            {"example": "random", "qubits": 3, "method": "qubiter", "tab": "tree"},
        ),
        (
            "Structure is worth far more. From its matrix alone, the Fourier transform comes apart into one "
            "multiplexor for each qubit, and swaps.",
            _FOURIER,
        ),
        (
            "A budget drops its smallest controlled phases. The third picture shows where the error lands.",
            {**_FOURIER, "max_error": 0.3},
        ),
        (
            "A short evolution of a spin chain is generic as an exact matrix, "
            "but within a small error it is a few layers.",
            {"example": "heisenberg chain", "qubits": 6, "max_error": 0.01},
        ),
    ],
    "gatesets": [
        ("Short words in H and T reach only a few states. Step through the word on the right.", {"length": 6}),
        ("Longer words fill the sphere: every state is near one of them.", {"length": 28}),
        (
            "So any rotation can be rounded to a word. "
            "Read off how many T gates each method needs for an error of 10⁻¹⁰.",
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
    ],
    "pulses": [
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
    ],
}

GALLERIES: dict[str, dict[str, Changes]] = {
    "multiplexor": {
        "The paper’s example": {},
        "High constancy is not always best": {"example": "counterexample", "deficit": 3, "permutation": "high"},
        "The midpoint beats the mean": {"example": "counterexample", "deficit": 3, "fit": "midpoint"},
        "Option pricing within 0.01": {
            "example": "payoff",
            "size": 10,
            "method": "auto",
            "max_error": 0.01,
            "tab": "frontier",
        },
        "A formula in 20 CNOTs": {
            "formula": "exp(-20*(x - 0.3)^2)",
            "size": 8,
            "method": "auto",
            "max_cnots": 20,
            "tab": "spectrum",
        },
        "A driven qubit, as a U(2) multiplexor": {"kind": "u2"},
        "The same, up to a diagonal": {"kind": "u2", "deficit": 2, "up_to_diagonal": True},
        "Hadamard, Paley and Walsh orders": {"tab": "basis", "order": "paley"},
        "Counting terms by constancy": {"example": "sorted", "size": 5, "permutation": "high", "tab": "constancy"},
        "Time reversal": {"time_reversed": True},
        "Wrapped Ising phases, exactly": {"kind": "diagonal", "example": "ising", "size": 8, "max_error": None},
        "A 12-qubit Gaussian state": {"kind": "state", "size": 12, "max_infidelity": 1e-4},
    },
    "compiler": {
        "The Fourier transform": _FOURIER,
        "An approximate Fourier transform": {**_FOURIER, "max_infidelity": 0.01},
        "Toffoli": {"example": "toffoli", "qubits": 3},
        "The lower bound at 4 qubits": {"example": "random", "qubits": 4, "effort": "high"},
        "What a budget buys on a random matrix": {"example": "random", "qubits": 5, "max_infidelity": 0.01},
        "Qubiter with a bit deficit": {"example": "random", "qubits": 4, "method": "qubiter", "deficit": 1},
        "A spin chain’s evolution": {"example": "ising chain", "qubits": 6, "max_error": 1e-3},
    },
    "gatesets": {
        "An irrational turn, again and again": {"word": "HT" * 24, "length": 0},
        "Rz(π/128) within 10⁻¹⁰": {"tab": "rounding", "max_error": 1e-10},
        "Solovay–Kitaev within 10⁻³": {"tab": "rounding", "method": "solovay-kitaev"},
        "Controlled-H against controlled-R(π)": {"tab": "controlled", "correct_phase": False},
        "Controlled-√X": {"tab": "controlled", **angles_of(NAMED_GATES["√X"])},
        "Eliminating a 3-qubit matrix": {"tab": "two-level", "example": "random", "qubits": 3, "step": 7},
    },
    "pulses": {
        "The shortest CNOT": {"example": "cnot", "qubits": 2, "search": "shortest"},
        "A SWAP on a Heisenberg chain": {**_SWAP, "coupling": "heisenberg", "search": "shortest"},
        "The 3-qubit Fourier transform": {"example": "fourier", "qubits": 3, "duration": 2.3, "tab": "circuit"},
        "A pulse with bounded amplitudes": {"example": "cnot", "qubits": 2, "duration": 1.5, "max_amplitude": 8},
        "A 40-qubit SWAP, by the paper’s times": {"tab": "assembly", "source": "paper", "block": 8, "chain_qubits": 40},
        "A NOT with 10 controls": {"tab": "assembly", "family": "controlled-not", "relaxation_time": 2000},
        "X⊗X under 5 controls": {"tab": "assembly", "gate": "X⊗X", "chain_qubits": 8},
        "The least that a general gate takes": {"tab": "bounds"},
        "Errors on 5-qubit gates": {"tab": "errors", "error_qubits": 5},
    },
}
