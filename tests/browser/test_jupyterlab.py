import os
import secrets

import pytest

from benchmarks.browser import serving
from tests.browser.pages import card, expect

CELLS = [
    "from muxlab.views import MultiplexorLab\nlab = MultiplexorLab()\nlab",
    "print('deficit is', lab.model.deficit)\nlab.model.update(method='auto', max_cnots=6)",
]


def test_a_widget_moves_inside_jupyterlab(new_page, tmp_path):
    pytest.importorskip("jupyterlab")
    import nbformat

    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in CELLS])
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, tmp_path / "lab.ipynb")
    token = secrets.token_hex(16)
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR")
    flags = [
        "--no-browser",
        "--allow-root",
        "--expose-app-in-browser",
        f"--IdentityProvider.token={token}",
        "--LabApp.news_url=",
        "--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate",
        "--LabApp.extension_manager=readonly",
    ]
    environment = {**os.environ, **{name: str(tmp_path / name) for name in folders}}
    with serving("jupyterlab", *flags, cwd=tmp_path, env=environment) as jupyter:
        page = new_page(f"{jupyter.url}lab/tree/lab.ipynb?token={token}", 1600, 1600, strict=False)
        expect(page.get_by_text("| Idle")).to_be_visible()

        def run(cell):
            page.evaluate("(cell) => { jupyterapp.shell.currentWidget.content.activeCellIndex = cell }", cell)
            page.evaluate("jupyterapp.commands.execute('notebook:run-cell')")

        run(0)
        expect(card(page, "CNOTs")).to_have_text("8 → 4")
        page.wait_for_timeout(2000)
        page.get_by_role("slider", name="Bit deficit δ").press("ArrowRight")
        expect(card(page, "CNOTs")).to_have_text("8 → 2")
        plotted = "[...Bokeh.documents.at(-1).all_models].find((model) => model.data?.residual)"
        page.wait_for_function(f"new Set({plotted}.data.y).size === 2")
        run(1)
        expect(page.get_by_text("deficit is 2")).to_be_visible()
        expect(card(page, "CNOTs")).to_have_text("8 → 6")
        page.wait_for_function(f"new Set({plotted}.data.y).size > 4")
        page.get_by_role("tab", name="Gate sets").click()
        expect(card(page, "States reached")).to_be_visible()
