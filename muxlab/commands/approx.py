"""Approximate a multiplexor or a diagonal within a budget."""

import argparse
from functools import partial
from typing import Any

import numpy as np

from muxlab.commands.reading import add_read_options, read_multiplexor, read_options
from muxlab.commands.synthesis import add_synthesis_options, budget_of, delivered, synthesised
from muxlab.compiler.diagonals import compile_diagonal
from muxlab.errors import InputError
from muxlab.gatesets.clifford_t import to_clifford_t
from muxlab.linalg.rotations import rotation
from muxlab.linalg.subsets import FITS
from muxlab.multiplexors.approximation import U2_METHODS, approximate
from muxlab.multiplexors.multiplexor import AXES
from muxlab.multiplexors.result import Result
from muxlab.multiplexors.u2 import U2Multiplexor, branches_of
from muxlab.readers.numbers import branches_in
from muxlab.readers.sources import load


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the angle φ of each branch, which applies exp(iφσ)")
    parser.add_argument(
        "--kind",
        choices=("rotation", "u2", "diagonal"),
        default="rotation",
        help="u2: FILE holds a 2×2 matrix for each branch; diagonal: it holds phases",
    )
    parser.add_argument("--axis", choices=AXES, default="y")
    parser.add_argument("--method", choices=U2_METHODS, default="auto")
    parser.add_argument("--fit", choices=FITS, default="mean", help="for --method deficit")
    add_synthesis_options(parser, "max_error", "max_cnots")
    add_read_options(parser, "angles")


def run(arguments: argparse.Namespace) -> dict[str, Any]:
    budget_of(arguments)
    if arguments.gate_angles and arguments.kind != "rotation":
        raise InputError("--gate-angles belongs to --kind rotation.")
    return delivered(_diagonal(arguments) if arguments.kind == "diagonal" else _multiplexor(arguments), arguments)


def _multiplexor(arguments: argparse.Namespace) -> Result:
    search = partial(approximate, method=arguments.method, fit=arguments.fit)
    if arguments.kind == "u2":
        general = U2Multiplexor(branches_in(load(arguments.file), read_options(arguments)).values)
        return synthesised(arguments, partial(search, general), general.matrices, branches_of)
    mux = read_multiplexor(arguments, arguments.axis)
    if arguments.gate_set == "clifford+t" and arguments.method == "auto" and arguments.max_error is not None:
        return to_clifford_t(mux, max_error=arguments.max_error)
    return synthesised(arguments, partial(search, mux), rotation(mux.axis, mux.gate_angles), branches_of)


def _diagonal(arguments: argparse.Namespace) -> Result:
    if arguments.method != "auto":
        raise InputError("A diagonal has only the method auto.")
    phases = read_multiplexor(arguments).phi
    # As a stack of 1×1 blocks, a diagonal has its operator norm measured.
    target = np.exp(1j * phases)[:, None, None]
    make = partial(compile_diagonal, phases)
    return synthesised(arguments, make, target, lambda circuit: circuit.apply(np.ones(len(phases)))[:, None, None])
