"""What must hold in each registered lab, at any width and in either theme."""

import re

from muxlab.labs.registry import LABS
from tests.browser.pages import expect, press

#: A phone, a notebook's cell and a projector.
WIDTHS = (390, 800, 1920)
ANY_TEXT = re.compile(".")


def serious_faults(page, where):
    from axe_playwright_python.sync_playwright import Axe

    return [
        f"{where}: {fault['id']}: {node['html'][:160]}"
        for fault in Axe().run(page).response["violations"]
        if fault["impact"] in ("serious", "critical")
        for node in fault["nodes"]
    ]


def faults_in_both_themes(page, where):
    faults = []
    for theme in ("light", "dark"):
        page.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        faults += serious_faults(page, f"{where}, {theme}")
    return faults


def test_no_lab_has_a_serious_fault_of_access_or_is_wider_than_the_window(server, new_page):
    page, faults = new_page(server.url, color_scheme="dark"), []
    expect(page.locator("html")).to_have_attribute("data-theme", "dark")
    for lab in LABS.values():
        press(page, lab.title, "tab")
        expect(page.get_by_role("tab", name=lab.title, exact=True)).to_have_attribute("aria-selected", "true")
        expect(page.locator(".cards:visible").first).to_be_visible()
        # The controls get their names a moment after they are drawn.
        expect(page.locator(".bk-input:visible, .noUi-handle:visible").last).to_have_attribute("aria-label", ANY_TEXT)
        faults += faults_in_both_themes(page, lab.title)
        for width in WIDTHS:
            page.set_viewport_size({"width": width, "height": 900})
            page.wait_for_function("width => document.documentElement.scrollWidth <= width", arg=width)
    for menu in ("Export", "About"):
        page.locator("summary", has_text=menu).first.click()
        faults += faults_in_both_themes(page, menu)
    assert not faults, "\n".join(faults)


def test_a_phone_gets_a_page_of_its_own_width_with_the_figures_first(server, new_page):
    page = new_page(server.url, 390, 844, is_mobile=True, has_touch=True)
    expect(page.locator(".cards").first).to_be_in_viewport()
    assert page.evaluate("innerWidth") == 390
    assert page.locator(".cards").first.bounding_box()["y"] < page.get_by_role("slider").first.bounding_box()["y"]
    page.locator("summary", has_text="Export").first.tap()
    menu = page.locator(".menu:visible").bounding_box()
    assert 0 <= menu["x"] <= 390 - menu["width"]
