"""Gates as control pulses, and large gates assembled from them (Schulte-Herbrüggen et al., arXiv:0712.3227)."""

from muxlab.pulses.assembly import Assembly, assemble
from muxlab.pulses.bounds import lower_bound
from muxlab.pulses.chain import chain_cost
from muxlab.pulses.controllability import lie_rank
from muxlab.pulses.grape import optimize_pulse
from muxlab.pulses.monte_carlo import error_propagation
from muxlab.pulses.pulse import Pulse
from muxlab.pulses.quality import break_even_fidelity
from muxlab.pulses.scaling import measures, scaling_curve
from muxlab.pulses.shortest import shortest_pulse
from muxlab.pulses.systems import ControlSystem, coupled_qubits, heisenberg_chain, ising_chain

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
