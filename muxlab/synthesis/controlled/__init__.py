"""One-qubit gates, and the same under controls."""
