"""A unitary that came as a circuit keeps that circuit as a candidate, so compiling never makes it longer."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

from muxlab.base.errors import InputError
from muxlab.base.progress import Monitor
from muxlab.circuits.circuit import Circuit, gates_of
from muxlab.devices.graphs import renumbered
from muxlab.devices.routing import routed
from muxlab.synthesis.portfolio import AUTO, Method, Step
from muxlab.synthesis.result import Result, changed
from muxlab.synthesis.unitaries.factors import Factor, single
from muxlab.synthesis.unitaries.target import Unitary

#: Shortening a circuit of this many CNOTs takes about a minute. A longer one competes as it is.
_MOST_CNOTS = 2000
#: Under a limit on the CNOTs, the errors to allow in turn.
_ERRORS = 1e-3, 1e-2, 1e-1, 1.0
#: The matrix of a circuit up to this wide compiles in seconds.
_NARROW = 8


def is_compiled_as_matrix(circuit: Circuit, options: Mapping[str, Any]) -> bool:
    """Whether a circuit with these options of `compile_unitary` goes there, and not straight to `optimize_circuit`."""
    needs_matrix = any(options.get(name) is not None for name in ("max_infidelity", "max_cnots", "deficit"))
    return needs_matrix or options["method"] != AUTO or circuit.num_qubits <= _NARROW


class GivenCircuit(Method[Unitary]):
    """Reads the option `given`: whatever the caller passed as the matrix."""

    name, follows_edges = "optimize", True

    def exact(self, monitor: Monitor) -> Iterator[Result]:
        if self._circuit is not None:
            yield self._shortened(self._circuit, 0.0, monitor)

    def approximate(self, monitor: Monitor) -> Iterator[Result]:
        for limit in [self.budget.allowed_distance] if self.budget.limits_error else _ERRORS:
            if self._circuit is not None and limit <= self.chooser.most_error and not monitor.stopped:
                yield self._shortened(self._circuit, limit, monitor)

    def relative_time(self, step: Step) -> float:
        return float(self._circuit is not None)

    @cached_property
    def _circuit(self) -> Circuit | None:
        # The optimiser compiles the matrices of its blocks, and so imports this folder.
        from muxlab.synthesis.optimize import toolkits

        given = self.options.get("given")
        try:
            return toolkits.as_circuit(given) if toolkits.is_circuit(given) else None
        except InputError:
            return None

    def _shortened(self, circuit: Circuit, limit: float, monitor: Monitor) -> Result:
        from muxlab.synthesis.optimize.shortening import shortened, unchanged

        edges, layout = self.options.get("edges"), None
        if edges is not None:
            circuit, layout = routed(circuit, edges, may_move=self.options["may_move"])
            edges = frozenset((min(edge), max(edge)) for edge in renumbered(edges, layout))
        found = unchanged(circuit)
        if circuit.cnot_count <= _MOST_CNOTS:
            found = shortened(circuit, limit, monitor, effort=self.options["effort"], edges=edges)
        circuit, whole = found.circuit, Factor("U", tuple(self.target.qubits))
        result = self.target.result(single(gates_of(circuit), circuit.global_phase, whole), self.name)
        return changed(result, layout=layout, _comparison=found._comparison)
