"""Runs the lessons' kernels with `static_output.py`, and gives their pages the BokehJS that is installed."""

import os
from pathlib import Path
from typing import Any

from bokeh.util.paths import static_path
from sphinx.application import Sphinx

_BOKEH = "bokeh.min.js"


def add_bokeh(app: Sphinx, page: str, *_: Any) -> None:
    if page.startswith("notebooks/"):
        app.add_js_file(_BOKEH)


def copy_bokeh(app: Sphinx, config: Any) -> None:
    config.html_static_path.append(str(static_path() / "js" / _BOKEH))


def setup(app: Sphinx) -> None:
    os.environ["PYTHONSTARTUP"] = str(Path(__file__).with_name("kernel_startup.py"))
    app.connect("config-inited", copy_bokeh)
    app.connect("html-page-context", add_bokeh)
