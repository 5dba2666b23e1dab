"""Writing circuits and matrices as text."""
