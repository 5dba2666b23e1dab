"""Compiling whole unitaries."""
