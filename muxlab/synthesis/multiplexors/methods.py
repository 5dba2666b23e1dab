"""The methods for multiplexors."""

from muxlab.synthesis.multiplexors.bit_deficit import BitDeficit
from muxlab.synthesis.multiplexors.parity_networks import RotationNetworks
from muxlab.synthesis.multiplexors.threshold import Threshold
from muxlab.synthesis.multiplexors.u2_baselines import AlphaBeta, MiddleBitDeficit, MiddleThreshold
from muxlab.synthesis.multiplexors.u2_demultiplexing import Demultiplexing
from muxlab.synthesis.multiplexors.u2_euler_angles import EulerSearch
from muxlab.synthesis.multiplexors.walsh_search import RotationSearch
from muxlab.synthesis.portfolio import Portfolio

ROTATION_PORTFOLIO = Portfolio([RotationSearch, BitDeficit, Threshold, RotationNetworks])
U2_PORTFOLIO = Portfolio([EulerSearch, Demultiplexing, MiddleBitDeficit, MiddleThreshold, AlphaBeta])
