"""Refitting the kept Walsh angles, by over-relaxed ADMM.

The iteration alternates between two projections: onto the span of the kept terms, and onto the errors that a radius
allows. Each costs a Walsh transform or less. While the two sets do not meet, the dual variable keeps growing on the
branches that stay out of bounds, and with it the coefficients of the terms that would help them. Those coefficients
are the prizes for which the search trades corners.
"""

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.synthesis.walsh.problems import Problem

_RELAXATION = 1.6

# Aiming a little inside the radius turns convergence in the limit into success after a few steps.
_MARGIN = 0.01


class Fit:
    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._allowed = np.zeros(problem.layout.size)
        self._dual = np.zeros(problem.layout.size)
        self._radius = np.inf
        self._coefficients = problem.theta

    @property
    def prizes(self) -> Array:
        return self._coefficients * self._coefficients

    def run(self, terms: Array, radius: float, steps: int, margin: float = _MARGIN) -> tuple[Array, float]:
        """Iterate with these terms kept. Returns the best θ that it passed, and its distance."""
        problem = self._problem
        if radius < self._radius < np.inf:
            self._dual *= radius / self._radius
        self._radius = radius
        kept = np.zeros(problem.layout.size)
        kept[terms] = 1.0
        best, least = kept, np.inf
        for _ in range(steps):
            self._coefficients = problem.theta + problem.to_terms(self._allowed - self._dual)
            theta = self._coefficients * kept
            residual = problem.residual(theta)
            if (distance := problem.distance(residual)) < least:
                best, least = theta, distance
            pulled = _RELAXATION * residual + (1 - _RELAXATION) * self._allowed + self._dual
            self._allowed = problem.project(pulled, radius * (1 - margin))
            self._dual = pulled - self._allowed
        return best, least


def polish(problem: Problem, terms: Array, theta: Array, steps: int) -> tuple[Array, float]:
    """θ refitted on the same terms for the least distance, in about `steps` steps. Never worse than it was."""
    distance = problem.distance(problem.residual(theta))
    fit, ambition = Fit(problem), 0.2
    for _ in range(steps // 12):
        if distance < 1e-15 or ambition < 1e-7:
            break
        better, nearer = fit.run(terms, distance * (1 - ambition), 12, margin=0.0)
        if nearer > distance * (1 - ambition / 2):
            ambition /= 2
            fit = fit if ambition < 0.02 else Fit(problem)
        if nearer < distance:
            theta, distance = better, nearer
    return theta, distance
