"""Redraw the manual's pictures: `python -m docs.pictures.redraw [plots|labs]`. The labs need Chromium."""

import argparse
import contextlib
import io
import re
import tempfile
from pathlib import Path

import matplotlib
from PIL import Image

from benchmarks.browser import chromium, serving
from muxlab import views

PICTURES = Path(__file__).parent
LAPTOP = {"width": 1366, "height": 768}
#: Time for the plots to take their size, once the result is there.
SETTLING_MS = 4000
#: Long enough for a lab whose searches must be compiled first.
PATIENCE_MS = 300_000


def on_white(svg: str) -> str:
    """A circuit's black wires would vanish on a dark page. The date would make every redrawing a change."""
    svg = re.sub(r"<dc:date>.*?</dc:date>", "", svg)
    return re.sub(r"<svg[^>]*>", r'\g<0><rect width="100%" height="100%" fill="white"/>', svg, count=1)


def redraw_plots() -> None:
    """Run each page that shows an SVG picture. Its own code must save a file of that name."""
    matplotlib.rcParams.update({"svg.hashsalt": "muxlab", "svg.fonttype": "none"})  # small files that repeat
    for page in PICTURES.parent.rglob("*.md"):
        text = page.read_text(encoding="utf-8")
        if names := re.findall(r"pictures/([\w-]+\.svg)\)", text):
            with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
                exec("".join(re.findall(r"^```python\n(.*?)^```", text, re.DOTALL | re.MULTILINE)), {})
                for name in names:
                    drawing = Path(name).read_text(encoding="utf-8")
                    (PICTURES / name).write_text(on_white(drawing), encoding="utf-8")


def redraw_labs() -> None:
    """Each lab as it first opens, under the name that the lessons' pages look for."""
    with serving("muxlab", "serve", "--no-browser") as server, chromium() as browser:
        for name in views.__all__:
            with browser.new_context(viewport=LAPTOP) as context:
                page = context.new_page()
                page.set_default_timeout(PATIENCE_MS)
                page.goto(server.url + getattr(views, name)().model.link())
                page.wait_for_function("window.Bokeh?.documents?.[0]?.is_idle")
                page.wait_for_timeout(SETTLING_MS)
                page.get_by_role("button", name="Cancel").first.wait_for(state="hidden")
                page.wait_for_timeout(SETTLING_MS)
                picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
            file_name = re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name).lower() + ".png"
            picture.quantize(method=Image.Quantize.FASTOCTREE).save(PICTURES / file_name, optimize=True)


if __name__ == "__main__":
    drawers = {"plots": redraw_plots, "labs": redraw_labs}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=drawers)
    only = parser.parse_args().only
    for kind in [only] if only else drawers:
        drawers[kind]()
