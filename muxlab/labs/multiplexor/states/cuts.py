"""The entanglement across each cut of a state's qubits, whether it is dense or sparse."""

import numpy as np

from muxlab.base.tolerances import TINY
from muxlab.linalg.arrays import Array
from muxlab.linalg.sparse_states import SparseState
from muxlab.synthesis.states.entanglement import cuts

#: The singular values of a block with two longer sides than this take over a tenth of a second, for each cut.
_MAX_BLOCK_SIDE = 400


def entropies(target: Array | SparseState) -> Array:
    """In bits, for the cut after 1, 2, … qubits. NaN where a sparse state's cut would take too long."""
    if not isinstance(target, SparseState):
        return np.array([cut.entropy for cut in cuts(np.asarray(target))])
    weights = (_schmidt_weights(target, below) for below in range(1, target.qubits))
    return np.maximum([-(each @ np.log2(each + TINY)) for each in weights], 0.0)


def _numbered(keys: list[int]) -> Array:
    numbers: dict[int, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])


def _schmidt_weights(state: SparseState, below: int) -> Array:
    """As a matrix from one side of the cut to the other, the state falls into blocks that share no row or column."""
    from scipy.sparse import coo_array, csgraph

    rows = _numbered([index >> below for index in state.indices])
    columns = _numbered([index % (1 << below) for index in state.indices])
    count = len(rows)
    links = coo_array((np.ones(count), (rows, count + columns)), shape=(2 * count, 2 * count))
    blocks = _numbered(csgraph.connected_components(links, directed=False)[1][rows].tolist())
    sizes = np.bincount(blocks)
    weights = [np.abs(state.amplitudes[sizes[blocks] == 1]) ** 2]
    for block in np.flatnonzero(sizes > 1):
        inside = blocks == block
        row, column = _numbered(rows[inside].tolist()), _numbered(columns[inside].tolist())
        if min(row.max(), column.max()) >= _MAX_BLOCK_SIDE:
            return np.array([np.nan])
        matrix = np.zeros((row.max() + 1, column.max() + 1), dtype=complex)
        matrix[row, column] = state.amplitudes[inside]
        weights.append(np.linalg.svd(matrix, compute_uv=False) ** 2)
    return np.concatenate(weights)
