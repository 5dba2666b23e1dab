"""Spending a budget on any input that can be posed as a search for Walsh terms."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.base.tolerances import NOISE
from muxlab.linalg.norms import angle_for_error
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.result import Result, changed, cnots_of
from muxlab.synthesis.walsh import limits
from muxlab.synthesis.walsh.plans import Plan, exact_terms, plan_for
from muxlab.synthesis.walsh.problems import Problem
from muxlab.synthesis.walsh.searches import fewest_cnots, least_distance, start_within_cnots, start_within_radius

#: The share of a full search that one point of a frontier gets.
_SKETCH_EFFORT = 0.05
_RETRIES = 4

#: A circuit can take fewer CNOTs than its plan, where they cancel between two walks. Plans this much longer are tried.
_REFUND = 6


def least_error(results: list[Result]) -> Result:
    """Among circuits that are all exact up to rounding, the shortest."""
    return min(results, key=lambda result: (max(result.error, 2 * NOISE), cnots_of(result)))


def as_auto(result: Result, stopped: bool) -> Result:
    """The winner's circuit, without what only its own method reports."""
    return changed(result, method="auto", stopped_early=stopped, deficit=None, permutation=None, dropped_controls=None)


class Synthesis(ABC):
    """One input, with the ways to turn it into a circuit."""

    #: The CNOTs of `generic`, an exact method that does not look for sparse terms. None if there is no such method.
    generic_cnots: int | None = None
    noise = NOISE

    @abstractmethod
    def problems(self, radius: float) -> list[Problem]:
        """Equivalent problems, such as lifts. They may leave out what is negligible beside `radius`."""

    @abstractmethod
    def result(self, plan: Plan) -> Result: ...

    def generic(self) -> Result:
        raise NotImplementedError

    def rivals(self, best: Result, budget: Budget) -> Iterator[Result]:
        """Results of other methods that are within the budget, and may beat `best`."""
        yield from ()

    def figure(self, result: Result) -> float:
        """What the budget limits."""
        return result.error

    def radius(self, limit: float) -> float:
        """The distance of a problem at which `figure` is about `limit`."""
        return angle_for_error(limit)

    def radius_at(self, cnots: int) -> float:
        """A lower estimate of the distance that this many CNOTs reach."""
        return 0.0

    @cached_property
    def _exact_terms(self) -> list[tuple[Problem, np.ndarray]]:
        return [(problem, exact_terms(problem, self.noise)) for problem in self.problems(0.0)]

    def exact(self, at_most: float = np.inf) -> Result | None:
        """The cheapest exact circuit, unless it clearly needs more than `at_most` CNOTs."""
        counts = [int(np.count_nonzero(np.delete(theta, p.layout.origins))) for p, theta in self._exact_terms]
        # Each term takes a CNOT, so ordering them is wasted where there are clearly too many.
        limit = min(at_most + _REFUND, 4 * min(counts))
        if self.generic_cnots is not None:
            limit = min(limit, 1.1 * self.generic_cnots + 4)
        plans = [plan_for(*option) for option, count in zip(self._exact_terms, counts, strict=True) if count <= limit]
        results = [self.result(min(plans, key=lambda plan: plan.cnots))] if plans else []
        if self.generic_cnots is not None:
            needed = self.generic_cnots <= min([at_most, *map(cnots_of, results)])
            # The generic method often needs fewer CNOTs than its bound, and trying costs little on a small input.
            results += [self.generic()] if needed or self.generic_cnots < 100 else []
        return min(results, key=cnots_of, default=None)

    def sketch(self, cnots: int, monitor: Monitor) -> Plan:
        """A quick search within a CNOT count. Full searches start from it, so they never lose to a frontier."""
        starts = (start_within_cnots(problem, cnots) for problem in self.problems(self.radius_at(cnots)))
        return least_distance(min(starts, key=lambda plan: plan.distance), cnots, monitor, _SKETCH_EFFORT)

    def within(self, budget: Budget, monitor: Monitor = UNMONITORED, effort: float = 1.0) -> Result:
        if budget.is_exact:
            best = self.exact()
            assert best is not None
        elif budget.max_cnots is not None:
            best = self._within_cnots(budget.max_cnots, monitor, effort)
        else:
            best = self._within_limit(budget.max_error or budget.max_infidelity or 0.0, monitor, effort)
        stopped = monitor.stopped and not budget.is_exact
        options = [best, *self.rivals(best, budget)]
        best = min(options, key=cnots_of) if budget.max_cnots is None else least_error(options)
        monitor.report(1.0)
        return as_auto(best, stopped)

    def _within_cnots(self, cnots: int, monitor: Monitor, effort: float) -> Result:
        exact = self.exact(cnots)
        if exact is not None and cnots_of(exact) <= cnots:
            return exact
        if cnots > limits.MAX_TERMS:
            raise limits.too_many_terms()
        sketch = self.sketch(cnots, monitor.part(0, 0.05))
        plans = [least_distance(sketch, cnots, monitor.part(0.05, 0.98), effort), sketch]
        if not sketch.problem.layout.is_open.any() and not monitor.stopped:
            plans += [self.sketch(cnots // 2 * 2 + extra, monitor.silent()) for extra in range(2, _REFUND + 1, 2)]
        return min((result for result in map(self.result, plans) if cnots_of(result) <= cnots), key=self.figure)

    def _within_limit(self, limit: float, monitor: Monitor, effort: float) -> Result:
        found = []
        # The margin covers the rounding of whoever simulates the circuit.
        radius = self.radius(limit) * (1 - 1e-9) - 4e-15
        for attempt in range(_RETRIES if radius > self.noise else 0):
            problems = limits.problems_within_reach(self.problems(radius), radius)
            starts = (start_within_radius(problem, radius, effort) for problem in problems)
            start = min(starts, key=lambda plan: plan.cnots)
            part = monitor.part(0, 0.9) if attempt == 0 else monitor.silent()
            result = self.result(fewest_cnots(start, radius, part, effort / (1 + 3 * attempt)))
            if self.figure(result) <= limit:
                found.append(self._shortened(result, limit, start.problem, monitor) if effort >= 1 else result)
                break
            radius *= (1 - 0.01 * 4**attempt) * self.radius(limit) / self.radius(self.figure(result))
        exact = self.exact(min(map(cnots_of, found), default=np.inf))
        if exact is not None and self.figure(exact) > limit and not found:
            return self._finest(limit, exact)
        found += [exact] if exact is not None and self.figure(exact) <= limit else []
        return min(found, key=lambda result: (cnots_of(result), self.figure(result)))

    def _shortened(self, result: Result, limit: float, problem: Problem, monitor: Monitor) -> Result:
        """The search aims inside the limit, so a circuit just at the limit is found only from the other side."""
        step = 1 if problem.layout.is_open.any() else 2
        while step <= cnots_of(result) <= 64 and not monitor.stopped:
            shorter = self.result(self.sketch(cnots_of(result) - step, monitor.silent()))
            if self.figure(shorter) > limit:
                break
            result = shorter
        return result

    def _finest(self, limit: float, exact: Result) -> Result:
        """For a limit below the noise that exact circuits drop: keep every term. Rounding may still exceed it."""
        problem = self.problems(0.0)[0]
        full = self.result(plan_for(problem, exact_terms(problem, self.radius(limit) / 2)))
        return full if self.figure(full) <= limit else exact

    def curve(self, monitor: Monitor = UNMONITORED) -> list[Result]:
        """Sketches at CNOT counts from 0 up to the exact circuit's."""
        limits.problems_within_reach(self.problems(0.0), self.noise)
        exact = self.exact()
        assert exact is not None
        counts = frontier_counts(cnots_of(exact), 1 if self.problems(0.0)[0].layout.is_open.any() else 2)
        results = [exact]
        for done, cnots in enumerate(counts):
            if done and monitor.stopped:
                break
            result = self.result(self.sketch(cnots, monitor.part(done / len(counts), (done + 1) / len(counts))))
            # Keep only what a budget of the circuit's own count will find again.
            while cnots_of(result) < cnots - _REFUND:
                result = self.result(self.sketch(cnots := cnots_of(result) + _REFUND, monitor.silent()))
            results.append(result)
        monitor.report(1.0)
        return results


def frontier_counts(exact: int, step: int = 2) -> list[int]:
    """Every count while they are few, then about 24 more in geometric steps."""
    dense = range(0, min(exact, 8 * step + 1), step)
    sparse = np.geomspace(8 * step, exact, 25)[1:-1].tolist() if exact > 8 * step else []
    return sorted({*dense, *(int(count) // step * step for count in sparse)})


def pareto(results: list[Result], figure: str = "error") -> list[Result]:
    """The results that no other beats, by rising CNOT count."""
    kept: list[Result] = []
    for result in sorted(results, key=lambda result: (cnots_of(result), getattr(result, figure))):
        if not kept or getattr(result, figure) < getattr(kept[-1], figure) * (1 - 1e-12) - 1e-15:
            kept.append(result)
    return kept
