import re

import pytest
from playwright.sync_api import expect


@pytest.fixture
def report(plant):
    plant.write("export.csv", range(3000))
    quoted = plant.name.replace('"', '""')
    (plant.folder / "log.csv").write_text(f'machine,time,name\n"{quoted}",2026-03-03 01:59,<b>seal</b>\n')
    plant.run("report", "export.csv", "--by", "machine", "--failures", "log.csv", "-o", "report.html")
    return (plant.folder / "report.html").as_uri()


def test_it_starts_with_what_needs_attention_and_fetches_nothing(page, plant, report):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(report)
    expect(page.locator("h2").first).to_have_text("What needs attention")
    expect(page.locator("table").first.locator("tbody th")).to_have_text([plant.name, "well"])
    for text in [
        "1 of 2 machines needs attention",
        "warned of 1 of 1 failure",
        "<b>seal</b>",
        "It resembles incident 1",
        "What the detector cannot see",
    ]:
        expect(page.locator("main")).to_contain_text(text)
    expect(page.locator(".incident figcaption").first).to_have_text(plant.sensor)
    assert fetched == [report]


def test_the_timeline_zooms_by_keyboard_and_by_dragging(page, report):
    page.goto(report)
    timeline = page.locator(".timeline").first
    caption, panels = timeline.locator(".caption"), timeline.locator(".panels")
    expect(caption).to_have_text("2026-03-01 00:00 to 2026-03-03 01:59")
    panels.press("+")
    expect(caption).to_have_text("2026-03-01 12:29:45 to 2026-03-02 13:29:15")
    ticks = [text for text in panels.locator("text").all_text_contents() if ":" in text]
    assert ticks and all(text.endswith(":00") for text in ticks)
    panels.press("0")
    box = panels.bounding_box()
    page.mouse.move(box["x"] + 0.6 * box["width"], max(box["y"], 0) + 50)
    page.mouse.down()
    page.mouse.move(box["x"] + 0.8 * box["width"], max(box["y"], 0) + 50)
    page.mouse.up()
    expect(caption).to_have_text(re.compile("2026-03-02 .* to 2026-03-02 "))


def test_a_machine_opens_by_keyboard(page, report):
    page.goto(report)
    page.get_by_role("link", name="well").press("Enter")
    expect(page.locator("#machine-1 > summary")).to_be_focused()
    expect(page.locator("#machine-1 svg").first).to_be_visible()


def test_it_fits_a_phone_and_prints_without_its_buttons(page, report):
    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(report)
    expect(page.locator("svg").first).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.emulate_media(media="print")
    expect(page.locator("svg").first).to_be_visible()
    assert page.locator("button").count() > 0 == page.locator("button:visible").count()
