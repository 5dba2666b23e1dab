"""The two ways to state a rotation multiplexor's angles in the lab: the papers' φ, or the gate angle θ = −2φ."""

from muxlab.labs.shell.model import State
from muxlab.linalg.arrays import Array
from muxlab.linalg.precision import is_single, marked


def from_convention(angles: Array, state: State) -> Array:
    """Angles that the user gave, as φ."""
    return marked(angles / angle_scale(state) + 0.0, is_single(angles))


def in_convention(state: State) -> Array:
    """The lab's values as the user states them."""
    return marked(angle_scale(state) * state.values, is_single(state.values))


def angle_scale(state: State) -> float:
    """The factor from φ to the angles on screen."""
    return -2.0 if state.convention == "gate" and state.kind == "rotation" else 1.0
