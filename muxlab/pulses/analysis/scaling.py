"""Duration and quality against the number of qubits, and the measures π, η and ξ (Eqs. 22 to 24, arXiv:0712.3227)."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

from muxlab.base.errors import check_integer
from muxlab.pulses.assembly.block_times import BlockTimes, direct_slope, slope_of
from muxlab.pulses.assembly.families import FAMILIES
from muxlab.pulses.assembly.large_gates import MAX_ASSEMBLY_QUBITS, assemble, check_family
from muxlab.pulses.relaxation import RELAXATION_TIME, quality

#: Slopes are fitted past the special cases of short chains, up to the paper's 100 qubits.
_FITTED_QUBITS = range(20, 101)
#: Enough for the curves of every family and block size, and each point is six numbers.
_CACHED_POINTS = 20_000


class _Point(NamedTuple):
    qubits: int
    blocks: int
    duration: float
    fidelity: float
    formula_duration: float
    formula_fidelity: float


@lru_cache(maxsize=_CACHED_POINTS)
def _point(family: str, n: int, scheme: int, times: BlockTimes) -> _Point:
    assembly = assemble(family, n, block=times.largest, scheme=scheme, source=times.source)
    formula = assembly.formula_duration, assembly.formula_quality(math.inf)
    duration, fidelity = (math.nan if value is None else value for value in formula)
    return _Point(n, len(assembly), assembly.duration, assembly.fidelity, duration, fidelity)


def scaling_curve(
    family: str,
    *,
    block: int | None = None,
    scheme: int = 1,
    source: str = "library",
    max_qubits: int = 100,
    relaxation_time: float = RELAXATION_TIME,
) -> Any:
    """The duration and quality of an assembled gate, against its number of qubits.

    Args:
        family: "swap", "fourier", "controlled-not" or "controlled-u", as in `assemble`.
        block: The most qubits in one block, by default the largest that the source has.
        scheme: 2 is the paper's variant II of the Fourier transform, or its faster NOT.
        source: "library" for the times of muxlab's pulses, or "paper" for the paper's linear fits.
        max_qubits: The longest chain, at most 256.
        relaxation_time: T_R in units of 1/J, or `math.inf` for no relaxation.

    Returns:
        A DataFrame with a row for each length: qubits, blocks, duration, fidelity, quality and source. The columns
        formula_duration, formula_fidelity and formula_quality are by the paper's formula, or NaN where it has none.

    Raises:
        InputError: The source has no such blocks for the family and scheme, or a number is out of range.

    Example:
        >>> from muxlab.pulses import scaling_curve
        >>> scaling_curve("swap", block=2, source="paper", max_qubits=4)["duration"].tolist()
        [1.5, 4.5, 4.5]
    """
    import pandas as pd

    scheme, times = check_family(family, scheme, source, block)
    fewest = max(FAMILIES[family][scheme].fewest_qubits, 2)
    sizes = range(fewest, check_integer("max_qubits", max_qubits, fewest, MAX_ASSEMBLY_QUBITS) + 1)
    table = pd.DataFrame([_point(family, n, scheme, times) for n in sizes])
    for prefix in ("", "formula_"):
        pairs = zip(table[f"{prefix}fidelity"], table[f"{prefix}duration"], strict=True)
        table[f"{prefix}quality"] = [math.nan if math.isnan(f) else quality(f, t, relaxation_time) for f, t in pairs]
    return table.assign(source=source)


class Measures(NamedTuple):
    """Ratios of the slopes of duration against n: Δ₂ for two-qubit blocks, Δ_m for these, Δ∞ for one direct pulse."""

    #: π = Δ₂/Δ∞
    potential: float
    #: η = Δ∞/Δ_m
    exploitation: float
    #: ξ = Δ₂/Δ_m
    improvement: float
    source: str


def measures(
    family: str, *, block: int | None = None, scheme: int = 1, source: str = "library", formula: bool = False
) -> Measures:
    """How much time larger blocks save on long chains: the measures π, η and ξ of Eqs. (22) to (24).

    They are ratios of slopes of the duration from 20 to 100 qubits: Δ₂ with two-qubit blocks and Δ_m with these. Δ∞ is
    the slope of the source's times for one direct pulse.

    Args:
        family: "swap", "fourier", "controlled-not" or "controlled-u", as in `assemble`.
        block: The most qubits in one block, by default the largest that the source has.
        scheme: 2 is the paper's variant II of the Fourier transform, or its faster NOT.
        source: "library" for the times of muxlab's pulses, or "paper" for the paper's linear fits.
        formula: Whether to take the durations from the paper's formulas, in place of the assemblies' own.

    Returns:
        `potential` π = Δ₂/Δ∞, `exploitation` η = Δ∞/Δ_m, `improvement` ξ = Δ₂/Δ_m, and `source`. A measure is NaN if
        it needs a formula that the paper lacks.

    Raises:
        InputError: The source has no such blocks for the family and scheme.

    Example:
        >>> from muxlab.pulses import measures
        >>> round(measures("swap", block=8, source="paper").improvement, 2)
        1.88
    """
    scheme, times = check_family(family, scheme, source, block)

    def slope(scheme: int, times: BlockTimes) -> float:
        points = [_point(family, n, scheme, times) for n in _FITTED_QUBITS]
        durations = [(point.qubits, point.formula_duration if formula else point.duration) for point in points]
        known = [(n, duration) for n, duration in durations if not math.isnan(duration)]
        return slope_of(known) if known else math.nan

    pairs, blocks = slope(1, BlockTimes(source, 2)), slope(scheme, times)
    # No controlled U was compiled directly, so its Δ∞ is the bound of two NOTs.
    direct = direct_slope(FAMILIES[family][scheme].kind, source) * (2 if family == "controlled-u" else 1)
    return Measures(pairs / direct, direct / blocks, pairs / blocks, source)
