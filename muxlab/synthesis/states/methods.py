"""The methods for states. Their target is a unit vector."""

from muxlab.synthesis.portfolio import Portfolio
from muxlab.synthesis.states.demultiplexing import Demultiplexing
from muxlab.synthesis.states.walsh_cascade import WalshCascade

STATE_PORTFOLIO = Portfolio([WalshCascade, Demultiplexing])
