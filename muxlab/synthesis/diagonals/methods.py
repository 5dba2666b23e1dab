"""The methods for diagonals."""

from muxlab.synthesis.multiplexors.walsh_search import exact_diagonal

__all__ = ["exact_diagonal"]
