"""The shipped pulses for the instruction set on an Ising chain, and how they are rebuilt."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from muxlab.base.documents import DocumentFormat
from muxlab.base.errors import InputError
from muxlab.base.files import PathLike, as_path
from muxlab.base.progress import Flag, Monitor, Progress
from muxlab.pulses.assembly.instructions import Instruction, last_order
from muxlab.pulses.control.pulse import Pulse
from muxlab.pulses.control.shortest_duration import shortest_pulse
from muxlab.pulses.control.systems import ising_chain

LIBRARY_FORMAT = DocumentFormat("library", "a whole muxlab library file")
LIBRARY_FILE = Path(__file__).with_name("library.json")
#: Each qubit more makes a pulse about eight times as costly to find, and this many already take minutes each.
LIBRARY_QUBITS = 5

#: A trace fidelity of 0.99999, the best of the paper's blocks.
LIBRARY_INFIDELITY = 2e-5
#: Amplitudes are saved to this many decimals, and the search leaves room for the rounding.
_DECIMALS, _ROUNDING_ROOM = 5, 0.999
#: Starts and tolerance by number of qubits, as far as one core affords in half an hour.
_EFFORT = {2: (4, 0.005), 3: (4, 0.005), 4: (2, 0.01), 5: (3, 0.02)}


def library_instructions(max_qubits: int = LIBRARY_QUBITS) -> list[Instruction]:
    instructions = [Instruction(kind, size) for kind in ("swap", "not") for size in range(2, LIBRARY_QUBITS + 1)]
    instructions += [Instruction("fourier", size) for size in (2, 3, 4)]
    instructions += [Instruction("cp-swap", 2 * m, order) for m in (1, 2) for order in range(1, last_order(m) + 1)]
    return sorted((each for each in instructions if each.size <= max_qubits), key=lambda each: each.size)


def _pulse(instruction: Instruction, amplitudes: Any, duration: float) -> Pulse:
    return Pulse(amplitudes, duration, ising_chain(instruction.size), instruction.matrix(), LIBRARY_INFIDELITY)


def read_library(path: PathLike) -> dict[Instruction, Pulse]:
    with LIBRARY_FORMAT.reading(path) as document:
        entries = {Instruction(*entry["instruction"]): entry for entry in document["pulses"]}
        return {key: _pulse(key, entry["amplitudes"], float(entry["duration"])) for key, entry in entries.items()}


@cache
def shipped_library() -> dict[Instruction, Pulse]:
    return read_library(LIBRARY_FILE)


def build_library(
    path: PathLike,
    instructions: Sequence[Instruction],
    *,
    seed: int = 0,
    executor: Any = None,
    progress: Progress = None,
    cancel: Flag | None = None,
) -> dict[Instruction, Pulse]:
    """Optimise each instruction that the file lacks, saving after each one, so that a second call resumes."""
    place, monitor = as_path(path), Monitor(progress, None, cancel)
    pulses = read_library(place) if place.exists() else {}
    _write(place, pulses)
    for done, instruction in enumerate(instructions):
        if instruction in pulses:
            continue
        starts, tolerance = _EFFORT[instruction.size]
        found = shortest_pulse(
            instruction.matrix(),
            ising_chain(instruction.size),
            max_infidelity=LIBRARY_INFIDELITY * _ROUNDING_ROOM,
            seed=seed,
            executor=executor,
            starts=starts,
            tolerance=tolerance,
            progress=monitor.part(done / len(instructions), (done + 1) / len(instructions)).report,
            cancel=cancel,
        )
        monitor.check()
        pulses[instruction] = _pulse(instruction, np.round(found.amplitudes, _DECIMALS), found.duration)
        if not pulses[instruction].reached:
            raise InputError(f"No pulse for {instruction.name} met the library's fidelity. Try another seed.")
        _write(place, pulses)
    return pulses


def _write(path: Path, pulses: dict[Instruction, Pulse]) -> None:
    entries = [
        {"instruction": instruction, "duration": pulse.duration, "amplitudes": pulse.amplitudes.tolist()}
        for instruction, pulse in pulses.items()
    ]
    LIBRARY_FORMAT.save(path, {"pulses": entries})
