"""How large an input may be. Each limit is checked before the memory is taken."""

from muxlab.errors import InputError

#: An 11-qubit matrix from numpy.savetxt takes 220 MB.
MAX_BYTES = 300_000_000
#: A 12-qubit matrix or a 24-qubit state.
MAX_NUMBERS = 1 << 24
MAX_NESTING = 32
MAX_EXPRESSION = 2000
MAX_CIRCUIT_QUBITS = 100
#: After loops, gate definitions and controls are expanded. An exact 10-qubit unitary has about 2 million gates.
MAX_GATES = 10_000_000


def check_limit(amount: int, limit: int, what: str) -> None:
    if amount > limit:
        shown = f"{amount:,}" if amount < 10**18 else "too many"
        raise InputError(f"The input is too large: it has {shown} {what}, and the limit is {limit:,}.")
