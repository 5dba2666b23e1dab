"""Back, notices and a lost server cost the user neither their work nor their place."""

import os
import signal

import numpy as np
import pytest

from benchmarks.browser import serving
from tests.browser import pages
from tests.browser.pages import card, expect, link, press


def test_back_returns_from_a_jump_and_a_notice_moves_nothing(server, new_page):
    page = new_page(server.url + link("compiler", example="random", qubits=3, method="qubiter", tab="tree"))
    page.get_by_role("button", name="Multiplexor 3").press("Enter")
    expect(page.get_by_role("region", name="Origin")).to_contain_text("Compiler")
    expect(card(page, "CNOTs")).to_have_text("4 → 2")
    before = card(page, "CNOTs").bounding_box()
    press(page, "Link")
    expect(page.locator(".banner")).to_be_in_viewport()
    assert card(page, "CNOTs").bounding_box() == before
    page.go_back()
    expect(page.get_by_role("button", name="Multiplexor 3")).to_be_visible()
    page.go_forward()
    expect(card(page, "CNOTs")).to_have_text("4 → 2")
    expect(page.get_by_role("region", name="Origin")).to_be_visible()


@pytest.mark.skipif(not hasattr(signal, "SIGSTOP"), reason="The test must be able to freeze its server.")
def test_a_lost_server_is_announced_and_a_large_input_survives_its_restart(browser, new_page):
    with serving("muxlab", "serve", "--no-browser") as first:
        page = new_page(first.url, strict=False)
        pages.open_own_numbers(page)
        pages.paste(page, " ".join(f"{angle:.9f}" for angle in np.random.default_rng(0).random(2048)))
        expect(card(page, "CNOTs")).to_have_text("2,048 → 1,024")
        page.get_by_role("slider", name="Bit deficit δ").press("ArrowRight")
        expect(card(page, "CNOTs")).to_have_text("2,048 → 512")
        os.kill(first.process.pid, signal.SIGSTOP)
        try:
            page.keyboard.press("Shift")
            expect(page.get_by_role("alert")).to_contain_text("does not answer")
        finally:
            os.kill(first.process.pid, signal.SIGCONT)
        expect(page.locator("[inert]")).to_have_count(0)
    expect(page.get_by_role("alert")).to_contain_text("connection to the server is lost")
    expect(page.locator("[inert]")).to_have_count(1)
    assert "#kept=" in page.url
    with serving("muxlab", "serve", "--no-browser", port=first.port):
        expect(page.locator("[inert]")).to_have_count(0)
        expect(card(page, "CNOTs")).to_have_text("2,048 → 512")
