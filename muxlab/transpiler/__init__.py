"""The insides of the pass in `muxlab.qiskit`. Every module here needs Qiskit."""
