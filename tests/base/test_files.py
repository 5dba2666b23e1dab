import os

import pytest

from muxlab import InputError
from muxlab.base.files import write_atomically


def test_writes_text_and_bytes_and_leaves_nothing_else(tmp_path):
    write_atomically({tmp_path / "a.txt": "φ\n", tmp_path / "b.bin": b"\0\1"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a.txt": "φ\n".encode(), "b.bin": b"\0\1"}


@pytest.mark.parametrize("second", ["missing/b.txt", ".", "nul\0.txt"])
def test_one_failure_leaves_every_file_as_it_was(tmp_path, second):
    (tmp_path / "a.txt").write_text("old")
    with pytest.raises(InputError, match="Cannot write"):
        write_atomically({tmp_path / "a.txt": "new", tmp_path / second: "new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("failure", "raised"), [(OSError(28, "No space left"), InputError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_write_that_stops_halfway_does_no_damage(tmp_path, monkeypatch, failure, raised):
    def fail(_):
        raise failure

    (tmp_path / "a.txt").write_text("old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomically({tmp_path / "a.txt": "new"})
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name != "posix", reason="needs links and file modes")
def test_keeps_links_and_modes(tmp_path):
    real, link = tmp_path / "real.txt", tmp_path / "link.txt"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_atomically({link: "new"})
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_two_names_for_one_file_leave_no_scraps(tmp_path):
    (tmp_path / "sub").mkdir()
    write_atomically({tmp_path / "a.txt": "first", tmp_path / "sub/../a.txt": "second"})
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.txt", "sub"]
    assert (tmp_path / "a.txt").read_text() == "second"
