"""Chips: their graphs and error rates, where a circuit goes on one, and routing it there."""
