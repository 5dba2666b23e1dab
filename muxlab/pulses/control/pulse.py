"""The pulse that every optimisation returns, and its files."""

import csv
import io
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from muxlab.base.documents import DocumentFormat
from muxlab.base.errors import InputError, check_amount, check_integer, check_positive
from muxlab.base.extras import require
from muxlab.base.files import PathLike, as_path, write_atomically
from muxlab.linalg.arrays import Array, bits_for, finite_array, frozen, is_power_of_two
from muxlab.pulses.control.propagation import Propagation
from muxlab.pulses.control.pulse_problem import Comparison, checked_target
from muxlab.pulses.control.systems import MAX_QUBITS, ControlSystem
from muxlab.workers.blas_threads import one_blas_thread

PULSE_FORMAT = DocumentFormat("pulse", "a whole muxlab pulse file")
PULSE_ENDINGS = (".json", ".csv")


@dataclass(frozen=True, eq=False, repr=False)
class Pulse:
    """Piecewise constant amplitudes (slices × controls) that steer `system` toward `target`. Slice 0 acts first.

    Pulses come from `optimize_pulse`, `shortest_pulse` and `Pulse.load`.
    """

    amplitudes: Array
    duration: float
    system: ControlSystem
    target: Array
    #: The goal that `reached` refers to.
    max_infidelity: float
    #: Whether the global phase counts in `infidelity`.
    global_phase: bool = False
    #: The infidelity after each step of the start that gave this pulse.
    history: tuple[float, ...] = ()
    #: Whether a time limit or a cancel cut the search short.
    stopped_early: bool = False
    _trials: tuple[tuple[int, float, float], ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "amplitudes", frozen(np.array(self.amplitudes, dtype=float)))

    def unitary(self) -> Array:
        """The gate that the pulse makes."""
        return Propagation(self.system, self.amplitudes, self.duration).unitary

    @cached_property
    def infidelity(self) -> float:
        """1 − F², simulated from `amplitudes`. F is |tr U†V|/N, or Re tr U†V/N (at least 0) if the phase counts."""
        with one_blas_thread():
            propagation = Propagation(self.system, self.amplitudes, self.duration)
            return Comparison(propagation, self.target, self.global_phase).infidelity

    @property
    def fidelity(self) -> float:
        """The trace fidelity F."""
        return float(np.sqrt(1 - self.infidelity))

    @property
    def reached(self) -> bool:
        """Whether the pulse meets its goal. If not, it is the best that was found."""
        return self.infidelity <= self.max_infidelity

    @property
    def times(self) -> Array:
        """The edges of the slices, from 0 to `duration`."""
        return np.linspace(0, self.duration, len(self.amplitudes) + 1)

    @property
    def curve(self) -> Any:
        """Fidelity against duration: a DataFrame with a row for each duration that each start of the search tried."""
        import pandas as pd

        trials = list(self._trials) or [(0, self.duration, self.infidelity)]
        table = pd.DataFrame(trials, columns=["start", "duration", "infidelity"])
        table["fidelity"] = np.sqrt(1 - table["infidelity"])
        table["reached"] = table["infidelity"] <= self.max_infidelity
        return table.sort_values(["duration", "start"], ignore_index=True)

    def to_csv(self) -> str:
        """A row for each slice: its start, its end, and each control's amplitude, with digits enough to round-trip."""
        text = io.StringIO()
        rows = np.column_stack([self.times[:-1], self.times[1:], self.amplitudes]).tolist()
        csv.writer(text, lineterminator="\n").writerows([["start", "end", *self.system.names], *rows])
        return text.getvalue()

    def to_qutip(self) -> Any:
        """The Hamiltonian as a `QobjEvo` with step coefficients. Qubit 0 is the last factor of its tensor product."""
        qutip = require("qutip", "qutip")
        size = self.system.dimension
        dims = [[2] * bits_for(size) if is_power_of_two(size) else [size]] * 2
        terms = [
            [qutip.Qobj(control, dims=dims), np.append(column, column[-1])]
            for control, column in zip(self.system.controls, self.amplitudes.T, strict=True)
        ]
        return qutip.QobjEvo([qutip.Qobj(self.system.drift, dims=dims), *terms], tlist=self.times, order=0)

    def save(self, path: PathLike) -> None:
        """Write versioned JSON with the system and the target, or only the amplitudes if the name ends in .csv."""
        if as_path(path).suffix.lower() == ".csv":
            write_atomically({as_path(path): self.to_csv()})
            return
        content = {
            "duration": self.duration,
            "infidelity": self.infidelity,
            "max_infidelity": self.max_infidelity,
            "global_phase": self.global_phase,
            "stopped_early": self.stopped_early,
            "levels": self.system.dimension,
            "names": self.system.names,
            "drift": _sparse_entries(self.system.drift),
            "controls": [_sparse_entries(control) for control in self.system.controls],
            "target": _sparse_entries(self.target),
            "amplitudes": self.amplitudes.tolist(),
            "history": self.history,
            "trials": self._trials,
        }
        PULSE_FORMAT.save(path, content)

    @classmethod
    def load(cls, path: PathLike) -> "Pulse":
        """Read the JSON that `save` wrote. The infidelity is simulated again, not taken from the file."""
        with PULSE_FORMAT.reading(path) as saved:
            size = check_integer("The number of levels", saved["levels"], 2, 1 << MAX_QUBITS)
            controls = [_from_entries(entries, size) for entries in saved["controls"]]
            system = ControlSystem(_from_entries(saved["drift"], size), controls, saved["names"])
            amplitudes = finite_array(saved["amplitudes"], "The amplitudes", real=True)
            if amplitudes.ndim != 2 or amplitudes.shape[1] != len(controls):
                raise InputError(f"The saved amplitudes need a column for each of {len(controls)} controls.")
            return cls(
                amplitudes,
                check_positive("The duration", saved["duration"]),
                system,
                checked_target(_from_entries(saved["target"], size), system),
                check_amount("max_infidelity", saved["max_infidelity"]),
                bool(saved["global_phase"]),
                tuple(map(float, saved["history"])),
                bool(saved["stopped_early"]),
                tuple((int(start), float(duration), float(value)) for start, duration, value in saved["trials"]),
            )

    def __repr__(self) -> str:
        slices, controls = self.amplitudes.shape
        verdict = "" if self.reached else f", MISSED the goal of {self.max_infidelity:.3g}"
        return (
            f"<Pulse: {slices} slices × {controls} controls, duration {self.duration:.4g}, "
            f"infidelity {self.infidelity:.3g}{verdict}{', stopped early' if self.stopped_early else ''}>"
        )


def _sparse_entries(matrix: Array) -> list[list[float]]:
    """[row, column, real part, imaginary part] of each entry that is not zero."""
    return [[int(j), int(k), matrix[j, k].real, matrix[j, k].imag] for j, k in np.argwhere(matrix)]


def _from_entries(entries: list[list[Any]], size: int) -> Array:
    matrix = np.zeros((size, size), dtype=complex)
    for row, column, real, imaginary in entries:
        matrix[row, column] = complex(real, imaginary)
    return matrix
