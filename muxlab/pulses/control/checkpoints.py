"""Saving a sweep as it goes."""

import hashlib
from pathlib import Path

import numpy as np

from muxlab.base.documents import DocumentFormat
from muxlab.base.errors import InputError, quote
from muxlab.linalg.arrays import finite_array
from muxlab.pulses.control.duration_search import DurationSearch, SearchSettings

SWEEP_FORMAT = DocumentFormat("sweep", "a whole muxlab sweep file")
#: Matrices are hashed to seven digits of their largest entry. Saved sweeps depend on every detail of the hash.
_FINGERPRINT_STEPS = 1e7


def _fingerprint(settings: SearchSettings) -> str:
    """Of everything that decides a search. Single precision keeps another machine's rounding from changing it."""
    problem = settings.problem
    choices = [problem.slices, problem.max_steps, problem.global_phase, problem.method, settings.seed]
    durations = settings.first_duration, settings.min_duration, settings.max_duration
    amounts = [problem.max_infidelity, *problem.low, *problem.high, *durations, settings.tolerance]
    digest = hashlib.sha256(repr([choices, [f"{amount:.6e}" for amount in amounts]]).encode())
    for matrix in (problem.target, problem.system.drift, problem.system.controls):
        size = np.abs(matrix).max() or 1.0
        rounded = np.rint(matrix.ravel().view(float) / size * _FINGERPRINT_STEPS).astype("<i8")
        digest.update(f"{size:.6e}".encode() + rounded.tobytes())
    return digest.hexdigest()


def save_sweep(path: Path, settings: SearchSettings, searches: dict[int, DurationSearch]) -> None:
    saved = [
        {**search._asdict(), "amplitudes": search.amplitudes.tolist()}
        for search in searches.values()
        if search.amplitudes is not None
    ]
    SWEEP_FORMAT.save(path, {"problem": _fingerprint(settings), "tracks": saved})


def load_sweep(path: Path, settings: SearchSettings) -> dict[int, DurationSearch]:
    with SWEEP_FORMAT.reading(path) as document:
        if document["problem"] != _fingerprint(settings):
            raise InputError(
                f"{quote(str(path), 200)} holds a sweep of another target, system or settings. "
                "Give the same ones to resume it, or another file name to begin afresh."
            )
        shape = settings.problem.slices, len(settings.problem.low)
        searches = [
            DurationSearch(
                int(saved["start"]),
                tuple((float(duration), float(infidelity)) for duration, infidelity in saved["trials"]),
                finite_array(saved["amplitudes"], "The saved amplitudes", real=True).reshape(shape),
                float(saved["duration"]),
                tuple(map(float, saved["history"])),
                float(saved["cut"]),
            )
            for saved in document["tracks"]
        ]
    return {search.start: search for search in searches}
