"""How soon the multiplexor lab appears and answers its slider in Chromium, beside a bare Panel page."""

import time
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.browser import chromium, serving
from benchmarks.report import table

_LOADS, _MOVES = 7, 40

# From the key press until a plot's data has changed and two frames have been drawn.
_ONE_MOVE = """(handle, key) => new Promise((resolve) => {
  const sources = [...Bokeh.documents[0].all_models].filter((model) => model.type === "ColumnDataSource");
  const start = performance.now();
  const changed = () => {
    for (const source of sources) source.properties.data.change.disconnect(changed);
    requestAnimationFrame(() => requestAnimationFrame(() => resolve(performance.now() - start)));
  };
  for (const source of sources) source.properties.data.change.connect(changed);
  handle.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
})"""
_DRAWN = "window.Bokeh?.documents?.[0]?.is_idle"


def _first_view(browser: Any, url: str) -> float:
    """With an empty cache."""
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page, start = context.new_page(), time.perf_counter()
        page.goto(url)
        page.wait_for_function(_DRAWN)
        page.get_by_role("slider").first.wait_for()
        return 1000 * (time.perf_counter() - start)


def _slider(browser: Any, url: str) -> float:
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.goto(url)
        page.wait_for_function(_DRAWN)
        page.wait_for_timeout(2500)
        times = []
        for move in range(_MOVES):
            times.append(page.get_by_role("slider").first.evaluate(_ONE_MOVE, ("ArrowRight", "ArrowLeft")[move % 2]))
            page.wait_for_timeout(150)
        return median(times)


def page_speed() -> str:
    from muxlab.labs.shell.snapshots import to_link

    script = str(Path(__file__).with_name("bare_page.py"))
    with (
        serving("muxlab", "serve", "--no-browser") as lab,
        serving("panel", "serve", script, "--address", "localhost") as bare,
    ):
        urls = lab.url, f"{bare.url}bare_page"
        with chromium() as browser:
            loads = [[_first_view(browser, url) for url in urls] for _ in range(_LOADS)]
            rows = [["First view", *map(median, zip(*loads, strict=True))]]
            for controls in (3, 10):
                link = to_link("multiplexor", {"example": "sorted", "size": controls})
                times = _slider(browser, urls[0] + link), _slider(browser, f"{urls[1]}?points={1 << controls}")
                rows.append([f"Slider to screen, {controls} controls", *times])
    return table(["", "muxlab (ms)", "Bare page (ms)", "Ratio"], ([*row, row[1] / row[2]] for row in rows))


TABLES = {"page-speed": page_speed}
