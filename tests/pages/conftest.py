import datetime
import http.client
import json
import os
import random
import re
import shutil
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright

# Far longer than anything takes, and only so that a failure ends.
PATIENCE_SECONDS = 120

MARKUP = "</script><img src=x onerror=alert(1)> \\ & \"é'"


class Plant:
    """Two machines with a reading a minute. The one with the awkward name has two faults, of which the last goes on."""

    name, sensor = MARKUP, "<b>pressure</b>"

    def __init__(self, folder):
        self.folder = folder

    def rows(self, minutes):
        noise, quoted = random.Random(minutes.start), '"' + self.name.replace('"', '""') + '"'
        yield f"machine,time,flow,{self.sensor}\n"
        for minute in minutes:
            now = datetime.datetime(2026, 3, 1, tzinfo=datetime.UTC) + datetime.timedelta(minutes=minute)
            for machine, fault in [("well", 0), (quoted, 30 * (2000 <= minute < 2060 or minute >= 2940))]:
                yield f"{machine},{now:%F %T},{noise.gauss(50, 1):.3f},{noise.gauss(5 + fault, 1):.3f}\n"

    def write(self, name, minutes):
        (self.folder / name).write_text("".join(self.rows(minutes)))

    def run(self, *words):
        return subprocess.run(
            ["fisvdd", *words], cwd=self.folder, check=True, capture_output=True, text=True
        ).stdout


class Watch:
    def __init__(self, plant, flags):
        command = ["fisvdd", "watch", "fleet", "--listen", "127.0.0.1:0", "--save-every", "3600", *flags]
        environment = {key: value for key, value in os.environ.items() if key != "FISVDD_TOKEN"}
        self.process = subprocess.Popen(
            command,
            cwd=plant.folder,
            env=environment,
            text=True,
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
        )
        self.port = int(re.search(r"127.0.0.1:(\d+)", self.process.stderr.readline())[1])
        self.url, self.headers = (
            f"http://127.0.0.1:{self.port}/",
            {"Authorization": f"Bearer {flags[-1]}"} if flags else {},
        )

    def ask(self, path, body=None, headers=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_SECONDS)
        own = {"Content-Type": "application/json"} | self.headers | (headers or {})
        connection.request(
            "GET" if body is None else "POST", path, None if body is None else json.dumps(body), own
        )
        response = connection.getresponse()
        return response.status, response.read().decode()

    def send(self, lines):
        self.process.stdin.writelines(lines)
        self.process.stdin.flush()

    def wait_until(self, last_time):
        deadline = time.monotonic() + PATIENCE_SECONDS
        while self.ask("/api/machines")[1].count(f'"last_time":"{last_time}') < 2:
            assert time.monotonic() < deadline
            time.sleep(0.05)


@pytest.fixture
def plant(tmp_path):
    return Plant(tmp_path)


@pytest.fixture
def start_watch(plant):
    """Starts `watch`, and waits until it has judged both faults."""
    started = []

    def start(*flags):
        plant.write("history.csv", range(1500))
        plant.run("train", "history.csv", "--by", "machine", "-o", "fleet")
        started.append(watch := Watch(plant, flags))
        watch.send(plant.rows(range(1500, 3000)))
        watch.wait_until("2026-03-03 01:59")
        return watch

    yield start
    for watch in started:
        watch.process.kill()
        watch.process.wait()


@pytest.fixture(scope="session")
def browser():
    expect.set_options(timeout=1000 * PATIENCE_SECONDS)
    with sync_playwright() as playwright:
        # No name resolves, so the browser can reach nothing but the loopback address.
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


@pytest.fixture
def page(browser):
    """Fails the test if a script does, or if a name becomes markup."""
    page, troubles = browser.new_page(), []
    page.set_default_timeout(1000 * PATIENCE_SECONDS)
    page.on("pageerror", troubles.append)
    page.on("dialog", troubles.append)
    yield page
    assert not troubles and page.locator("img, b").count() == 0
    page.close()
