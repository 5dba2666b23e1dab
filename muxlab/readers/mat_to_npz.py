"""Run as a script: a .mat file on standard input becomes an .npz on standard output.

The arguments are the most numbers to load, and the variable's name, which may be empty.
"""

import io
import math
import sys

import numpy as np
import scipy.io
import scipy.sparse

_NOT_NUMBERS = ("char", "cell", "struct", "object", "function", "opaque", "unknown")


def main(limit: int, wanted: str) -> None:
    file = io.BytesIO(sys.stdin.buffer.read())
    sizes = {name: math.prod(shape) for name, shape, kind in scipy.io.whosmat(file) if kind not in _NOT_NUMBERS}
    name = wanted or max(sizes, key=sizes.__getitem__, default="")
    values = np.zeros(0)
    if sizes.get(name, math.inf) <= limit:
        loaded = scipy.io.loadmat(file, variable_names=[name])[name]
        values = loaded.toarray() if scipy.sparse.issparse(loaded) else loaded
    archive = io.BytesIO()
    np.savez(
        archive, names=np.array(list(sizes), dtype=str), sizes=np.array(list(sizes.values()), float), values=values
    )
    sys.stdout.buffer.write(archive.getvalue())


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
