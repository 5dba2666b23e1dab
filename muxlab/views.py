"""The labs, for notebooks and for `panel serve`. Each opens the whole dashboard on its own page."""

from muxlab.labs.viewers import CompilerLab, GateSetsLab, MultiplexorLab, PulsesLab

__all__ = ["CompilerLab", "GateSetsLab", "MultiplexorLab", "PulsesLab"]
