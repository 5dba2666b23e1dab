import threading

import numpy as np
import pytest
from scipy.linalg import hadamard

import muxlab
from muxlab.base.progress import UNMONITORED, Monitor
from muxlab.synthesis.walsh.fitting import polish
from muxlab.synthesis.walsh.layout import rewire, trade_corners
from muxlab.synthesis.walsh.ordering import gray_order, short_tour, tour_length
from muxlab.synthesis.walsh.plans import keeping
from muxlab.synthesis.walsh.problems import WeightedAngles, WorstAngle
from muxlab.synthesis.walsh.searches import fewest_terms
from tests import reference as ref


def test_tours_are_shortest_on_three_bits():
    for members, shortest in enumerate(ref.walk_lengths(3)):
        assert tour_length(short_tour(1 + np.flatnonzero(members >> np.arange(7) & 1))) == shortest


@pytest.mark.parametrize("closed", [True, False])
def test_a_tour_keeps_its_terms_and_beats_gray_order(closed):
    terms = 1 + np.random.default_rng(0).permutation(1023)[:150]
    tour = short_tour(terms, closed)
    assert sorted(tour) == sorted(terms)
    assert tour_length(tour, closed) < 0.85 * tour_length(gray_order(terms), closed)


@pytest.mark.parametrize("shape", ["closed", "open", "diagonal"])
def test_moves_leave_a_walk_along_edges(shape):
    rng = np.random.default_rng(0)
    layout = WorstAngle(rng.random(64), shape).layout
    route = layout.route_along(layout.tours(rng.random(64) < 0.3))
    for length in rng.integers(0, 60, 100).tolist():
        route = trade_corners(layout, rewire(layout, route, rng), rng.random(64), length)
        for number, cube in enumerate(layout.cubes):
            walk = route[layout.cube_of[route] == number]
            assert walk[0] == cube.origin and (walk[-1] == cube.origin or not cube.closed)
            assert np.all(np.bitwise_count(walk[1:] ^ walk[:-1]) == 1)


@pytest.mark.parametrize("seed", range(4))
def test_refitting_nears_the_linear_program(seed):
    rng = np.random.default_rng(seed)
    problem, terms = WorstAngle(rng.random(32)), np.append(0, 1 + rng.permutation(31)[:12])
    theta, distance = polish(problem, terms, keeping(problem, terms), 900)
    assert not np.delete(theta, terms).any()
    assert distance == pytest.approx(np.abs(hadamard(32) @ theta - problem.target).max())
    assert distance == pytest.approx(ref.minimax(problem.target, terms[1:]), rel=0.005)


def test_a_weighted_projection_lands_on_the_radius():
    rng = np.random.default_rng(0)
    problem, residual = WeightedAngles([np.zeros(16)], ["open"], [rng.random(16)]), rng.normal(size=16)
    assert problem.distance(problem.project(residual, 0.5)) == pytest.approx(0.5, rel=1e-4)
    assert np.array_equal(problem.project(residual, 50), residual)


def test_fewest_terms_stays_within_the_radius():
    phi = np.sin(np.arange(64) / 9)
    plan = fewest_terms(WorstAngle(phi), 0.02, UNMONITORED)
    assert np.abs(hadamard(64) @ plan.theta - phi).max() <= 0.02
    assert np.count_nonzero(plan.theta) < 32


@pytest.mark.parametrize(("controls", "draws", "gap"), [(1, 2, 1.001), (2, 6, 1.001), (3, 6, 1.001), (4, 2, 1.1)])
def test_against_the_exhaustive_optimum(controls, draws, gap):
    ratios = []
    for seed in range(draws):
        phi = np.random.default_rng(seed).random(1 << controls)
        phi = np.sort(phi) if seed % 2 else phi
        for cnots in range(0, 1 << controls, 2):
            optimum = ref.optimal_error(phi, cnots)
            ratios.append(muxlab.approximate(phi, max_cnots=cnots).error / optimum)
            if controls < 4:
                assert muxlab.approximate(phi, max_error=1.02 * optimum).circuit.cnot_count <= cnots
    assert 1 - 1e-7 <= min(ratios) <= max(ratios) <= gap
    assert np.mean(ratios) <= 1.005


def test_a_monitor_scales_its_parts_and_never_falls():
    seen, cancel = [], threading.Event()
    monitor = Monitor(seen.append, cancel=cancel)
    part = monitor.part(0.5, 0.7)
    part.report(0.5)
    monitor.report(0.1)
    monitor.report(3)
    assert seen == pytest.approx([0.6, 0.6, 1])
    assert not part.stopped
    cancel.set()
    assert part.stopped
    with pytest.raises(muxlab.Cancelled):
        part.check()


@pytest.mark.parametrize("option", [{"progress": "yes"}, {"cancel": True}, {"time_limit": -1}, {"time_limit": np.nan}])
def test_bad_monitor_options(option):
    with pytest.raises(muxlab.InputError, match=next(iter(option))):
        muxlab.approximate([0.1, 0.2], **option)
