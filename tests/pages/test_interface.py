"""The JSON interface and the metrics of `watch --listen`."""

import json
import socket
import subprocess
from pathlib import Path

import pytest


def test_an_answer_that_was_confirmed_outlasts_a_crash(plant, start_watch):
    watch = start_watch()
    status, reply = watch.ask(
        "/api/answer", {"asset": plant.name, "id": 2, "answer": "label", "label": "worn seal"}
    )
    watch.process.kill()
    watch.process.wait()
    assert status == 200 and json.loads(reply)["incident"]["label"] == "worn seal"
    assert "worn seal" in "".join(
        plant.run("info", path) for path in (plant.folder / "fleet").glob("*.fisvdd")
    )


def test_an_answer_that_cannot_be_saved_is_not_taken(plant, start_watch):
    watch = start_watch()
    (plant.folder / "fleet").rename(plant.folder / "gone")
    (plant.folder / "fleet").touch()
    before = json.loads(watch.ask("/api/machines")[1])["machines"][0]["unacknowledged"]
    status, reply = watch.ask("/api/answer", {"asset": plant.name, "id": 2, "answer": "acknowledge"})
    assert status == 500 and "cannot be saved" in reply
    assert json.loads(watch.ask("/api/machines")[1])["machines"][0]["unacknowledged"] >= before > 0


def test_a_wrong_request_is_refused_with_its_cause(plant, start_watch):
    watch, answer = start_watch(), {"asset": plant.name, "id": 2, "answer": "dismiss"}
    for request, status, cause in [
        (["/api/machine?asset=../none"], 404, "no machine"),
        (["/api/answer", answer | {"id": 99}], 404, "no incident 99"),
        (["/api/answer", answer | {"answer": "delete"}], 400, "acknowledge"),
        (["/api/answer", answer | {"label": "x" * 5000}], 413, "4096 bytes"),
        (["/api/answer", answer, {"Content-Type": "text/plain"}], 415, "application/json"),
        (["/api/answer", answer, {"Origin": "http://127.0.0.1:1"}], 403, "other sites"),
        (["/api/answer"], 405, "POST"),
        (["/metrics", None, {"Host": "rebound.invalid"}], 403, "localhost"),
        (["/metrics", None, {"Cookie": "x" * 17000}], 431, ""),
    ]:
        found = watch.ask(*request)
        assert found[0] == status and cause in found[1], request


def test_a_token_guards_every_path(start_watch):
    watch = start_watch("--token", "right")
    for path in ["/", "/metrics", "/api/machines", "/api/machine?asset=well"]:
        statuses = [
            watch.ask(path, None, {"Authorization": f"Bearer {it}"})[0]
            for it in ["", "righ", "rightright", "right"]
        ]
        assert statuses == [401, 401, 401, 200]


def test_an_address_that_others_can_reach_is_refused_without_a_token(plant, monkeypatch):
    monkeypatch.delenv("FISVDD_TOKEN", raising=False)
    # The address is reserved for documentation, so nothing could listen on it.
    with pytest.raises(subprocess.CalledProcessError) as failure:
        plant.run("watch", "fleet", "--listen", "192.0.2.1:0")
    assert "needs a token" in failure.value.stderr


def test_clients_that_stall_hold_nothing_up_and_are_dropped(plant, start_watch):
    watch = start_watch()
    stalled = [socket.create_connection(("127.0.0.1", watch.port), 120) for _ in range(150)]
    for client in stalled:
        client.sendall(b"GET /metrics HTTP/1.1\r\n")
    watch.send(list(plant.rows(range(3000, 3030)))[1:])
    watch.wait_until("2026-03-03 02:29")
    assert b"200 OK" not in stalled[0].makefile("rb").read()


def test_promtool_accepts_the_metrics_and_the_alert_rules(start_watch):
    metrics = start_watch().ask("/metrics")[1]
    subprocess.run(["promtool", "check", "metrics"], input=metrics, text=True, check=True)
    rules = Path(__file__).parents[2] / "examples/watch/alerts.yml"
    subprocess.run(["promtool", "check", "rules", rules], check=True)
    samples = dict(line.rsplit(" ", 1) for line in metrics.splitlines() if not line.startswith("#"))
    assert float(samples['fisvdd_health{asset="well"}']) > 90
    assert [value for key, value in samples.items() if key.startswith('fisvdd_alarm{asset="</script>')] == [
        "1.0"
    ]
    assert all(
        f"# TYPE {word} " in metrics for word in rules.read_text().split() if word.startswith("fisvdd_")
    )
