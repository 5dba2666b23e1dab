"""Preparing a state from |0…0⟩."""

from typing import Any

import numpy as np

from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.base.tolerances import NOISE
from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.circuits.gates import NO_GATES, Gates
from muxlab.circuits.simplify import without_idle_rotations
from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.lifts import fill_unknown, sparsest_lift
from muxlab.linalg.norms import infidelity, operator_error
from muxlab.linalg.precision import noise_in_entries
from muxlab.linalg.states import unit_vector
from muxlab.linalg.walsh import walsh_angles
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.multiplexors.u2 import gates_up_to_diagonal
from muxlab.synthesis.multiplexors.walsh_search import exact_diagonal
from muxlab.synthesis.result import Result
from muxlab.synthesis.states.stages import Stage, stages_of
from muxlab.synthesis.walsh.method import Synthesis, pareto
from muxlab.synthesis.walsh.plans import Plan
from muxlab.synthesis.walsh.problems import Problem, WeightedAngles
from muxlab.synthesis.walsh.searches import start_within_cnots
from muxlab.synthesis.walsh.walks import diagonal_gates, walks_of

#: The share of the squared radius that may go on dropping controls before the search. It makes large states small.
_REDUCTION_SHARE = 0.002

#: Amplitudes at the level of noise are zeros if all the others are this many times above it. Else they are a tail.
_GAP_ABOVE_NOISE = 30


def prepare_state(
    amplitudes: Any,
    *,
    max_infidelity: float | None = None,
    max_cnots: int | None = None,
    probabilities: bool = False,
    time_limit: float | None = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> Result:
    """A circuit that turns |0…0⟩ into the state, phase included, with at most 2**n − n − 1 CNOTs.

    Args:
        amplitudes: A list or an array, a QuTiP ket, or {index or bit string: amplitude} with indices from 0.
        max_infidelity: Find the fewest CNOTs within this infidelity. With no budget, the circuit is exact.
        max_cnots: Find the least infidelity within this many CNOTs.
        probabilities: Whether the numbers are probabilities or counts, whose square roots are the amplitudes.
        time_limit, progress, cancel: As in `approximate`.

    Returns:
        The circuit, and its distance from the normalised state.

    Raises:
        InputError: If the numbers are no state, if it has more than 24 qubits, or if both budgets are given.

    Example:
        >>> prepare_state(np.array([1, 0, 0, 0, 0, 0, 0, 1]) / np.sqrt(2)).circuit.cnot_count
        2
        >>> prepare_state({"00": 900, "11": 100}, probabilities=True).circuit.cnot_count
        1
    """
    budget = Budget(max_infidelity=max_infidelity, max_cnots=max_cnots)
    state = unit_vector(amplitudes, probabilities=probabilities)
    budget.announce(noise := budget.tolerated(noise_in_entries(amplitudes)))
    synthesis = StateSynthesis(state, noise)
    return budget.confirmed(synthesis.within(budget, Monitor(progress, time_limit, cancel)))


def state_frontier(state: Array, monitor: Monitor) -> list[Result]:
    """The circuits for a unit vector that no other beats in both CNOTs and infidelity, by rising CNOT count."""
    return pareto(StateSynthesis(state, noise_in_entries(state)).curve(monitor), "infidelity")


def prepared_by(circuit: Circuit) -> Array:
    return circuit.apply(np.eye(1, 1 << circuit.num_qubits)[0])


def _with_true_zeros(state: Array, noise: float) -> Array:
    """Where amplitudes cancel, rounding leaves a small number with an arbitrary phase."""
    sizes = np.abs(state)
    is_noise = sizes <= noise * sizes.max()
    if np.linalg.norm(sizes[is_noise]) > noise or sizes[~is_noise].min() < _GAP_ABOVE_NOISE * noise * sizes.max():
        return state
    return np.where(is_noise, 0, state)


def _without_noisy_controls(matrices: Array, noise: float) -> Array:
    """Branches that differ only by noise become equal, so that the control between them goes."""
    for bit in range(bits_for(len(matrices))):
        pairs = matrices.reshape(-1, 2, 4 << bit)
        if np.abs(pairs[:, 0] - pairs[:, 1]).max() <= noise:
            matrices = pairs[:, [0, 0]].reshape(-1, 2, 2)
    return matrices


class _Cascade(WeightedAngles):
    """The stages' angles and, unless they cost nothing, the phases. Its squared distance is about the infidelity."""

    def __init__(self, stages: list[Stage], phases: Array | None, probabilities: Array) -> None:
        self.stages = sorted(stages, key=lambda stage: -len(stage.angles))
        parts = [(stage.angles, "open", stage.weights) for stage in self.stages]
        angles, shapes, weights = zip(
            *([] if phases is None else [(phases, "diagonal", probabilities)]), *parts, strict=True
        )
        super().__init__(angles, shapes, weights)


class StateSynthesis(Synthesis):
    """Magnitudes and signs come from y multiplexors, and the remaining phases from a diagonal after them."""

    def __init__(self, state: Array, noise: float = 0.0) -> None:
        """`noise` is that of single-precision input. Results are measured against `state` as it is given."""
        self._state, self._qubits = state, bits_for(len(state))
        self._input_noise, self.noise = noise, max(NOISE, noise)
        state = self._cleaned = _with_true_zeros(state, noise) if noise else state
        self.generic_cnots = len(state) - self._qubits - 1
        turned = state * np.exp(-1j * np.angle(state[np.argmax(np.abs(state))]))
        self._phases: Array | None = None
        self._free_phases = NO_GATES
        if np.linalg.norm(turned.imag) <= max(NOISE / 10, noise) and self._qubits:
            self._stages = stages_of(turned.real, noise)
        else:
            self._stages = stages_of(np.abs(state))
            phases = sparsest_lift(fill_unknown(np.angle(state), np.abs(state) > 1e-300), noise)
            coupled = np.delete(walsh_angles(phases), [0, *1 << np.arange(self._qubits)])
            if self._qubits and np.abs(coupled).max(initial=0) <= NOISE / 10:
                self._free_phases = gates_of(exact_diagonal(phases))
            else:
                self._phases = phases
        self._problems: dict[float, Problem] = {}

    def problems(self, radius: float) -> list[Problem]:
        if radius not in self._problems:
            allowed = max(_REDUCTION_SHARE * radius**2, (NOISE / 10) ** 2, self._input_noise**2) / max(self._qubits, 1)
            stages = [stage.reduced(allowed).filled(self._input_noise) for stage in self._stages]
            self._problems[radius] = _Cascade(stages, self._phases, np.abs(self._state) ** 2)
        return [self._problems[radius]]

    def figure(self, result: Result) -> float:
        return result.infidelity

    def radius(self, limit: float) -> float:
        return float(np.arcsin(np.sqrt(min(limit, 1.0))) * np.sqrt(1 - _REDUCTION_SHARE))

    def radius_at(self, cnots: int) -> float:
        return start_within_cnots(self.problems(0.0)[0], cnots).distance / 2 if self._qubits > 10 else 0.0

    def result(self, plan: Plan) -> Result:
        assert isinstance(plan.problem, _Cascade)
        walks, stages = walks_of(plan), plan.problem.stages
        first_stage = len(walks) - len(stages)
        by_target = sorted(zip(stages, walks[first_stage:], strict=True), key=lambda pair: -pair[0].target)
        phases = diagonal_gates(walks[:first_stage], range(self._qubits))[0] if first_stage else self._free_phases
        return self._measured(Gates.join([*(stage.gates(walk) for stage, walk in by_target), phases]))

    def generic(self) -> Result:
        """Undo the state one qubit at a time. Each U(2) multiplexor leaves its diagonal to the rest of the state."""
        state, undoing = self._cleaned, []
        for target in range(self._qubits):
            pairs = state.reshape(-1, 2)
            lengths = np.hypot(*np.abs(pairs.T))
            present = lengths > 1e-150
            zero, one = np.where(present, pairs.T / np.where(present, lengths, 1.0), [[1], [0]])
            matrices = np.stack([zero.conj(), one.conj(), -one, zero], axis=-1).reshape(-1, 2, 2)
            if self._input_noise:
                matrices = _without_noisy_controls(matrices, self._input_noise)
            gates, _, diagonal = gates_up_to_diagonal(matrices, target, range(target + 1, self._qubits))
            undoing.append(gates)
            state = lengths * diagonal[0::2].conj()
        return self._measured(Gates.join(undoing).inverse())

    def _measured(self, gates: Gates) -> Result:
        """The result with the global phase that brings it nearest to the target."""
        gates = without_idle_rotations(gates)
        prepared = prepared_by(Circuit(self._qubits, gates))
        phase = float(np.angle(np.vdot(prepared, self._state)))
        prepared *= np.exp(1j * phase)
        distances = operator_error(prepared, self._state), infidelity(prepared, self._state)
        return Result(Circuit(self._qubits, gates, phase if abs(phase) > 1e-15 else 0.0), "auto", distances)
