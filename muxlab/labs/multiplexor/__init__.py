"""The multiplexor lab, which also holds diagonals and states."""
