import re
from pathlib import Path

import numpy as np

import muxlab
from benchmarks.browser import serving
from muxlab.cli import main
from muxlab.examples import PAPER_PHI
from tests.browser import pages
from tests.browser.pages import card, expect, link, press


def test_a_whole_job_by_keyboard_and_paste(server, new_page):
    page, other = new_page(server.url), new_page(server.url)
    expect(card(page, "CNOTs")).to_have_text("8 → 4")
    page.get_by_role("slider", name="Bit deficit δ").press("ArrowRight")
    expect(card(page, "Linearized error")).to_have_text("0.2316")
    expect(page.locator("g.faded")).to_have_count(12)
    page.get_by_title("(2,1,3) drops q2:").click()
    expect(card(page, "Linearized error")).to_have_text("0.1491")
    expect(page.get_by_role("textbox", name="Permutation")).to_have_value("(2,1,3)")

    pages.open_own_numbers(page)
    pages.paste(page, "0, 1, 2")
    expect(page.get_by_role("alert")).to_contain_text("power of two")
    expect(card(page, "Linearized error")).to_have_text("0.1491")
    pages.paste(page, "0°; 22,5°; 135°; −180°")
    expect(page.get_by_role("status")).to_contain_text("Read 4 angles")
    expect(card(page, "CNOTs")).to_have_text("4 → 2")
    assert pages.export(page, "OpenQASM 3").count(b"cx") == 2
    pages.type_in(page, "Or a formula in x", "x")
    expect(card(page, "Linearized error")).to_have_text("0.125")
    expect(card(other, "CNOTs")).to_have_text("8 → 4")


def test_dragging_a_point_and_toggling_a_term(server, new_page):
    page = new_page(server.url + link("multiplexor", tab="spectrum"))
    expect(page.get_by_role("textbox", name="Kept terms")).to_have_value("0 2 4 6")
    page.mouse.click(*pages.point_on_plot(page, "|θ|", 7, abs(muxlab.Multiplexor(PAPER_PHI).theta[1])))
    expect(page.get_by_role("textbox", name="Kept terms")).to_have_value("0 1 2 4 6")
    page.mouse.move(*pages.point_on_plot(page, "φ (radians)", 2, PAPER_PHI[2]))
    page.mouse.down()
    page.mouse.move(*pages.point_on_plot(page, "φ (radians)", 2.4, 0.7), steps=16)
    page.mouse.up()
    expect(page.get_by_role("combobox", name="Example")).to_have_value("Your own")
    phi = [float(line.split(",")[1]) for line in pages.export(page, "CSV").decode().splitlines()[1:]]
    assert abs(phi[2] - 0.7) < 0.03
    assert np.array_equal(np.delete(phi, 2), np.delete(PAPER_PHI, 2))


def test_a_plot_zooms_resets_and_downloads(server, new_page):
    page = new_page(server.url + link("multiplexor", example="sine", size=12, tab="spectrum"))
    press(page, "Paley")
    tools = page.get_by_role("group", name="Plot: Angles")
    every_branch = """() => [...Bokeh.documents[0].all_models].some(({ data }) => data?.value?.length > 9
      && data.branch?.every((branch, place) => branch === data.branch[0] + place))"""
    for _ in range(2):
        tools.get_by_role("button", name="Zoom in").click()
    page.wait_for_function(every_branch)
    high, low = (pages.point_on_plot(page, "φ (radians)", 2048, height)[1] for height in (0.5, -0.5))
    assert high < low
    tools.get_by_role("button", name="Reset the zoom").click()
    page.wait_for_function(f"!({every_branch})()")
    assert "φ wanted" in pages.download(page, tools.get_by_role("button", name="Download as SVG").click).decode()
    assert pages.download(page, tools.get_by_role("button", name="Download the data").click).count(b"wanted") == 4096
    assert "Warning" not in server.log.read_text()


def test_frontier_budget_and_t_count(server, new_page):
    page = new_page(server.url + link("multiplexor", example="sine", size=5, tab="frontier"))
    expect(page.get_by_text("Click a point to load it")).to_be_visible()
    curve = muxlab.frontier(np.sin(2 * np.pi * (np.arange(32) + 0.5) / 32))
    page.mouse.click(*pages.point_on_plot(page, "CNOTs", 10, curve[curve.cnots == 10].error.item()))
    expect(card(page, "CNOTs")).to_have_text("32 → 10")
    pages.type_in(page, "Budget value", "-1")
    expect(page.get_by_role("alert")).to_contain_text("at least 0")
    pages.type_in(page, "Budget value", "6")
    expect(card(page, "CNOTs")).to_have_text("32 → 6")
    press(page, "10⁻²")
    expect(card(page, "T gates")).to_have_text(re.compile(r"^\d+ QASM"))
    expect(card(page, "T gates, by search")).to_have_text(re.compile(r"^\d+ QASM"))
    rounded = pages.download(page, page.get_by_role("button", name="QASM", exact=True).last.click)
    assert len(re.findall(rb"^t(dg)? ", rounded, re.MULTILINE)) == int(
        card(page, "T gates, by search").inner_text().split()[0]
    )


def test_a_long_search_shows_nothing_stale_and_can_be_cancelled(server, new_page):
    page = new_page(
        server.url + link("multiplexor", example="inversion", size=16, method="auto", max_error=1e-3, tab="values")
    )
    expect(page.get_by_text("The circuit will appear here")).to_be_visible()
    # The search takes only seconds, so the browser itself waits for it to begin, and presses at once.
    page.locator(".markup", has=page.get_by_role("button", name="Cancel")).evaluate(
        """async (root) => {
          while (!root.querySelector("progress").value) await new Promise((resolve) => setTimeout(resolve, 20));
          root.querySelector("[data-key=stop]").click();
        }"""
    )
    expect(page.get_by_text("Stopped early")).to_be_visible()
    assert float(card(page, "Error").inner_text()) <= 1e-3
    press(page, "Exact")
    expect(page.get_by_text("rotations 1–16 of 65,536")).to_be_visible()
    page.get_by_role("button", name="Last page").first.click()
    expect(page.get_by_text("65,521–65,536 of 65,536")).to_be_visible()


def test_save_open_undo_reload_and_damaged_links(server, new_page):
    page = new_page(server.url + "#lab=damaged")
    expect(page.get_by_role("alert")).to_contain_text("link is damaged")
    page.get_by_role("slider", name="Bit deficit δ").press("ArrowRight")
    expect(card(page, "CNOTs")).to_have_text("8 → 2")
    saved = pages.download(page, lambda: press(page, "Save"))
    press(page, "Undo")
    expect(card(page, "CNOTs")).to_have_text("8 → 4")
    pages.upload(page, "Open", "<b>cut.json", saved[:-20])
    expect(page.get_by_role("alert")).to_contain_text("file is damaged")
    pages.upload(page, "Open", "lab.json", saved)
    expect(card(page, "CNOTs")).to_have_text("8 → 2")

    pages.open_own_numbers(page)
    table = "\n".join(f"{a},{b}" for a, b in np.random.default_rng(0).random((4096, 2)))
    pages.upload(page, "Upload", "<b>two.csv", table.encode())
    expect(page.get_by_role("alert")).to_contain_text(re.compile("<b>two.csv: .*“Column: 2”"))
    expect(page.get_by_role("textbox", name="Column", exact=True)).to_be_focused()
    pages.type_in(page, "Column", "2")
    expect(card(page, "CNOTs")).to_have_text("4,096 → 1,024")
    assert b"muxlab-lab" in pages.download(page, lambda: press(page, "Link"))
    expect(page.get_by_role("status")).to_contain_text("too large for a link")

    press(page, "Gate sets", "tab")
    pages.type_in(page, "Word", "TTTTT")
    expect(card(page, "T gates")).to_have_text("5")
    page.wait_for_timeout(1000)
    page.reload()
    expect(card(page, "T gates")).to_have_text("5")
    press(page, "Multiplexor", "tab")
    expect(card(page, "CNOTs")).to_have_text("4,096 → 1,024")


def test_tour_and_gallery(server, new_page):
    page = new_page(server.url)
    press(page, "Tour")
    expect(card(page, "CNOTs")).to_have_text("8 → 8")
    press(page, "Next")
    expect(card(page, "CNOTs")).to_have_text("8 → 4")
    page.locator("summary", has_text="Gallery").click()
    example = page.get_by_role("link", name="Dropping the fine controls is not always best")
    expect(card(new_page(server.url + example.get_attribute("href")), "Linearized error")).to_have_text("0.875")
    example.click()
    expect(card(page, "Linearized error")).to_have_text("0.875")


def test_panel_serve(new_page):
    app = Path(__file__).parents[2] / "apps" / "dashboard.py"
    with serving("panel", "serve", str(app), "--address", "localhost") as served:
        page = new_page(f"{served.url}dashboard" + link("multiplexor", method="auto", max_cnots=6))
        expect(card(page, "CNOTs")).to_have_text("8 → 6")


def test_the_exported_demo_works_from_a_file(new_page, tmp_path):
    assert main(["export", "-o", str(tmp_path / "demo.html")]) == 0
    page = new_page((tmp_path / "demo.html").as_uri())
    page.get_by_role("slider").press("ArrowRight")
    expect(card(page, "CNOTs")).to_have_text("8 → 2")
    page.get_by_role("combobox").select_option("(1,2,3)")
    expect(card(page, "Linearized error")).to_have_text("0.3627")


def test_a_long_truncation_says_so_and_can_leave_its_diagonal_out(server, new_page):
    page = new_page(server.url + link("multiplexor", kind="u2", size=4, example="random", deficit=1, tab="values"))
    expect(page.get_by_text("This truncation is longer than the exact circuit")).to_be_visible()
    expect(page.get_by_text("No fewer than the exact circuit")).to_be_visible()
    expect(page.get_by_role("checkbox", name="Up to a diagonal")).not_to_be_checked()
    page.get_by_text("Up to a diagonal", exact=True).click()
    expect(card(page, "CNOTs")).to_have_text("15 → 7")
