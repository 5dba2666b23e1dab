"""What a lesson shows in a page that has no kernel behind it.

A plot keeps its zoom and hover. A lab becomes a picture of that lab, and a widget its name and value.
"""

import html
import logging
import re
from pathlib import Path
from typing import Any

import holoviews as hv
import panel as pn
from bokeh.core.validation import silence
from bokeh.core.validation.warnings import FIXED_SIZING_MODE
from bokeh.embed import components
from IPython import get_ipython
from IPython.display import HTML, Image, display

from muxlab import views

PICTURES = Path(__file__).parent.parent / "pictures"


def note(text: str) -> None:
    display(HTML(f'<p class="needs-kernel">{html.escape(text)}</p>'))


def show_lab(lab: Any) -> None:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", type(lab).__name__).lower()
    display(Image(filename=PICTURES / f"{name}.png"))
    note("A picture of this lab as it first opens. Run the notebook to use it on the lesson's numbers.")


def show(item: Any) -> None:
    if type(item).__name__ in views.__all__:
        show_lab(item)
    elif isinstance(item, hv.core.Dimensioned):
        display(HTML("".join(reversed(components(hv.render(item, backend="bokeh"))))))
    elif isinstance(item, pn.widgets.Widget):
        note(f"{item.name}: {item.value}. Run the notebook to change it.")
    elif isinstance(item, pn.layout.ListLike | pn.layout.base.NamedListLike):
        for child in item:
            show(child)
    elif isinstance(item, pn.param.ParamRef):
        show(item.eval(item.object))
    elif isinstance(item, pn.pane.Markdown):
        display({"text/markdown": item.object}, raw=True)
    elif isinstance(item, pn.pane.HTML):
        display(HTML(item.object) if isinstance(item.object, str) else item.object)
    elif isinstance(item, pn.pane.PaneBase):
        show(item.object)
    elif isinstance(item, pn.viewable.Viewable | pn.viewable.Viewer):
        note("Run the notebook to see this.")
    else:
        display(item)


def drop_loaders(message: dict[str, Any]) -> dict[str, Any] | None:
    """`pn.extension` sends megabytes of scripts that talk to the kernel."""
    data = message["content"].get("data", {})
    is_loader = any("holoviews" in kind or "bokeh" in kind or "javascript" in kind for kind in data)
    return None if is_loader or "esms-options" in data.get("text/html", "") else message


if __name__ == "__main__":
    logging.getLogger("muxlab").setLevel(logging.ERROR)  # the notice that a search is compiled, once
    silence(FIXED_SIZING_MODE)  # a false alarm for plots that are sized by their frame, such as heat maps
    shell = get_ipython()
    shell.display_pub.register_hook(drop_loaders)
    for live in (hv.core.Dimensioned, pn.viewable.Viewable, pn.viewable.Viewer):
        shell.display_formatter.ipython_display_formatter.for_type(live, show)
