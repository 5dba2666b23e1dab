"""Shortening a circuit that is given as gates, block by block, within one budget."""
