"""The sparse search, posed for rotation multiplexors and for diagonals."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from muxlab.base.tolerances import NOISE
from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.circuits.gates import Gates, Kind, cnot
from muxlab.linalg.arrays import Array, bits_for, wrap
from muxlab.linalg.lifts import lifts
from muxlab.linalg.norms import infidelity, phase_error
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.multiplexors.bit_deficit import cnots_at_deficit, truncation_below
from muxlab.synthesis.multiplexors.multiplexor import Multiplexor, walk_result
from muxlab.synthesis.multiplexors.threshold import threshold_within
from muxlab.synthesis.result import Result, cnots_of
from muxlab.synthesis.walsh.method import Synthesis
from muxlab.synthesis.walsh.plans import Plan
from muxlab.synthesis.walsh.problems import Problem, WorstAngle
from muxlab.synthesis.walsh.walks import diagonal_gates, walks_of


def _noise_in(angles: Array) -> float:
    return max(NOISE, 1e-15 * float(np.abs(angles).max()))


class RotationSynthesis(Synthesis):
    def __init__(self, mux: Multiplexor, noise: float = 0.0) -> None:
        self._mux = mux
        self._problems: list[Problem] = [WorstAngle(lift) for lift in lifts(mux.phi, noise)]
        self.noise = max(_noise_in(mux.phi), noise)

    def problems(self, radius: float) -> list[Problem]:
        return self._problems

    def result(self, plan: Plan) -> Result:
        return walk_result(self._mux, walks_of(plan)[0], "auto")

    def rivals(self, best: Result, budget: Budget) -> Iterator[Result]:
        """Both baselines, so that the search can never lose to them."""
        controls = self._mux.num_controls
        if budget.max_cnots is None and cnots_of(best) == 0:
            return
        if budget.allows(baseline := threshold_within(self._mux, budget)):
            yield baseline
        most = cnots_of(best) - 1 if budget.max_cnots is None else budget.max_cnots
        error = budget.error_limit if budget.max_cnots is None else best.error
        for deficit in (deficit for deficit in range(controls + 1) if cnots_at_deficit(controls, deficit) <= most):
            if (truncated := truncation_below(self._mux, deficit, error)) is None:
                return
            yield truncated


class DiagonalSynthesis(Synthesis):
    """diag(e^(i·phases)). Each qubit walks through the terms whose highest bit it is, in one of two qubit orders."""

    def __init__(self, phases: Array, noise: float = 0.0) -> None:
        self._phases, self._input_noise = phases, noise
        self.noise = max(_noise_in(phases), noise)
        qubits = range(bits_for(len(phases)))
        self._qubits: dict[Problem, Sequence[int]] = {}
        for lift in lifts(phases, noise):
            self._qubits[WorstAngle(lift, "diagonal")] = qubits
            if len(qubits) > 2:
                self._qubits[WorstAngle(lift.reshape((2,) * len(qubits)).T.reshape(-1), "diagonal")] = qubits[::-1]

    def problems(self, radius: float) -> list[Problem]:
        return list(self._qubits)

    def result(self, plan: Plan) -> Result:
        qubits = self._qubits[plan.problem]
        return self._measured(Circuit(len(qubits), *diagonal_gates(walks_of(plan), qubits)))

    def rivals(self, best: Result, budget: Budget) -> Iterator[Result]:
        """A coupling of exactly π is a CZ, which takes one CNOT where its Walsh term takes two."""
        qubits = bits_for(len(self._phases))
        index, rest, layer = np.arange(len(self._phases)), self._phases, []
        for low, high in combinations(range(qubits), 2):
            both = 1 << low | 1 << high
            if abs(wrap(rest[both] - rest[1 << low] - rest[1 << high] + rest[0] - np.pi)) <= self.noise:
                rest = wrap(rest - np.pi * (index & both == both))
                layer += [Gates.of(Kind.H, high), cnot(low, high), Gates.of(Kind.H, high)]
        at_most = cnots_of(best) if budget.max_cnots is None else budget.max_cnots
        if layer and (after := DiagonalSynthesis(rest, self._input_noise).exact(at_most)) is not None:
            gates = Gates.join([*layer, gates_of(after.circuit)])
            result = self._measured(Circuit(qubits, gates, after.circuit.global_phase))
            if budget.allows(result) or (budget.is_exact and result.error <= self._input_noise):
                yield result

    def _measured(self, circuit: Circuit) -> Result:
        def measure() -> tuple[float, float]:
            actual, target = circuit.apply(np.ones(len(self._phases))), np.exp(1j * self._phases)
            return phase_error(np.angle(actual / target)), infidelity(actual, target)

        return Result(circuit, "auto", measure)


def exact_diagonal(phases: Array) -> Circuit:
    return DiagonalSynthesis(phases).within(Budget()).circuit
