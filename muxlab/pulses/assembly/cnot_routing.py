"""What a circuit of CNOTs costs on an Ising chain."""

from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from muxlab.base.errors import InputError, check_choice, quote
from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.circuits.gates import NO_CONTROL
from muxlab.pulses.assembly.block_times import CNOT, SOURCES, BlockTimes
from muxlab.pulses.assembly.blocks import qubits_between, span
from muxlab.pulses.assembly.multi_controlled import ladder_pass
from muxlab.pulses.relaxation import RELAXATION_TIME, check_fidelity, quality

#: Every ordered pair on 64 qubits.
_CACHED_ROUTES = 4096


class ChainCost(NamedTuple):
    """What `chain_cost` returns. `source` says where the time of a CNOT comes from."""

    #: CNOTs of neighbours, after routing.
    cnots: int
    duration: float
    fidelity: float
    source: str

    def quality(self, relaxation_time: float = RELAXATION_TIME) -> float:
        """`fidelity`·exp(−`duration`/`relaxation_time`), which is Eq. (13)."""
        return quality(self.fidelity, self.duration, relaxation_time)


@lru_cache(maxsize=_CACHED_ROUTES)
def routed_cnot(control: int, target: int) -> tuple[tuple[int, int], ...]:
    """CNOTs of neighbours with the same effect: 4 for each qubit between, where SWAPs there and back would take 6."""
    path = qubits_between(control, target)
    if len(path) == 2:
        return ((control, target),)
    steps = ladder_pass([span("not", *pair) for pair in pairwise(path)], [(qubit, qubit) for qubit in path[1:-1]])
    return tuple((first, last) for _, first, last in steps)


def chain_cost(
    circuit: Circuit, *, infidelity: float = 0.0, source: str = "library", cnot_fidelity: float | None = None
) -> ChainCost:
    """What a circuit costs on an Ising chain, with qubit j at place j.

    One-qubit gates are free, CNOTs on different qubits run together, and a CNOT across d qubits takes 4d of neighbours.

    Args:
        circuit: A `muxlab.Circuit`.
        infidelity: The circuit's own, against the gate that it approximates.
        source: "library" for the time and fidelity of muxlab's CNOT pulse, or "paper" for the paper's.
        cnot_fidelity: A trace fidelity for each CNOT, in place of the source's.

    Returns:
        `cnots` after routing, `duration` in units of 1/J, `fidelity`, `source`, and `quality(relaxation_time)`.

    Raises:
        InputError: `circuit` is no `Circuit`, the source is unknown, or a fidelity or infidelity is not from 0 to 1.

    Example:
        >>> import muxlab
        >>> cnot = [[1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0], [0, 1, 0, 0]]
        >>> cost = muxlab.pulses.chain_cost(muxlab.compile_unitary(cnot).circuit, source="paper")
        >>> cost.cnots, cost.duration
        (1, 0.5)
    """
    if not isinstance(circuit, Circuit):
        raise InputError(f"circuit must be a muxlab.Circuit, not {quote(circuit)}. A result has one as .circuit.")
    duration, fidelity = BlockTimes(check_choice("source", source, SOURCES), 2).cost(CNOT)
    fidelity = fidelity if cnot_fidelity is None else check_fidelity("cnot_fidelity", cnot_fidelity)
    own_fidelity = (1 - check_fidelity("infidelity", infidelity)) ** 0.5
    gates, layers, count = gates_of(circuit), [0] * circuit.num_qubits, 0
    coupled = gates.controls != NO_CONTROL
    for ends in zip(gates.controls[coupled].tolist(), gates.targets[coupled].tolist(), strict=True):
        route = routed_cnot(*ends)
        count += len(route)
        for control, target in route:
            layers[control] = layers[target] = max(layers[control], layers[target]) + 1
    return ChainCost(count, max(layers, default=0) * duration, own_fidelity * fidelity**count, source)
