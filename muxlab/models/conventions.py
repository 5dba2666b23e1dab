"""The two ways to state a rotation multiplexor's angles in the lab: the papers' φ, or the gate angle θ = −2φ."""

from muxlab.linalg.arrays import Array
from muxlab.models.base import State


def from_convention(angles: Array, state: State) -> Array:
    """Angles that the user gave, as φ."""
    return angles / angle_scale(state) + 0.0


def angle_scale(state: State) -> float:
    """The factor from φ to the angles on screen."""
    return -2.0 if state.convention == "gate" and state.kind == "rotation" else 1.0
