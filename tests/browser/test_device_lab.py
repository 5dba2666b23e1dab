import json

from tests.browser.pages import card, download, expect, export, link, point_on_plot, press, upload


def test_a_target_comes_from_another_lab_and_the_chip_and_its_noise_choose_the_circuit(server, new_page):
    page = new_page(server.url + link("multiplexor", example="sine", size=3))
    expect(card(page, "CNOTs")).to_contain_text("8 →")
    press(page, "Put it on a chip")
    expect(page.get_by_role("region", name="Origin")).to_contain_text("Multiplexor lab")
    expect(card(page, "CNOTs")).to_have_text("6 → 6")

    page.get_by_role("slider", name="CNOT error slider").press("End")
    expect(card(page, "CNOTs")).to_have_text("6 → 2")
    page.mouse.click(*point_on_plot(page, "CNOTs", 6, 1))
    expect(card(page, "CNOTs")).to_have_text("6 → 6")
    press(page, "Back to the peak")
    expect(card(page, "CNOTs")).to_have_text("6 → 2")

    first, second = (page.get_by_role("switch", name=f"Edge {edge}", exact=True) for edge in ("0-9", "5-12"))
    first.click()
    expect(first).not_to_be_checked()
    second.press("Enter")
    expect(page.get_by_role("textbox", name="Edges that are off")).to_have_value("0-9 5-12")
    expect(second).to_be_focused()
    saved = download(page, lambda: press(page, "Download"))
    assert json.loads(saved)["cnot_error"].count(1) == 2

    broken = {**json.loads(saved), "edges": [[0, 1], [2, 3]]}
    upload(page, "Load a device", "broken.json", json.dumps(broken).encode())
    expect(page.get_by_role("alert")).to_contain_text("disconnected")
    expect(second).not_to_be_checked()
    upload(page, "Load a device", "chip.json", saved)
    expect(page.get_by_role("combobox", name="Shape").locator("option:checked")).to_have_text("Your own")
    expect(card(page, "CNOTs")).to_be_visible()
    assert b"qubit[19] q;" in export(page, "On the chip")
