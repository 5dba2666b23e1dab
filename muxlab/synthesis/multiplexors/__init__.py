"""Multiplexors, their exact circuits, and their approximation."""
