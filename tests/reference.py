"""Plain, slow versions of the mathematics, which share no code with muxlab, and inputs that tend to break compilers."""

from functools import cache, reduce

import numpy as np
from scipy.linalg import block_diag, expm, hadamard
from scipy.optimize import linprog
from scipy.stats import unitary_group

I2 = np.eye(2, dtype=complex)
X = np.array([[0, 1], [1, 0]], dtype=complex)
Y = np.array([[0, -1j], [1j, 0]])
Z = np.diag([1.0 + 0j, -1])
H = (X + Z) / np.sqrt(2)
S = np.diag([1, 1j])
T = np.diag([1, np.exp(0.25j * np.pi)])
SIGMA = {"x": X, "y": Y, "z": Z}
FIXED = {"h": H, "s": S, "sdg": S.conj(), "t": T, "tdg": T.conj(), **SIGMA}
#: Qubit 0 controls qubit 1.
CNOT = np.eye(4)[[0, 3, 2, 1]]
SWAP = np.eye(4)[[0, 2, 1, 3]]
TOFFOLI = np.eye(8)[[0, 1, 2, 7, 4, 5, 6, 3]]


def turn(axis, gate_angle):
    return np.cos(gate_angle / 2) * I2 - 1j * np.sin(gate_angle / 2) * SIGMA[axis]


def simulate(circuit, columns=None):
    """The circuit's matrix, or its action on a state or on columns, one gate at a time."""
    size = 1 << circuit.num_qubits
    result = np.eye(size, dtype=complex) if columns is None else np.array(columns, dtype=complex)
    index, shape = np.arange(size), result.shape
    for name, qubits, angle in circuit:
        if name == "cx":
            result = result.reshape(shape)[index ^ (index >> qubits[0] & 1) << qubits[1]]
        else:
            gate = FIXED[name] if angle is None else turn(name[1], angle)
            result = gate @ result.reshape(size >> qubits[0] + 1, 2, -1)
    return result.reshape(shape) * np.exp(1j * circuit.global_phase)


def prepared(circuit):
    return simulate(circuit, np.eye(1, 1 << circuit.num_qubits)[0])


def distance(actual, target):
    return np.linalg.norm(actual - target, 2)


def infidelity(actual, target):
    return 1 - abs(np.vdot(target, actual) / np.vdot(target, target)) ** 2


def checked(result, target, tolerance=1e-11):
    """The result, once its reported figures are seen to be those of its circuit."""
    actual = prepared(result.circuit) if np.ndim(target) == 1 else simulate(result.circuit)
    assert abs(result.error - distance(actual, target)) <= tolerance
    assert abs(result.infidelity - infidelity(actual, target)) <= tolerance
    assert result.circuit.cnot_count == sum(gate.name == "cx" for gate in result.circuit)
    return result


def exact_cnots(result, target, tolerance=1e-11):
    """The CNOT count of a result that must be exact."""
    assert checked(result, target, tolerance / 2).error <= tolerance / 2
    return result.circuit.cnot_count


def assert_within(result, budget):
    for name, limit in budget.items():
        figure = result.circuit.cnot_count if name == "max_cnots" else getattr(result, name.removeprefix("max_"))
        assert figure <= (limit if limit or name == "max_cnots" else 1e-11)


def multiplexor(phi, axis="y"):
    return block_diag(*(turn(axis, -2 * angle) for angle in phi))


def branch_error(circuit, phi, axis="y"):
    """The error of a multiplexor's circuit, from two columns that cover every branch."""
    branches = simulate(circuit, np.tile(I2, (len(phi), 1))).reshape(-1, 2, 2)
    return np.linalg.norm(branches - [turn(axis, -2 * angle) for angle in phi], 2, axis=(1, 2)).max()


def haar(qubits, seed=0):
    return unitary_group.rvs(1 << qubits, random_state=seed) if qubits else np.exp([[1j + 1j * np.pi / 7]])


def fourier(qubits):
    return np.fft.ifft(np.eye(1 << qubits), norm="ortho")


def permutation(images):
    return np.eye(len(images), dtype=int)[:, list(images)]


def qubit_permutation(order):
    """Takes qubit j to `order[j]`."""
    return permutation([sum((b >> j & 1) << place for j, place in enumerate(order)) for b in range(1 << len(order))])


def relabelled(matrix, rng):
    """With the qubits renamed at random, and a random global phase."""
    move = qubit_permutation(rng.permutation(len(matrix).bit_length() - 1).tolist())
    return move @ matrix @ move.T * np.exp(1j * rng.uniform(-np.pi, np.pi))


def on(gate, qubits, count):
    move = qubit_permutation([*qubits, *(qubit for qubit in range(count) if qubit not in qubits)])
    return move @ np.kron(np.eye(1 << count - len(qubits)), gate) @ move.T


def clifford(qubits, length, rng):
    """A product of H, X, Y, Z, S and CNOT."""
    matrix = np.eye(1 << qubits, dtype=complex)
    for _ in range(length if qubits else 0):
        gate = [H, X, Y, Z, S, CNOT, CNOT][rng.integers(7 if qubits > 1 else 5)]
        matrix = on(gate, rng.permutation(qubits)[: len(gate) // 2].tolist(), qubits) @ matrix
    return matrix


def nudged(matrix, size, rng):
    """A unitary at a distance of about `size`."""
    noise = rng.normal(size=matrix.shape) + 1j * rng.normal(size=matrix.shape)
    noise += noise.conj().T
    return matrix @ expm(1j * size * noise / np.linalg.norm(noise, 2))


def awkward_angles(bits, rng):
    size = 1 << bits
    sparse = hadamard(size) @ (rng.normal(size=size) * (rng.random(size) < 3 / size))
    return [
        rng.random(size),
        np.sort(rng.random(size)),
        rng.uniform(-np.pi, np.pi, size),
        rng.normal(size=size) * 30,
        np.sin(np.arange(size) * rng.random()),
        sparse,
        np.angle(np.exp(1j * sparse)),
        sparse + 10.0 ** rng.integers(-14, -1) * rng.normal(size=size),
        rng.random(size) / 4 + 2 * np.pi * rng.integers(-2, 3, size),
        rng.integers(-4, 5, size) * np.pi / 4,
        rng.choice([-np.pi, np.pi, 0], size),
        rng.normal(size=size) * (rng.random(size) < 0.2),
        rng.normal(size=size) * 10.0 ** rng.choice([-320, -160, -15, -12]),
    ][rng.integers(13)]


def awkward_state(qubits, rng):
    size = 1 << qubits
    real, phases = rng.normal(size=size), np.exp(1j * awkward_angles(qubits, rng))
    state = [
        real,
        real * phases,
        phases,
        real * (rng.random(size) < 0.3),
        phases * (rng.random(size) < 0.3),
        np.exp(-(np.linspace(0, 27.2, size) ** 2)) * rng.choice([1, -1j]),
        real * phases * 10.0 ** -rng.choice([0, 8, 13, 155, 320], size),
        clifford(qubits, 12, rng)[:, 0],
        reduce(np.kron, [haar(1, rng)[0] for _ in range(qubits)], np.ones(1)),
    ][rng.integers(9)]
    if np.abs(state).max() < 1e-100:
        state[rng.integers(size)] = -1
    return state / np.linalg.norm(state)


def awkward_branches(bits, rng):
    size, frame, angles = 1 << bits, haar(1, rng), awkward_angles(bits, rng)
    branches = [
        lambda b: haar(1, rng),
        lambda b: clifford(1, 4, rng),
        lambda b: frame if b == size - 1 else I2,
        lambda b: frame @ turn("z", angles[b]) @ frame.conj().T,
        lambda b: turn("y", angles[b]) * np.exp(0.3j * b),
        lambda b: turn("x", b / size) @ turn("z", 0.3 + b / size),
        lambda b: nudged(frame, 10.0 ** -rng.integers(2, 14), rng),
        lambda b: np.diag(np.exp([1j * angles[b], 1j * angles[-b]]))[:: rng.choice([1, -1])],
    ][rng.integers(8)]
    return np.array([branches(b) for b in range(size)])


def awkward_unitary(qubits, rng):
    if qubits == 0:
        return haar(0)
    size, low = 1 << qubits, int(rng.integers(qubits))
    matrix = [
        lambda: haar(qubits, rng),
        lambda: fourier(qubits),
        lambda: permutation(rng.permutation(size)),
        lambda: clifford(qubits, rng.integers(20), rng),
        lambda: np.diag(np.exp(1j * awkward_angles(qubits, rng))),
        lambda: block_diag(*awkward_branches(qubits - 1, rng)),
        lambda: np.kron(awkward_unitary(low, rng), haar(qubits - low, rng)),
        lambda: block_diag(np.eye(size // 2), awkward_unitary(qubits - 1, rng)),
        lambda: np.linalg.qr(rng.normal(size=(size, size)))[0],
        lambda: np.eye(size) - 2 / size,
        lambda: qubit_permutation(rng.permutation(qubits).tolist()) @ awkward_unitary(qubits, rng),
    ][rng.integers(11)]()
    return relabelled(nudged(matrix, 10.0 ** -rng.integers(1, 15), rng) if rng.random() < 0.3 else matrix, rng)


@cache
def walk_lengths(bits):
    """The shortest closed walk from corner 0 through every set of terms, by Held and Karp. Bit t − 1 is term t."""
    terms, sets = np.arange(1, 1 << bits), np.arange(1 << (1 << bits) - 1)
    steps = np.bitwise_count(terms[:, None] ^ terms)
    ending_at = np.full((len(sets), len(terms)), 999)
    ending_at[1 << terms - 1, terms - 1] = np.bitwise_count(terms)
    for size in range(2, len(terms) + 1):
        for last in range(len(terms)):
            chosen = sets[(np.bitwise_count(sets) == size) & (sets >> last & 1 == 1)]
            ending_at[chosen, last] = (ending_at[chosen ^ 1 << last] + steps[last]).min(axis=1)
    return np.where(sets == 0, 0, (ending_at + np.bitwise_count(terms)).min(axis=1))


def minimax(phi, terms):
    """The least max|φ′ − φ| with these Walsh terms and the constant one, by linear programming."""
    basis = hadamard(len(phi))[:, [0, *terms]]
    ones = np.ones((len(phi), 1))
    cost = np.append(np.zeros(basis.shape[1]), 1)
    return linprog(cost, np.block([[basis, -ones], [-basis, -ones]]), np.append(phi, -phi), bounds=(None, None)).fun


def optimal_error(phi, cnots):
    """The least operator-norm error over all the sets of terms that this many CNOTs can visit."""
    lengths, places = walk_lengths(len(phi).bit_length() - 1), np.arange(len(phi) - 1)
    sets = np.flatnonzero(lengths <= cnots)
    kept = sets[:, None] >> places & 1 == 1
    # A further term never hurts, and the root mean square of the dropped ones bounds the error from below.
    kept = kept[(kept | (lengths[sets[:, None] | 1 << places] > cnots)).all(axis=1)]
    bounds = np.sqrt(~kept @ (hadamard(len(phi))[1:] @ phi / len(phi)) ** 2)
    best = np.inf
    for row in np.argsort(bounds):
        if bounds[row] < best:
            best = min(best, minimax(phi, places[kept[row]] + 1))
    return 2 * np.sin(best / 2)
