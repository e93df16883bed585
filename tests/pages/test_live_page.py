import functools
import http.server
import json
import threading
from urllib.parse import quote

from playwright.sync_api import expect


def test_an_incident_is_answered_on_the_page(page, plant, start_watch):
    watch = start_watch()
    page.goto(watch.url)
    expect(page.locator("tbody th")).to_have_text([plant.name, "well"])
    expect(page.locator("tbody tr").first).to_contain_text("2026-03-03 01:59")
    page.get_by_role("link", name=plant.name).click()
    incident = page.locator(".incident").filter(has_text="#2")
    incident.get_by_role("button", name="Acknowledge").click()
    expect(incident.locator("summary")).to_contain_text("acknowledged")
    incident.get_by_label("Name the fault").fill("<b>seal</b>")
    incident.get_by_label("Name the fault").press("Enter")
    expect(incident.locator("summary")).to_contain_text("<b>seal</b>")
    incident.get_by_role("button", name="Dismiss").click()
    expect(incident.locator("summary")).to_contain_text("dismissed")


def test_the_page_follows_the_readings_and_says_when_watch_has_stopped(page, plant, start_watch):
    watch = start_watch()
    page.goto(watch.url + "#well")
    expect(page.locator("table").first).to_contain_text("2026-03-03 01:59")
    watch.send(list(plant.rows(range(3000, 3030)))[1:])
    expect(page.locator("table").first).to_contain_text("2026-03-03 02:29")
    watch.process.kill()
    expect(page.get_by_role("status").first).to_contain_text("may have stopped")


def test_the_page_asks_for_its_token(page, start_watch):
    page.goto(start_watch("--token", "right").url)
    for token, text in [("wrong", "That token is wrong"), ("right", "1 of 2 machines")]:
        page.get_by_label("Token").fill(token)
        page.get_by_label("Token").press("Enter")
        expect(page.locator("main")).to_contain_text(text)


def test_another_site_can_neither_read_nor_answer(page, plant, start_watch):
    watch = start_watch()
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=plant.folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{other.server_port}/")
        script = """([url, body]) => Promise.allSettled([
            fetch(url + "api/machines").then((it) => it.text()),
            fetch(url + "api/answer", {method: "POST", body, mode: "no-cors"}).then((it) => it.text()),
            fetch(url + "api/answer", {method: "POST", body, headers: {"Content-Type": "application/json"}}),
        ]).then((all) => all.map((it) => it.value || null))"""
        answer = json.dumps({"asset": plant.name, "id": 2, "answer": "acknowledge"})
        assert page.evaluate(script, [watch.url, answer]) == [None] * 3
        other.shutdown()
    assert json.loads(watch.ask("/api/machines")[1])["machines"][0]["unacknowledged"] > 0
    assert '"acknowledged":true' not in watch.ask("/api/machine?asset=" + quote(plant.name))[1]
