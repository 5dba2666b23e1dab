"""The two searches: the fewest CNOTs within a distance, and the least distance within a CNOT count.

Both repeat one round: a few steps of the fit, then a trade of corners for the prizes that the fit has set. Effort
is counted in rounds, never read from a clock, so the same input always gives the same plan.
"""

from collections.abc import Iterator

import numpy as np

from muxlab.base.progress import Monitor
from muxlab.linalg.arrays import Array
from muxlab.synthesis.walsh.fitting import Fit, polish
from muxlab.synthesis.walsh.layout import Layout, rewire, trade_corners
from muxlab.synthesis.walsh.limits import problems_within_reach
from muxlab.synthesis.walsh.plans import Plan, keeping, largest_terms, plan_along, plan_for, ranked_terms
from muxlab.synthesis.walsh.problems import Problem

_STEPS_PER_ROUND = 3

# The share by which a search tries to beat its best, halved whenever this many rounds in a row fail.
_FIRST_AMBITION = 0.2
_PATIENCE = 25
_RESTART = 20
_MAX_RESTARTED = 14


def _step_cost(problem: Problem) -> float:
    """Work is counted in units of about a microsecond."""
    return (20 + 12 * len(problem.spans) + problem.layout.size / 35) * problem.relative_cost


def _allowance(problem: Problem) -> float:
    return min(750_000 * max(1.0, problem.layout.size / 1024) ** 0.66, 11_000_000)


class _Search:
    def __init__(self, problem: Problem, route: Array, monitor: Monitor, effort: float) -> None:
        self.problem, self.route, self.fit = problem, route, Fit(problem)
        self.failures = 0
        self._monitor, self._effort = monitor, effort
        self._rng = np.random.default_rng(0)

    def rounds(self) -> Iterator[None]:
        """Until the work is spent, the search has long stalled, or the caller stops it."""
        size = self.problem.layout.size
        spent, allowance = 0.0, _allowance(self.problem) * self._effort
        while spent < allowance and self.failures < min(40 + 6 * size, 900) and not self._monitor.stopped:
            yield
            spent += 300 + _STEPS_PER_ROUND * _step_cost(self.problem) + size / 100 + 1.0 * len(self.route)
            self._monitor.report(spent / allowance)

    @property
    def length(self) -> int:
        return self.problem.layout.length(self.route)

    def out_of_patience(self) -> bool:
        self.failures += 1
        return self.failures % _PATIENCE == 0

    def trade(self, length: int) -> None:
        layout = self.problem.layout
        if self.failures % _RESTART == _RESTART // 2 and length <= _MAX_RESTARTED:
            # Local moves cannot carry a corner to another part of the walk. A new tour of the best prizes can.
            prizes = self.fit.prizes * self._rng.lognormal(0, 0.5, layout.size)
            self.route = layout.route_along(_tours_within(layout, prizes, length))
        self.route = trade_corners(layout, rewire(layout, self.route, self._rng), self.fit.prizes, length)

    def finish(self, route: Array, theta: Array) -> Plan:
        problem = self.problem
        steps = min(_allowance(problem) * self._effort / 12 / _step_cost(problem), 900)
        theta, distance = polish(problem, route, theta, 0 if self._monitor.stopped else int(steps))
        # Corners that the walk merely passes often end with angles too small to be worth a gate.
        tidy = np.where(np.abs(theta) > 1e-15, theta, 0.0)
        theta = tidy if problem.distance(problem.residual(tidy)) <= distance else theta
        return plan_along(problem, problem.layout.tours_along(route), theta)


def fewest_cnots(start: Plan, radius: float, monitor: Monitor, effort: float = 1.0) -> Plan:
    """Improve on a plan that is within `radius`."""
    if start.cnots == 0:
        return start
    layout = start.problem.layout
    search = _Search(start.problem, layout.route_along(start.tours), monitor, effort)
    best_route, best_theta = search.route, start.theta
    ambition, unit = _FIRST_AMBITION, 1 if layout.is_open.any() else 2
    for _ in search.rounds():
        theta, distance = search.fit.run(search.route, radius, _STEPS_PER_ROUND)
        if distance <= radius and search.length < layout.length(best_route):
            best_route, best_theta, search.failures = search.route, theta, 0
        elif search.out_of_patience():
            ambition /= 2
        shortest = layout.length(best_route)
        if shortest == 0:
            break
        search.trade(shortest - unit * max(1, int(shortest * ambition / unit)))
    return search.finish(best_route, best_theta)


def start_within_radius(problem: Problem, radius: float, effort: float = 1.0) -> Plan:
    return plan_for(problem, largest_terms(problem, radius), 0.1 * effort)


def _tours_within(layout: Layout, prizes: Array, cnots: int) -> list[Array]:
    """Tours through about as many of the best terms as this many CNOTs can reach."""
    ranked = ranked_terms(layout, prizes)[len(layout.cubes) :]
    count = min(cnots, int(np.count_nonzero(prizes[ranked])))
    while True:
        wanted = np.zeros(layout.size, dtype=bool)
        wanted[ranked[:count]] = True
        tours = layout.tours(wanted, 0.004)
        if (length := layout.total_length(tours)) <= cnots:
            return tours
        count = count - 1 if count < 8 else min(count - 1, count * cnots // length)


def start_within_cnots(problem: Problem, cnots: int) -> Plan:
    layout = problem.layout
    tours = _tours_within(layout, np.abs(problem.theta), cnots)
    return plan_along(problem, tours, keeping(problem, layout.route_along(tours)))


def least_distance(start: Plan, cnots: int, monitor: Monitor, effort: float = 1.0) -> Plan:
    """Improve on a plan that is within `cnots`."""
    search = _Search(start.problem, start.problem.layout.route_along(start.tours), monitor, effort)
    best_route, best_theta, least = search.route, start.theta, start.distance
    ambition = _FIRST_AMBITION
    for _ in search.rounds():
        if least < 1e-15 or cnots == 0:
            break
        theta, distance = search.fit.run(search.route, least * (1 - ambition), _STEPS_PER_ROUND)
        if distance < least * (1 - ambition / 8):
            search.failures = 0
        elif search.out_of_patience():
            ambition = max(ambition / 2, 0.01)
        if distance < least and search.length <= cnots:
            best_route, best_theta, least = search.route, theta, distance
        search.trade(cnots)
    return search.finish(best_route, best_theta)


def fewest_terms(problem: Problem, radius: float, monitor: Monitor) -> Plan:
    """The same search where rotations cost and CNOTs are free: keep whichever terms hold the largest prizes."""
    problems_within_reach([problem], radius)
    best = largest_terms(problem, radius)
    fewest = int(np.count_nonzero(best))
    search, ambition = _Search(problem, np.flatnonzero(best), monitor, 1.0), _FIRST_AMBITION
    for _ in search.rounds():
        theta, distance = search.fit.run(search.route, radius, _STEPS_PER_ROUND)
        if distance <= radius and len(search.route) < fewest:
            best, fewest, search.failures = theta, len(search.route), 0
        elif search.out_of_patience():
            ambition /= 2
        if fewest == 0:
            break
        search.route = np.argsort(-search.fit.prizes)[: fewest - max(1, int(fewest * ambition))]
    return plan_for(problem, best)
