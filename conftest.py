from importlib.util import find_spec

# Collecting doctests imports every module, and these need their extra.
collect_ignore = [] if find_spec("qiskit") else ["muxlab/qiskit.py", "muxlab/transpiler"]
