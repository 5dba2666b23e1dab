"""The file formats of a matrix or a vector, for the command's -o and the labs' downloads."""

import io
import json

import numpy as np

from muxlab.base.errors import InputError, quote
from muxlab.linalg.arrays import Array
from muxlab.linalg.precision import in_own_precision

_DELIMITERS = {".txt": " ", ".csv": ",", ".tsv": "\t"}


def array_file(values: Array, name: str) -> str | bytes:
    """Every digit is kept, and the readers take each format back."""
    ending = "." + name.lower().rpartition(".")[2]
    if ending == ".npy":
        file = io.BytesIO()
        np.save(file, in_own_precision(values))
        return file.getvalue()
    if ending == ".json":
        return json.dumps({"real": values.real.tolist(), "imag": values.imag.tolist()}) + "\n"
    if ending not in _DELIMITERS:
        raise InputError(f"The ending of {quote(name, 200)} names no format. Use .npy, .json, .txt, .csv or .tsv.")
    rows = values.astype(complex).reshape(len(values), -1).tolist()
    return "".join(_DELIMITERS[ending].join(f"{z.real!r}{z.imag:+}j" for z in row) + "\n" for row in rows)
