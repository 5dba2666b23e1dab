"""What the search approximates: lists of angles, and the norm in which their errors count."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from muxlab.linalg.arrays import Array, bits_for
from muxlab.linalg.walsh import walsh_angles, walsh_transform
from muxlab.synthesis.walsh.layout import Cube, Layout

_NEWTON_STEPS = 4


def cubes_of(origin: int, bits: int, shape: str) -> list[Cube]:
    """How Walsh terms become gates: one "closed" walk, one "open" walk on a qubit that starts in |0⟩, or a "diagonal",
    where each qubit walks through the terms whose highest bit it is."""
    if shape != "diagonal":
        return [Cube(origin, bits, shape == "closed")]
    return [Cube(origin, 0), *(Cube(origin + (1 << bit), bit) for bit in range(bits))]


class Problem(ABC):
    """Lists of angles laid end to end, longest first so that each is aligned."""

    #: The work of a projection, against the simplest kind's.
    relative_cost = 1.0

    def __init__(self, parts: Sequence[Array], shapes: Sequence[str]) -> None:
        self.target = np.concatenate(parts)
        stops = accumulate(map(len, parts))
        self.spans = [slice(stop - len(part), stop) for part, stop in zip(parts, stops, strict=True)]
        cubes = (
            cubes_of(s.start, bits_for(s.stop - s.start), shape) for s, shape in zip(self.spans, shapes, strict=True)
        )
        self.layout = Layout([cube for part in cubes for cube in part])

    @cached_property
    def theta(self) -> Array:
        return self.to_terms(self.target)

    def to_terms(self, angles: Array) -> Array:
        if len(self.spans) == 1:
            return walsh_angles(angles)
        return np.concatenate([walsh_angles(angles[span]) for span in self.spans])

    def residual(self, theta: Array) -> Array:
        if len(self.spans) == 1:
            return walsh_transform(theta) - self.target
        return np.concatenate([walsh_transform(theta[span]) for span in self.spans]) - self.target

    @abstractmethod
    def distance(self, residual: Array) -> float:
        """The norm of the errors of the angles."""

    @abstractmethod
    def project(self, residual: Array, radius: float) -> Array:
        """The nearest residual whose distance is at most `radius`."""


class WorstAngle(Problem):
    """The largest error of any angle counts, as in the operator norm."""

    def __init__(self, angles: Array, shape: str = "closed") -> None:
        super().__init__([angles], [shape])

    def distance(self, residual: Array) -> float:
        return float(np.abs(residual).max())

    def project(self, residual: Array, radius: float) -> Array:
        return np.minimum(np.maximum(residual, -radius), radius)


class WeightedAngles(Problem):
    """The distance is √(Σ weight·error²), as in an infidelity."""

    relative_cost = 2.0

    def __init__(self, parts: Sequence[Array], shapes: Sequence[str], weights: Sequence[Array]) -> None:
        super().__init__(parts, shapes)
        self._weights = np.concatenate(weights)
        # The transform is orthogonal when each part counts by its mean square, so projections use that metric too.
        self._stiffness = np.concatenate([part * len(part) for part in weights])

    def distance(self, residual: Array) -> float:
        return float(np.sqrt((residual * residual) @ self._weights))

    def project(self, residual: Array, radius: float) -> Array:
        return shrink_to_ellipsoid(residual, self._weights, self._stiffness, radius)


def shrink_to_ellipsoid(points: Array, weights: Array, stiffness: Array, radius: float) -> Array:
    """points/(1 + μ·stiffness), with the least μ ≥ 0 for which Σ weights·result² ≤ radius² along the first axis.

    Newton's method on 1/norm, which is nearly linear in μ, rises to the root from below.
    """
    squares = weights * points * points
    factors: Array = np.ones(1)
    multiplier = 0.0
    for _ in range(_NEWTON_STEPS):
        shrunk = squares * factors * factors
        total = shrunk.sum(axis=0)
        slope = (shrunk * stiffness * factors).sum(axis=0) + 1e-300
        multiplier = multiplier + np.maximum(np.sqrt(total) / radius - 1, 0) * total / slope
        factors = 1 / (1 + multiplier * stiffness)
    return points * factors
