"""Saving a sweep as it goes."""

import hashlib
from pathlib import Path

import numpy as np

from muxlab.base.documents import DocumentFormat
from muxlab.base.errors import InputError, quote
from muxlab.linalg.arrays import finite_array
from muxlab.pulses.control.duration_search import DurationSearch, SearchSettings

SWEEP_FORMAT = DocumentFormat("sweep", "a whole muxlab sweep file")


def _fingerprint(plan: SearchSettings) -> str:
    """Of everything that decides a track. Single precision keeps another machine's rounding from changing it."""
    problem = plan.problem
    settings = [problem.slices, problem.max_steps, problem.global_phase, problem.method, plan.seed]
    amounts = [problem.max_infidelity, *problem.low, *problem.high, *plan[2:]]
    digest = hashlib.sha256(repr([settings, [f"{amount:.6e}" for amount in amounts]]).encode())
    for matrix in (problem.target, problem.system.drift, problem.system.controls):
        size = np.abs(matrix).max() or 1.0
        digest.update(f"{size:.6e}".encode() + np.rint(matrix.ravel().view(float) / size * 1e7).astype("<i8").tobytes())
    return digest.hexdigest()


def save_tracks(path: Path, plan: SearchSettings, tracks: dict[int, DurationSearch]) -> None:
    saved = [
        {**track._asdict(), "amplitudes": track.amplitudes.tolist()}
        for track in tracks.values()
        if track.amplitudes is not None
    ]
    SWEEP_FORMAT.save(path, {"problem": _fingerprint(plan), "tracks": saved})


def load_tracks(path: Path, plan: SearchSettings) -> dict[int, DurationSearch]:
    with SWEEP_FORMAT.reading(path) as document:
        if document["problem"] != _fingerprint(plan):
            raise InputError(
                f"{quote(str(path), 200)} holds a sweep of another target, system or settings. "
                "Give the same ones to resume it, or another file name to begin afresh."
            )
        shape = plan.problem.slices, len(plan.problem.low)
        tracks = [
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
    return {track.start: track for track in tracks}
