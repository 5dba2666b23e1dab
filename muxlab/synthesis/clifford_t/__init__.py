"""Rounding rotations to words in Clifford gates and T."""
