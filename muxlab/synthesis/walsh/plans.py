"""A plan is the answer to a search problem: which terms, in which order, with which angles."""

from dataclasses import dataclass

import numpy as np

from muxlab.linalg.arrays import Array
from muxlab.synthesis.walsh.layout import Layout
from muxlab.synthesis.walsh.problems import Problem


@dataclass(frozen=True)
class Plan:
    problem: Problem
    #: For each cube, its nonzero terms in the order of the walk.
    tours: list[Array]
    theta: Array
    distance: float
    cnots: int


def plan_along(problem: Problem, tours: list[Array], theta: Array) -> Plan:
    """The plan that follows `tours`, without the stops whose angle is 0."""
    layout = problem.layout
    tours = [tour[theta[cube.origin + tour] != 0] for tour, cube in zip(tours, layout.cubes, strict=True)]
    return Plan(problem, tours, theta, problem.distance(problem.residual(theta)), layout.total_length(tours))


def plan_for(problem: Problem, theta: Array, effort: float = 1.0) -> Plan:
    return plan_along(problem, problem.layout.tours(theta != 0, effort), theta)


def ranked_terms(layout: Layout, values: Array) -> Array:
    """Largest first, after the terms that need no CNOT."""
    sizes = np.abs(values)
    sizes[layout.origins] = np.inf
    return np.argsort(-sizes, kind="stable")


def keeping(problem: Problem, terms: Array) -> Array:
    theta = np.zeros_like(problem.theta)
    theta[terms] = problem.theta[terms]
    return theta


def largest_terms(problem: Problem, radius: float) -> Array:
    """θ with as many small terms set to 0 as bisection finds room for within `radius`."""
    ranked = ranked_terms(problem.layout, problem.theta)
    too_few, enough = len(problem.layout.cubes) - 1, len(ranked)
    while enough - too_few > 1:
        count = (too_few + enough) // 2
        if problem.distance(problem.residual(keeping(problem, ranked[:count]))) <= radius:
            enough = count
        else:
            too_few = count
    return keeping(problem, ranked[:enough])


def exact_terms(problem: Problem, noise: float) -> Array:
    """θ without the terms that are only rounding noise."""
    significant = np.abs(problem.theta) > noise
    theta = problem.theta * significant
    if significant.all() or problem.distance(problem.residual(theta)) <= noise:
        return theta
    return largest_terms(problem, noise)
