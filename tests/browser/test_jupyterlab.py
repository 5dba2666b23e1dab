"""Labs in a real JupyterLab, on a laptop's screen."""

import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.browser.jupyter import Notebook, jupyterlab
from tests.browser.pages import card, expect

nbformat = pytest.importorskip("nbformat")
pytest.importorskip("jupyterlab")

LESSONS = sorted((Path(__file__).parents[2] / "notebooks").glob("*.ipynb"))
IMPORTS = "import panel as pn\nfrom muxlab.views import MultiplexorLab\n"
WAITING = "waiting for its kernel"


@pytest.fixture
def run_all(new_page, tmp_path):
    """Opens a notebook, given as a file or as its cells, and presses Run All."""
    with ExitStack() as running:

        def start(content, offline_styles=True, **settings):
            if isinstance(content, Path):
                shutil.copy(content, tmp_path / "lab.ipynb")
            else:
                written = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(source) for source in content])
                written.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
                nbformat.write(written, tmp_path / "lab.ipynb")
            address = running.enter_context(jupyterlab(tmp_path, **settings))
            notebook = Notebook(new_page(address("lab.ipynb"), strict=False))
            if not offline_styles:
                notebook.page.route(re.compile(r"^https://cdn\.holoviz\.org/.*\.css"), lambda route: route.abort())
            notebook.run_all()
            assert not notebook.errors()
            return notebook

        yield start


def shows(cell, cnots):
    expect(card(cell, "CNOTs")).to_have_text(cnots)


def slide(cell, key):
    cell.get_by_role("slider", name="Bit deficit δ").press(key)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lessons_lab_shows_its_model_and_reacts(run_all, lesson):
    sources = [cell.source for cell in nbformat.read(lesson, 4).cells]
    notebook = run_all(lesson)
    cell = notebook.look_at(next(place for place, source in enumerate(sources) if source.endswith("\nlab")))
    expect(cell.locator(".cards .card").first).to_be_visible()
    if lesson == LESSONS[0]:
        shows(cell, "8 → 2")
        slide(cell, "ArrowLeft")
        shows(cell, "8 → 4")
    tabs = cell.get_by_role("tablist", name="Views")
    opened, closed = (tabs.get_by_role("tab", selected=selected).first for selected in (True, False))
    assert notebook.value("lab.model.tab") == repr(opened.get_attribute("data-key"))
    other = closed.get_attribute("data-key")
    closed.click()
    expect(opened).to_have_attribute("data-key", other)
    assert notebook.value("lab.model.tab") == repr(other)


def test_labs_follow_their_models_through_a_notebooks_life(run_all):
    notebook = run_all(
        [
            f"{IMPORTS}pn.extension(inline=True)",
            "lab = MultiplexorLab()\nlab",
            "other = MultiplexorLab(example='sine', size=4)\npn.Column('Inside a layout', other)",
            "lab",
            "lab.model.deficit = 3\nlab.model.deficit = 2\nother.model.update(method='auto', max_cnots=6)",
        ],
        # Draws a cell only when it comes on screen.
        windowingMode="full",
    )
    look_at = notebook.look_at
    shows(look_at(2), "16 → 6")
    shows(look_at(1), "8 → 2")
    shows(look_at(3), "8 → 2")
    slide(look_at(3), "ArrowLeft")
    shows(look_at(1), "8 → 4")
    shows(look_at(2), "16 → 6")

    notebook.run(3)
    shows(look_at(3), "8 → 4")
    slide(look_at(3), "ArrowRight")
    shows(look_at(3), "8 → 2")

    # A reload draws the saved outputs again, and the first was made at deficit 1.
    notebook.save()
    notebook.page.reload()
    notebook.wait_until_idle()
    look_at(0)
    shows(look_at(1), "8 → 2")
    slide(look_at(1), "ArrowLeft")
    shows(look_at(1), "8 → 4")

    notebook.restart()
    notebook.run_all()
    shows(look_at(2), "16 → 6")
    shows(look_at(1), "8 → 2")
    slide(look_at(1), "ArrowLeft")
    shows(look_at(3), "8 → 4")
    expect(look_at(3).get_by_text(WAITING)).to_be_hidden()
    assert not notebook.errors()


def test_a_lab_loads_panel_itself_and_its_plots_follow(run_all):
    notebook = run_all(
        ["from muxlab.views import MultiplexorLab\nlab = MultiplexorLab()\nlab", "lab.model.deficit = 2"]
    )
    cell = notebook.look_at(0)
    shows(cell, "8 → 2")
    # The steps of φ′ have two points for each of the eight branches.
    steps = "[...Bokeh.documents.at(-1).all_models].find((model) => model.get_length?.() === 16)"
    plotted = f"{steps}?.data.value"
    notebook.page.wait_for_function(f"new Set({plotted}).size === 2")
    notebook.value("lab.model.update(method='auto', max_cnots=6)")
    shows(cell, "8 → 6")
    notebook.page.wait_for_function(f"new Set({plotted}).size > 4")
    cell.get_by_role("tab", name="Gate sets").click()
    expect(card(cell, "States reached")).to_be_visible()


def test_a_folded_lab_does_not_hold_up_the_rest_of_its_output(run_all):
    notebook = run_all(
        [
            f"{IMPORTS}pn.extension(inline=True)",
            "lab, box = MultiplexorLab(), pn.widgets.Checkbox(label='Tick')\n"
            "echo = pn.pane.Str(pn.bind(lambda value: f'ticked: {value}', box))\n"
            "pn.Column(box, echo, pn.Card(lab, title='Folded', collapsed=True, sizing_mode='stretch_width'))",
            "lab.model.deficit = 2",
        ]
    )
    cell = notebook.look_at(1)
    cell.get_by_role("checkbox").first.check()
    expect(cell.get_by_text("ticked: True")).to_be_visible()
    cell.get_by_role("heading", name="Folded").click()
    shows(cell.locator(".cards"), "8 → 2")


def test_a_lab_inside_an_ipywidget_as_vs_code_shows_it(run_all):
    pytest.importorskip("jupyter_bokeh")
    notebook = run_all(
        [
            f"{IMPORTS}pn.extension(inline=True, comms='ipywidgets')",
            "lab = MultiplexorLab()\nlab",
            "lab.model.deficit = 2",
        ],
        # Panel puts its own style sheets into every kind of output but this one.
        offline_styles=False,
    )
    cell = notebook.look_at(1)
    shows(cell, "8 → 2")
    slide(cell, "ArrowLeft")
    shows(cell, "8 → 4")
