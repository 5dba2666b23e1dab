"""How small a number must be to count as rounding. A float has about 16 digits, and each step loses a little.

A tolerance that belongs to one algorithm, such as when an iteration has converged, stays with that algorithm.
"""

#: A few roundings of a number near 1, whose last digit is 2.2e-16.
ROUNDING = 1e-15

#: A rotation by less than this changes no digit of a matrix entry near 1, and so gets no gate.
NEGLIGIBLE_ANGLE = 4e-15

#: An entry of a unitary that is smaller than this is what a few matrix products left of a 0, and has no phase.
NEGLIGIBLE_ENTRY = 1e-14

#: What simulating a circuit of some thousands of gates adds up to. A circuit within this error counts as exact.
NOISE = 1e-13

#: Added to a divisor that may be 0. It is far below any real value, and its inverse is still finite.
TINY = 1e-300
