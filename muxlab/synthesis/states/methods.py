"""The methods for states. Their target is a unit vector."""

from muxlab.synthesis.portfolio import Portfolio
from muxlab.synthesis.states.demultiplexing import Demultiplexing
from muxlab.synthesis.states.growing import Growing
from muxlab.synthesis.states.numerical import Numerical
from muxlab.synthesis.states.product_split import ProductSplit
from muxlab.synthesis.states.pruning import Pruning
from muxlab.synthesis.states.schmidt import Schmidt
from muxlab.synthesis.states.sparse import Sparse
from muxlab.synthesis.states.staircase import Staircase
from muxlab.synthesis.states.uniform import Uniform
from muxlab.synthesis.states.walsh_cascade import WalshCascade
from muxlab.synthesis.states.walsh_ladder import WalshLadder

#: The quick ones go first, and tell the searches what they have to beat.
STATE_PORTFOLIO = Portfolio(
    [
        Uniform,
        WalshCascade,
        ProductSplit,
        Staircase,
        Demultiplexing,
        Sparse,
        Schmidt,
        Growing,
        Pruning,
        WalshLadder,
        Numerical,
    ]
)

# Some methods build on the others.
ProductSplit.portfolio = Schmidt.portfolio = STATE_PORTFOLIO
Pruning.sources = [Uniform, WalshCascade, Staircase, Sparse]
