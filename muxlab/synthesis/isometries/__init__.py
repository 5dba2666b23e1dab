"""Isometries: the first columns of a unitary. Only compilation.py imports the states, so they may import the rest."""
