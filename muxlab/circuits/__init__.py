"""Circuits: their gates, simulation, text formats and drawings."""
