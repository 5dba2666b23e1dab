"""The README, the manual and the lessons say only what runs."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import muxlab
from muxlab.cli import build_parser, main

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, languages):
    return re.findall(rf"^```({languages})\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python|console")], ids=lambda page: page.name)
def test_code_runs(page, tmp_path, monkeypatch):
    """A page's Python blocks and `$ muxlab` lines run in order, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    scope = {}
    for language, code in blocks(page, "python|console"):
        for toolkit in re.findall(r"\b(qiskit|cirq|pennylane|qutip|dask)\b", code):
            pytest.importorskip(toolkit)
        if language == "python":
            exec(compile(code, page.name, "exec"), scope)
        for command in re.findall(r"^\$ muxlab (.*)", code, re.MULTILINE):
            assert main(shlex.split(command, comments=True)) == 0, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere_and_other_commands_parse(page):
    for target in re.findall(
        r"\]\((?!http|#)([^)#\s]+)[^)\s]*\)", re.sub(r"`[^`]*`", "", page.read_text(encoding="utf-8"))
    ):
        assert (page.parent / target).exists(), target
    for _, code in blocks(page, "sh|bash"):
        for command in re.findall(r"^muxlab (.*)", code, re.MULTILINE):
            assert build_parser().parse_args(shlex.split(command, comments=True)).run


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs" / "api.md").read_text(encoding="utf-8")
    for module in (muxlab, muxlab.gatesets, muxlab.pulses, muxlab.views):
        for name in module.__all__:
            assert re.search(rf"`(muxlab\.)?{name}\b", reference), name
            assert inspect.getdoc(getattr(module, name)), name


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda path: path.name)
def test_lessons_run(path, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    if "import Statevector" in path.read_text(encoding="utf-8"):
        pytest.importorskip("qiskit")
    notebook = nbformat.read(path, as_version=4)
    nbclient.execute(notebook, cwd=str(tmp_path), timeout=300)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("A short guided tour" in str(output) for output in outputs)
    assert not [output for output in outputs if output.get("name") == "stderr"]
