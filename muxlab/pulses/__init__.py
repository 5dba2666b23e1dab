"""Gates as control pulses, and large gates assembled from them (Schulte-Herbrüggen et al., arXiv:0712.3227)."""

from muxlab.pulses.assembly import Assembly, assemble
from muxlab.pulses.controllability import lie_rank
from muxlab.pulses.grape import optimize_pulse
from muxlab.pulses.pulse import Pulse
from muxlab.pulses.shortest import shortest_pulse
from muxlab.pulses.systems import ControlSystem, coupled_qubits, heisenberg_chain, ising_chain

__all__ = [
    "Assembly",
    "ControlSystem",
    "Pulse",
    "assemble",
    "coupled_qubits",
    "heisenberg_chain",
    "ising_chain",
    "lie_rank",
    "optimize_pulse",
    "shortest_pulse",
]
