"""Controlled gates, two-level matrices, and the Clifford+T gate set."""
