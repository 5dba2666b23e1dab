"""Duration and quality against the number of qubits, and the measures π, η and ξ (Eqs. 22 to 24, arXiv:0712.3227)."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

from muxlab.base.errors import check_integer
from muxlab.pulses.assembly.block_times import BlockTimes, direct_slope, slope_of
from muxlab.pulses.assembly.families import FAMILIES
from muxlab.pulses.assembly.large_gates import MAX_ASSEMBLY_QUBITS, assemble, check_family
from muxlab.pulses.relaxation import RELAXATION_TIME, quality

#: Slopes are fitted from here to 100 qubits, past the special cases of short chains.
_FIRST_FITTED = 20


class _Point(NamedTuple):
    qubits: int
    blocks: int
    duration: float
    fidelity: float
    formula_duration: float
    formula_fidelity: float


@lru_cache(maxsize=20_000)
def _point(family: str, n: int, scheme: int, times: BlockTimes) -> _Point:
    built = assemble(family, n, block=times.largest, scheme=scheme, source=times.source)
    formula = built.formula_duration, built.formula_quality(math.inf)
    duration, fidelity = (math.nan if value is None else value for value in formula)
    return _Point(n, len(built), built.duration, built.fidelity, duration, fidelity)


def scaling_curve(
    family: str,
    *,
    block: int | None = None,
    scheme: int = 1,
    source: str = "library",
    max_qubits: int = 100,
    relaxation_time: float = RELAXATION_TIME,
) -> Any:
    """A DataFrame with a row for each n: the assembly's own figures, and the paper's formula's or NaN."""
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
    """From the assemblies' own durations or, with `formula`, from the paper's formulas (NaN where it has none)."""
    scheme, times = check_family(family, scheme, source, block)

    def slope(scheme: int, times: BlockTimes) -> float:
        points = [_point(family, n, scheme, times) for n in range(_FIRST_FITTED, 101)]
        durations = [(point.qubits, point.formula_duration if formula else point.duration) for point in points]
        known = [(n, duration) for n, duration in durations if not math.isnan(duration)]
        return slope_of(known) if known else math.nan

    pairs, blocks = slope(1, BlockTimes(source, 2)), slope(scheme, times)
    # No controlled U was compiled directly, so its Δ∞ is the bound of two NOTs.
    direct = direct_slope(FAMILIES[family][scheme].kind, source) * (2 if family == "controlled-u" else 1)
    return Measures(pairs / direct, direct / blocks, pairs / blocks, source)
