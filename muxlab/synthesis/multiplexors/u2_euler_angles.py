"""A U(2) multiplexor as four lists of angles that share one budget.

Branch b is L·e^(iη)·e^(i·last·Z)·e^(i·middle·Y)·e^(i·first·Z)·R, with fixed one-qubit gates L and R. That is
the patent's M = U_L·M_y·U_R, with diagonal U_L and U_R.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from muxlab.circuits.circuit import Circuit
from muxlab.circuits.gates import Gates
from muxlab.circuits.simplify import cancel_cnots, one_qubit_gates, without_idle_rotations
from muxlab.linalg.arrays import Array, frozen
from muxlab.linalg.lifts import fill_unknown, sparsest_lift
from muxlab.linalg.norms import angle_for_error, infidelity, operator_error
from muxlab.linalg.rotations import IDENTITY, axis_and_angle, dagger, determinants, frame_of, multiply_2x2
from muxlab.synthesis.multiplexors.u2 import U2Multiplexor, branches_of, used_controls
from muxlab.synthesis.result import Result
from muxlab.synthesis.walsh.method import Synthesis
from muxlab.synthesis.walsh.plans import Plan
from muxlab.synthesis.walsh.problems import Problem, shrink_to_ellipsoid
from muxlab.synthesis.walsh.walks import Walk, diagonal_gates, walks_of

_ZERO = 1e-14


def _half_turn_lift(entries: Array, noise: float) -> Array:
    """The phases of `entries` modulo π. A zero entry has none, and takes a neighbour's."""
    return sparsest_lift(fill_unknown(2 * np.angle(entries), np.abs(entries) > max(_ZERO, noise)), noise) / 2


def euler_lists(matrices: Array, noise: float = 0.0) -> list[Array]:
    """[first, middle, last, η], lifted to be as sparse as is easy to find."""
    eta = sparsest_lift(np.angle(determinants(matrices)), noise) / 2
    cosine, sine = (matrices[:, 0, column] * np.exp(-1j * eta) for column in (0, 1))
    total, difference = _half_turn_lift(cosine, noise), _half_turn_lift(sine, noise)
    if np.abs(sine).max() <= max(_ZERO, noise):
        # Without a middle factor, one rotation takes the signs too.
        total = difference = sparsest_lift(np.angle(cosine), noise)
    elif np.abs(cosine).max() <= max(_ZERO, noise):
        total = difference = sparsest_lift(np.angle(sine), noise)
    middle = np.arctan2((sine * np.exp(-1j * difference)).real, (cosine * np.exp(-1j * total)).real)
    return [(total - difference) / 2, sparsest_lift(middle, noise), (total + difference) / 2, eta]


class EulerAngles(Problem):
    """The distance is the largest eigenphase of U†V over the branches."""

    relative_cost = 5.0

    def __init__(self, matrices: Array, left: Array = IDENTITY, right: Array = IDENTITY, noise: float = 0.0) -> None:
        self.left, self.right = left, right
        lists = euler_lists(multiply_2x2(multiply_2x2(dagger(left), matrices), dagger(right)), noise)
        super().__init__(lists, ["closed", "closed", "closed", "diagonal"])
        self._middle, self._cosine, self._sine = lists[1], np.cos(lists[1]), np.sin(lists[1])

    def distance(self, residual: Array) -> float:
        first, middle, last, eta = residual.reshape(4, -1)
        half_chord = np.sin(middle / 2) ** 2
        half_chord += self._cosine * np.cos(self._middle + middle) * np.sin((last + first) / 2) ** 2
        half_chord += self._sine * np.sin(self._middle + middle) * np.sin((last - first) / 2) ** 2
        return float(np.max(np.abs(eta) + 2 * np.arcsin(np.sqrt(np.clip(half_chord, 0, 1)))))

    def project(self, residual: Array, radius: float) -> Array:
        """Onto the ellipsoid that touches the true bound |δη| + rotation ≤ radius in the residual's direction."""
        first, middle, last, eta = residual.reshape(4, -1)
        axes = np.array([(last + first) / np.sqrt(2), (last - first) / np.sqrt(2), middle, eta])
        spare = radius * np.abs(self._cosine * self._sine)
        weights = np.array([2 * (self._cosine**2 + spare), 2 * (self._sine**2 + spare), *np.ones((2, len(eta)))])
        turn = np.sqrt((weights[:3] * axes[:3] ** 2).sum(axis=0))
        share = np.clip(np.abs(eta) / (np.abs(eta) + turn + 1e-300), 0.004, 0.996)
        weights[:3] /= 1 - share
        weights[3] /= share
        total, difference, middle, eta = shrink_to_ellipsoid(axes, weights, weights, radius)
        return np.concatenate([(total - difference) / np.sqrt(2), middle, (total + difference) / np.sqrt(2), eta])


def euler_circuit(problem: EulerAngles, walks: Sequence[Walk]) -> Circuit:
    first, middle, last, *phases = walks
    controls = range(1, len(phases))
    # A CNOT flips y and z alike, so one walk can go on where the one before it ended.
    factors = [first.gates("z", 0, controls), middle.reversed().gates("y", 0, controls), last.gates("z", 0, controls)]
    (before, phase_before), (after, phase_after) = one_qubit_gates(problem.right, 0), one_qubit_gates(problem.left, 0)
    diagonal, phase = diagonal_gates(phases, controls)
    gates = cancel_cnots(without_idle_rotations(Gates.join([before, *factors, after, diagonal])))
    return Circuit(len(phases), gates, phase_before + phase + phase_after)


def u2_result(
    mux: U2Multiplexor, circuit: Circuit, method: str, diagonal_phases: Array | None = None, **details: Any
) -> Result:
    """The circuit measured against `mux`, followed by the diagonal of these phases if there is one."""
    branches = branches_of(circuit)
    if diagonal_phases is not None:
        branches = np.exp(1j * diagonal_phases).reshape(-1, 2, 1) * branches
        details["diagonal_phases"] = frozen(diagonal_phases)
    error = operator_error(branches, mux.matrices)
    distances = (error, infidelity(branches, mux.matrices))
    approximant = U2Multiplexor(branches)
    return Result(
        circuit, method, distances, approximant=approximant, linearized_error=angle_for_error(error), **details
    )


class U2Synthesis(Synthesis):
    def __init__(self, mux: U2Multiplexor, noise: float = 0.0) -> None:
        self._mux, self.noise = mux, max(self.noise, noise)
        self.generic_cnots = 3 * ((1 << len(used_controls(mux.matrices))) - 1)
        # If all branches turn about one axis, they are a diagonal in its frame.
        _, axes, angles = axis_and_angle(multiply_2x2(mux.matrices, dagger(mux.matrices[0])))
        frame = frame_of(axes[np.argmax(angles)])
        in_frame = EulerAngles(mux.matrices, frame, dagger(frame) @ mux.matrices[0], noise)
        self._problems: list[Problem] = [EulerAngles(mux.matrices, noise=noise), in_frame]

    def problems(self, radius: float) -> list[Problem]:
        return self._problems

    def result(self, plan: Plan) -> Result:
        assert isinstance(plan.problem, EulerAngles)
        return u2_result(self._mux, euler_circuit(plan.problem, walks_of(plan)), "auto")

    def generic(self) -> Result:
        return u2_result(self._mux, self._mux.circuit(), "auto")
