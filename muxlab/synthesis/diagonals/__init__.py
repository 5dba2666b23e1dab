"""Compiling diagonal unitaries."""
