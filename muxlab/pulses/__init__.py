"""Gates as control pulses, and large gates assembled from them (Schulte-Herbrüggen et al., arXiv:0712.3227)."""

from muxlab.pulses.analysis.error_growth import error_propagation
from muxlab.pulses.analysis.lower_bounds import lower_bound
from muxlab.pulses.analysis.scaling import measures, scaling_curve
from muxlab.pulses.assembly.cnot_routing import chain_cost
from muxlab.pulses.assembly.large_gates import Assembly, assemble
from muxlab.pulses.control.controllability import lie_rank
from muxlab.pulses.control.fixed_duration import optimize_pulse
from muxlab.pulses.control.pulse import Pulse
from muxlab.pulses.control.shortest_duration import shortest_pulse
from muxlab.pulses.control.systems import ControlSystem, coupled_qubits, heisenberg_chain, ising_chain
from muxlab.pulses.relaxation import break_even_fidelity

__all__ = [
    "Assembly",
    "ControlSystem",
    "Pulse",
    "assemble",
    "break_even_fidelity",
    "chain_cost",
    "coupled_qubits",
    "error_propagation",
    "heisenberg_chain",
    "ising_chain",
    "lie_rank",
    "lower_bound",
    "measures",
    "optimize_pulse",
    "scaling_curve",
    "shortest_pulse",
]
