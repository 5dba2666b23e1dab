"""The quick reader of long columns finds what the general reader does."""

import numpy as np
import pytest

from muxlab import InputError
from muxlab.readers import numbers
from muxlab.readers.numbers.formats.plain_column import read_plain_column
from muxlab.readers.options import ReadOptions
from muxlab.readers.sources import Source

VALUES = np.random.default_rng(0).normal(size=8192)
COLUMN = "".join(f"{value!r}\n" for value in VALUES.tolist())


def reading(text):
    try:
        values, description = numbers.angles_in(Source(text), ReadOptions())
    except InputError as error:
        return str(error)
    return values.tolist(), description


@pytest.mark.parametrize(
    ("head", "tail", "is_quick"),
    [
        ("", "", True),
        ("phi (deg)\n", "\n\n", True),
        ("# in units of pi\n", "", True),
        ("Run 7\n\nangle\n", "1e-3\n2", True),
        ("8192\n", "", False),
        ("pi/2\n", "", False),
        ("n phi\n", "", False),
        ("", "\n1\n2\n", False),
        ("", "1-2\n3\n", False),
        ("", "1e999\n3\n", False),
        ("", "1 2\n3\n", False),
    ],
)
def test_both_readers_agree(head, tail, is_quick, monkeypatch):
    text = head + COLUMN + tail
    if is_quick:
        assert read_plain_column(text, ReadOptions(), "angles").values[:8192].tolist() == VALUES.tolist()
    quick = reading(text)
    monkeypatch.setattr(numbers, "read_plain_column", lambda *_: None)
    assert quick == reading(text)
