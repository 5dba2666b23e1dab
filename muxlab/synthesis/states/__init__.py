"""Preparing states from |0…0⟩."""
