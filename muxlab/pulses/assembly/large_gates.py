"""Gates too large to optimise, assembled from blocks on an Ising chain."""

from functools import cached_property
from typing import Any

import numpy as np

from muxlab.base.errors import InputError, check_choice, check_integer, quote
from muxlab.circuits.adapters import matrix_of
from muxlab.linalg.arrays import Array, bits_for, finite_array
from muxlab.linalg.rotations import rotation
from muxlab.linalg.unitaries import nearest_unitary
from muxlab.pulses.assembly import blocks
from muxlab.pulses.assembly.block_times import SOURCES, TOFFOLI, TOFFOLI_CNOTS, BlockTimes
from muxlab.pulses.assembly.families import FAMILIES, Design, block_sizes, controlled_design
from muxlab.pulses.assembly.self_inverse import nearest_self_inverse
from muxlab.pulses.relaxation import RELAXATION_TIME, quality

#: Well past the paper's 100. The blocks of a Fourier transform or a controlled U grow as the square of this.
MAX_ASSEMBLY_QUBITS = 256
#: A matrix of this many qubits takes 268 MB.
MAX_UNITARY_QUBITS = 12
#: The change of basis of a general gate this large already takes about 1,500 CNOTs of neighbours.
MAX_GATE_QUBITS = 5


class Assembly:
    """A scheduled sequence of blocks, from `assemble`. Its `len` is the number of blocks.

    Attributes:
        family: The kind of gate, such as "swap".
        num_qubits: The length of the chain.
        source: Where the block times come from: "library" or "paper".
        duration: When the last block ends, in units of 1/J. One-qubit gates take no time.
        fidelity: The product of the blocks' trace fidelities.

    Example:
        >>> from muxlab.pulses import assemble
        >>> gate = assemble("swap", 4, block=2, source="paper")
        >>> len(gate), gate.duration, gate.blocks[0].name
        (5, 4.5, 'SWAP(1,2)')
    """

    family: str
    num_qubits: int
    source: str
    duration: float
    fidelity: float

    def __init__(self, *args: object, **kwargs: object) -> None:
        """Not for calling: `assemble` makes an assembly."""
        raise TypeError("An Assembly is made by muxlab.pulses.assemble(family, n).")

    @classmethod
    def _scheduled(cls, family: str, num_qubits: int, design: Design, times: BlockTimes) -> "Assembly":
        assembly = cls.__new__(cls)
        assembly._schedule(family, num_qubits, design, times)
        return assembly

    def _schedule(self, family: str, num_qubits: int, design: Design, times: BlockTimes) -> None:
        self.family, self.num_qubits, self.source = family, num_qubits, times.source
        self._steps, self._formula = design
        self._times = times
        self._starts, cost = blocks.schedule(self._steps, times, num_qubits)
        self.duration, self.fidelity = cost

    @cached_property
    def blocks(self) -> tuple[blocks.ChainBlock, ...]:
        """Each block's name, qubits, start, duration, fidelity and gate, in order of time."""
        costs = blocks.costs_of(self._steps, self._times)
        names = {gate: gate.name for gate in costs}
        if self._times.is_composite(TOFFOLI):
            names[TOFFOLI] = f"Toffoli of {len(TOFFOLI_CNOTS)} CNOTs"
        scheduled = (
            blocks.ChainBlock(names[gate], blocks.qubits_between(first, last), start, *costs[gate], gate)
            for (gate, first, last), start in zip(self._steps, self._starts, strict=True)
        )
        return tuple(sorted(scheduled, key=lambda block: block.start))

    def quality(self, relaxation_time: float = RELAXATION_TIME) -> float:
        """The fidelity that is left after relaxation (Eq. 13).

        Args:
            relaxation_time: T_R in units of 1/J, or `math.inf` for no relaxation.

        Returns:
            `fidelity`·exp(−`duration`/T_R).

        Raises:
            InputError: `relaxation_time` is not above 0.

        Example:
            >>> from muxlab.pulses import assemble
            >>> round(assemble("swap", 4, block=2, source="paper").quality(250), 3)
            0.982
        """
        return quality(self.fidelity, self.duration, relaxation_time)

    @property
    def formula_duration(self) -> float | None:
        """The duration by the paper's formula with the same block times, or None where it has no formula."""
        return None if self._formula is None else self._formula.duration

    def formula_quality(self, relaxation_time: float = RELAXATION_TIME) -> float | None:
        """The quality by the paper's formulas for duration and fidelity, with the same block times.

        Args:
            relaxation_time: T_R in units of 1/J, or `math.inf` for no relaxation.

        Returns:
            F·exp(−`formula_duration`/T_R), or None where the paper has no formula.

        Raises:
            InputError: `relaxation_time` is not above 0.

        Example:
            >>> from muxlab.pulses import assemble
            >>> round(assemble("swap", 4, block=2, source="paper").formula_quality(250), 3)
            0.982
        """
        if self._formula is None:
            return None
        return quality(self._formula.fidelity, self._formula.duration, relaxation_time)

    def unitary(self) -> Array:
        """Multiply out the blocks' ideal gates.

        Returns:
            The matrix on the whole chain. Qubit 0 is the least significant bit of an index.

        Raises:
            InputError: The chain has more than 12 qubits.

        Example:
            >>> from muxlab.pulses import assemble
            >>> matrix = assemble("swap", 3, block=2, source="paper").unitary()
            >>> abs(matrix).argmax(axis=0).tolist()
            [0, 4, 2, 6, 1, 5, 3, 7]
        """
        if self.num_qubits > MAX_UNITARY_QUBITS:
            raise InputError(
                f"The matrix of {self.num_qubits} qubits is too large to build (the limit is {MAX_UNITARY_QUBITS}). "
                "Check a smaller assembly."
            )
        return blocks.evolve(self.blocks, np.eye(1 << self.num_qubits, dtype=complex))

    def __len__(self) -> int:
        return len(self._steps)

    def __repr__(self) -> str:
        return (
            f"<Assembly: {self.family} on {self.num_qubits} qubits, {len(self)} blocks, "
            f"duration {self.duration:.4g} by {SOURCES[self.source]}>"
        )


def check_family(family: str, scheme: int, source: str, block: int | None) -> tuple[int, BlockTimes]:
    schemes = FAMILIES[check_choice("family", family, FAMILIES)]
    scheme = check_integer(f"The scheme of {family!r}", scheme, 1, len(schemes))
    sizes = block_sizes(family, scheme, check_choice("source", source, SOURCES))
    if not sizes:
        raise InputError("The paper gives no fit for the times of its Fourier blocks. Use source='library'.")
    if block is not None and check_integer("block", block, 0) not in sizes:
        raise InputError(
            f"With {SOURCES[source]}, scheme {scheme} of {family!r} takes blocks of "
            f"{', '.join(map(str, sizes))} qubits, not {quote(block)}."
        )
    return scheme, BlockTimes(source, sizes[-1] if block is None else int(block))


def assemble(
    family: str, n: int, *, block: int | None = None, scheme: int = 1, source: str = "library", gate: Any = None
) -> Assembly:
    """A gate on a chain of n qubits from blocks of at most `block` qubits, by default the largest there are.

    Args:
        family: "swap" (of the ends), "fourier", "controlled-not" or "controlled-u". The last two act on the lowest
            qubits when all the others up to n − 2 are 1, and borrow qubit n − 1.
        n: The length of the chain.
        block: The most qubits in one block.
        scheme: 2 is the paper's variant II of the Fourier transform, or its faster NOT.
        source: "library" for the times of muxlab's pulses, or "paper" for the paper's linear fits.
        gate: The U of "controlled-u", by default RY(π/2). It is any one-qubit gate, or a gate of up to 5 qubits that
            is its own inverse and has trace 0 (the paper's Corollary 2(3)).

    Returns:
        The scheduled blocks, with their duration and quality.

    Raises:
        InputError: The source has no such blocks, the gate is of neither kind, or the chain is too short or too long.

    Example:
        >>> import numpy as np
        >>> from muxlab.pulses import assemble
        >>> assemble("swap", 4, block=2, source="paper")
        <Assembly: swap on 4 qubits, 5 blocks, duration 4.5 by the paper's linear fits>
        >>> flip_both = np.eye(4)[::-1]
        >>> [block.name for block in assemble("controlled-u", 5, gate=flip_both).blocks if block.duration]
        ['CNOT', 'Toffoli', 'CNOT']
    """
    scheme, times = check_family(family, scheme, source, block)
    chosen = FAMILIES[family][scheme]
    n = check_integer(f"The number of qubits for {family!r}", n, chosen.fewest_qubits, MAX_ASSEMBLY_QUBITS)
    if family == "controlled-u":
        return Assembly._scheduled(family, n, controlled_design(check_gate(gate, n), n, chosen, times), times)
    if gate is not None:
        raise InputError(f"Only the family 'controlled-u' takes a gate. Leave it out for {family!r}.")
    return Assembly._scheduled(family, n, chosen.design(n, times), times)


def check_gate(gate: Any, n: int) -> Array:
    """The matrix of a gate that "controlled-u" can put under controls on a chain of n qubits."""
    matrix = rotation("y", np.pi / 2) if gate is None else finite_array(matrix_of(gate, MAX_GATE_QUBITS), "The gate")
    if matrix.shape not in [(1 << qubits, 1 << qubits) for qubits in range(1, MAX_GATE_QUBITS + 1)]:
        raise InputError(
            f"The gate must be a unitary on 1 to {MAX_GATE_QUBITS} qubits, 2×2, 4×4 and so on, "
            f"but its shape is {matrix.shape}."
        )
    if (qubits := bits_for(len(matrix))) + 2 > n:
        raise InputError(
            f"A gate on {qubits} qubits, one control and the borrowed qubit need a chain of {qubits + 2}, not {n}."
        )
    matrix = nearest_unitary(matrix, "The gate")
    return matrix if qubits == 1 else nearest_self_inverse(matrix)
