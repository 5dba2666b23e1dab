"""Prints the CNOTs of a peer on an OpenQASM 2 file. It runs in the peers' own environment."""

import sys


def with_pytket(path: str) -> int:
    """The better of its two strongest passes. Qubits end where they began."""
    from pytket import OpType, passes
    from pytket.qasm import circuit_from_qasm

    plain, greedy = circuit_from_qasm(path), circuit_from_qasm(path)
    passes.GreedyPauliSimp().apply(greedy)
    greedy.replace_implicit_wire_swaps()
    for circuit in (plain, greedy):
        passes.FullPeepholeOptimise(allow_swaps=False).apply(circuit)
    return min(circuit.n_gates_of_type(OpType.CX) for circuit in (plain, greedy))


def with_bqskit(path: str) -> int:
    """Level 2 deletes gates and solves again. Level 3 takes far longer."""
    import bqskit
    from bqskit.compiler import Compiler

    with Compiler(num_workers=1) as compiler:
        result = bqskit.compile(bqskit.Circuit.from_file(path), optimization_level=2, seed=0, compiler=compiler)
    return sum(operation.num_qudits == 2 for operation in result)


if __name__ == "__main__":
    print({"pytket": with_pytket, "bqskit": with_bqskit}[sys.argv[1]](sys.argv[2]))
