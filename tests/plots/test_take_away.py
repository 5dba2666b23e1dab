"""The plots that the library returns: what they hold, and that both back ends draw and save them."""

import holoviews as hv
import numpy as np
import pandas as pd
import pytest

import muxlab
from muxlab import pulses
from muxlab.circuits.gates import Gates, Kind

PHI = np.sin(np.arange(16) / 5)
FOURIER = np.fft.fft(np.eye(4)) / 2


def labelled(plot):
    return {element.label: element for element in plot if element.label}


def heights(element):
    return element.dimension_values(1)


def test_a_multiplexor_and_its_result_show_their_angles():
    result = muxlab.truncate(PHI, 2)
    assert np.array_equal(heights(labelled(muxlab.Multiplexor(PHI).plot("mine"))["mine"]), PHI)
    shown = labelled(result.plot("short"))
    assert np.array_equal(heights(shown["target"]), PHI)
    assert np.allclose(heights(shown["short"]), result.approximant.phi, rtol=0, atol=1e-11)
    residuals = heights(labelled(result.plot(show="errors"))["4 CNOTs"])
    assert np.abs(residuals).max() == pytest.approx(result.linearized_error)


@pytest.mark.parametrize(
    ("make", "error_of"),
    [
        (lambda: muxlab.compile_diagonal(PHI, max_cnots=4), lambda misses: 2 * np.sin(np.abs(misses).max() / 2)),
        (lambda: muxlab.prepare_state(PHI / np.linalg.norm(PHI), max_cnots=2), np.linalg.norm),
        (lambda: muxlab.compile_unitary(FOURIER, max_cnots=1), np.max),
        (lambda: muxlab.approximate(muxlab.U2Multiplexor([np.eye(2), [[0, 1], [1, 0]]]), max_cnots=0), np.max),
    ],
)
def test_the_plotted_errors_add_up_to_the_result_s(make, error_of):
    result = make()
    assert error_of(heights(labelled(result.plot("it", show="errors"))["it"])) == pytest.approx(result.error, abs=1e-9)


def test_a_unitary_is_a_heat_map_of_its_circuit():
    (cells,) = muxlab.compile_unitary(FOURIER).plot()
    entries = cells.dimension_values("size") * np.exp(1j * cells.dimension_values("phase"))
    assert np.allclose(entries.reshape(4, 4), FOURIER)


def test_any_other_result_shows_the_gates_on_each_qubit():
    gates = Gates.join([Gates.of(Kind.H, 0), Gates.of(Kind.CX, np.arange(1, 100), np.arange(99))])
    result = muxlab.Result(muxlab.Circuit(100, gates), "chain", (0.0, 0.0))
    shown = labelled(result.plot("GHZ"))
    assert heights(shown["GHZ: CNOT ends"]).tolist() == [1, *[2] * 98, 1]
    assert heights(shown["GHZ: one-qubit gates"]).tolist() == [1, *[0] * 99]
    with pytest.raises(muxlab.InputError, match="no errors to plot"):
        result.plot(show="errors")


def test_a_long_input_keeps_every_branch_and_a_longer_one_its_extremes():
    phi = np.random.default_rng(0).normal(size=1 << 17)
    (whole,) = muxlab.Multiplexor(phi[: 1 << 16]).plot()
    assert np.array_equal(heights(whole), phi[: 1 << 16])
    (thinned,) = muxlab.Multiplexor(phi).plot()
    assert len(thinned) <= 1 << 16 and (heights(thinned).min(), heights(thinned).max()) == (phi.min(), phi.max())


def test_a_frontier_keeps_zero_off_its_log_axis_and_names_each_method():
    table = pd.DataFrame({"cnots": [0, 2, 4], "error": [0.4, 0.1, 0], "infidelity": [0.2, 0.01, 0], "method": [*"abc"]})
    points, zero = (part for part in muxlab.plot_frontier(table) if isinstance(part, hv.Scatter))
    assert heights(points).tolist() == [0.4, 0.1] and points.dimension_values("method").tolist() == ["a", "b"]
    assert zero.dimension_values(0).tolist() == [4] and np.isnan(heights(zero)).all()
    for plot in (
        muxlab.plot_frontier({"s": table}, y="infidelity"),
        muxlab.plot_frontier({"s": table.drop(columns="error")}),
    ):
        assert heights(labelled(plot)["s"]).tolist() == [0.2, 0.01]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "empty"),
        ([1, 2], "no column cnots"),
        ({"mine": {"cnots": [1]}}, "mine.*no column error"),
        ({"cnots": [1, 2], "error": [0.1, np.nan]}, "finite"),
        ({"cnots": [1, 2], "error": [0.1]}, "each row"),
    ],
)
def test_what_is_no_frontier_is_refused(given, cause):
    with pytest.raises(muxlab.InputError, match=cause):
        muxlab.plot_frontier(given)


PLOTS = {
    "overlaid": lambda: (muxlab.truncate(PHI, 2).plot() * muxlab.truncate(PHI, 1).plot()).opts(title="Restyled"),
    "frontier": lambda: muxlab.plot_frontier({"paper": muxlab.frontier(PHI, method="deficit")}),
    "matrix": lambda: muxlab.compile_unitary(FOURIER).plot(),
    "gates": lambda: muxlab.truncate(PHI, 1).plot(show="gates"),
    "pulse": lambda: pulses.optimize_pulse([[0, 1], [1, 0]], pulses.ising_chain(1), 1.0).plot(),
}


@pytest.mark.parametrize("name", PLOTS)
def test_both_back_ends_draw_it(name, tmp_path):
    plot = PLOTS[name]()
    figure = hv.render(plot, backend="bokeh")
    assert any(len(column) for drawn in figure.renderers for column in drawn.data_source.data.values())
    assert (figure.title.text == "Restyled") == (name == "overlaid")
    pytest.importorskip("matplotlib")
    suffix, start = (".pdf", b"%PDF") if name in ("frontier", "matrix") else (".svg", b"<?xml")
    hv.save(plot, tmp_path / f"plot{suffix}", backend="matplotlib")
    assert (tmp_path / f"plot{suffix}").read_bytes().startswith(start)
