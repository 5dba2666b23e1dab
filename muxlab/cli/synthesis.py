"""What `approx`, `prepare` and `compile` share: budgets, the gate set, and the output file."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from muxlab.base.errors import InputError
from muxlab.base.files import write_atomically
from muxlab.circuits.circuit import Circuit
from muxlab.circuits.formats.registry import FORMATS, format_for
from muxlab.linalg.arrays import Array
from muxlab.linalg.norms import infidelity, operator_error
from muxlab.synthesis.budget import Budget
from muxlab.synthesis.clifford_t.conversion import to_clifford_t
from muxlab.synthesis.result import Result, figures_of

_BUDGETS = {
    "max_error": (float, "E", "the fewest CNOTs within this operator-norm error"),
    "max_infidelity": (float, "I", "the fewest CNOTs within this infidelity"),
    "max_cnots": (int, "N", "the least error within this many CNOTs"),
}


def add_synthesis_options(parser: argparse.ArgumentParser, *budgets: str) -> None:
    """Declare the named budgets, the time limit, the gate set and the output file."""
    group = parser.add_argument_group("budget (at most one; with none, the circuit is exact)")
    for name in budgets:
        kind, letter, text = _BUDGETS[name]
        group.add_argument(f"--{name.replace('_', '-')}", type=kind, metavar=letter, help=text)
    parser.add_argument("--time-limit", type=float, metavar="SECONDS", help="then take the best so far")
    parser.add_argument("--gate-set", choices=("rotations", "clifford+t"), default="rotations")
    parser.add_argument(
        "--rounding-error",
        type=float,
        metavar="E",
        help="for clifford+t with --max-cnots or no budget: the error that rounding may add",
    )
    endings = ", ".join(known.endings[0] for known in FORMATS)
    parser.add_argument("-o", "--output", type=Path, metavar="OUT", help=f"its ending picks the format: {endings}")


def budget_of(arguments: argparse.Namespace) -> Budget:
    """Checks the flags too, so that a mistake costs no compilation."""
    if arguments.output is not None:
        format_for(arguments.output.name)
    budget = Budget(**{name: vars(arguments).get(name) for name in _BUDGETS})
    if arguments.rounding_error is not None:
        if arguments.gate_set != "clifford+t":
            raise InputError("--rounding-error belongs to --gate-set clifford+t.")
        if budget.max_error is not None or budget.max_infidelity is not None:
            raise InputError("The budget covers rounding already. Leave out --rounding-error.")
    return budget


def synthesised(
    arguments: argparse.Namespace, make: Callable[..., Result], target: Array, simulate: Callable[[Circuit], Array]
) -> Result:
    """`make` within the budget. For Clifford+T it gets half, and rounding gets all that it leaves."""
    budget = budget_of(arguments)
    limits = {name: value for name, value in vars(budget).items() if value is not None}
    controls = {"time_limit": arguments.time_limit, "progress": sys.stderr.isatty()}
    if arguments.gate_set == "rotations":
        return make(**limits, **controls)
    if budget.max_error is not None:
        first = make(max_error=budget.max_error / 2, **controls)
        left = budget.max_error - first.error
    elif budget.max_infidelity is not None:
        # Angles between states add up, as infidelities do not.
        whole = _angle(budget.max_infidelity)
        first = make(max_infidelity=np.sin(whole / 2) ** 2, **controls)
        left = 2 * np.sin((whole - _angle(first.infidelity)) / 2)
    else:
        first, left = make(**limits, **controls), arguments.rounding_error or 0.0
    try:
        rounded = to_clifford_t(first.circuit, max_error=max(float(left), 0.0), progress=sys.stderr.isatty())
    except InputError as error:
        if left > 0:
            raise
        flag = "--rounding-error" if budget.max_cnots is not None else "a budget"
        raise InputError(f"This circuit has no exact form in Clifford gates and T. Give {flag} above 0.") from error
    actual = simulate(rounded.circuit)
    distances = operator_error(actual, target), infidelity(actual, target)
    return Result(rounded.circuit, f"{first.method}, {rounded.method}", distances, stopped_early=first.stopped_early)


def _angle(of_infidelity: float) -> float:
    return float(np.arcsin(np.sqrt(min(of_infidelity, 1.0))))


def delivered(result: Result, arguments: argparse.Namespace) -> dict[str, Any]:
    """Write the circuit if -o asks for it, and return the figures to print."""
    figures = {**figures_of(result), "depth": result.circuit.depth}
    if arguments.gate_set == "clifford+t":
        figures["t_count"] = result.circuit.t_count
    if arguments.output is not None:
        write_atomically({arguments.output: format_for(arguments.output.name).write(result.circuit)})
        figures["output"] = str(arguments.output)
    return figures
