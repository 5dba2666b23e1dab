"""Compiling unitaries, diagonals and states."""
