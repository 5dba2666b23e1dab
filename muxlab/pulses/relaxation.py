"""Quality under relaxation, and when a direct pulse pays (Eqs. 13 and 15 of arXiv:0712.3227)."""

import math

from muxlab.base.errors import InputError, check_amount, check_integer, quote

#: T_R in units of 1/J, from the paper's rate of 0.004·J.
RELAXATION_TIME = 250.0
#: `math.exp` overflows a little above this.
_MAX_EXPONENT = 700


def check_fidelity(name: str, value: float) -> float:
    if check_amount(name, value) > 1:
        raise InputError(f"{name} must be a fidelity from 0 to 1, not {quote(value)}.")
    return float(value)


def check_relaxation(relaxation_time: float) -> float:
    if check_amount("relaxation_time", relaxation_time) == 0:
        raise InputError("relaxation_time must be above 0. Give math.inf for no relaxation.")
    return float(relaxation_time)


def quality(fidelity: float, duration: float, relaxation_time: float = RELAXATION_TIME) -> float:
    """q = F·exp(−t/T_R), for the trace fidelity F = √(1 − infidelity)."""
    decay = check_amount("duration", duration) / check_relaxation(relaxation_time)
    return check_fidelity("fidelity", fidelity) * math.exp(-decay)


def break_even_fidelity(
    gate_fidelity: float,
    gates: int,
    circuit_duration: float,
    pulse_duration: float,
    relaxation_time: float = RELAXATION_TIME,
) -> float:
    """The fidelity above which one pulse beats a circuit of two-qubit gates, once relaxation is counted (Eq. 15).

    Args:
        gate_fidelity: The trace fidelity of each of the circuit's gates.
        gates: How many two-qubit gates it has.
        circuit_duration: The time of the gates that must follow each other: the paper's r′·τ₂.
        pulse_duration: The time of the one pulse.
        relaxation_time: T_R in the same unit, or `math.inf` for no relaxation.

    Returns:
        The trace fidelity. If it is above 1, no pulse of that duration beats the circuit.

    Raises:
        InputError: The fidelity is not from 0 to 1, a time or the count is negative, or T_R is 0.

    Example:
        >>> from muxlab.pulses import break_even_fidelity
        >>> round(break_even_fidelity(0.9999, gates=100, circuit_duration=50, pulse_duration=10), 3)
        0.844
    """
    saved = check_amount("circuit_duration", circuit_duration) - check_amount("pulse_duration", pulse_duration)
    circuit_fidelity = check_fidelity("gate_fidelity", gate_fidelity) ** check_integer("gates", gates, 0)
    return circuit_fidelity * math.exp(min(-saved / check_relaxation(relaxation_time), _MAX_EXPONENT))
