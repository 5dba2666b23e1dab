"""Large gates on an Ising chain, put together from blocks for which pulses are known."""
