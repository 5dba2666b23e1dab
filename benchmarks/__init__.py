"""Measurements of muxlab beside its peers. Run `python -m benchmarks --help`."""
