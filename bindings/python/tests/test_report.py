import html
import json
import re
import subprocess

import fisvdd
import pandas as pd
import pytest


def machines_of(report):
    data = re.search(r'<script id="data" type="application/json">(.*?)</script>', report.html)[1]
    return {it["asset"]: it for it in json.loads(data)["machines"]}


@pytest.fixture
def faulty(frame):
    frame.loc[frame.index[1300:], "pressure"] += 30
    return frame


def test_a_frame_gives_the_page_that_the_program_makes_of_its_export(faulty, tmp_path):
    faulty.to_csv(tmp_path / "pump.csv", index_label="time")
    command = [
        "fisvdd",
        "report",
        "pump.csv",
        "-o",
        "page.html",
        "--title",
        "pump",
        "--to",
        "2026-03-01 12:00",
    ]
    subprocess.run(command, cwd=tmp_path, check=True)
    report = fisvdd.report(faulty, title="pump", end=pd.Timestamp("2026-03-01 12:00"))
    report.save(tmp_path / "own.html")
    assert (tmp_path / "own.html").read_bytes() == (tmp_path / "page.html").read_bytes()
    assert machines_of(report)["pump"]["incidents"][0]["sensor"] == "pressure"


def test_a_notebook_gets_the_whole_page_in_a_frame(faulty):
    report = fisvdd.report(faulty, title='"><b>--pump')
    frame = re.fullmatch(r'<iframe [^<>]*srcdoc="([^"<>]*)"></iframe>', report._repr_html_())
    assert html.unescape(frame[1]) == report.html
    assert list(machines_of(report)) == ['"><b>--pump']


def test_a_detector_that_is_given_judges_and_is_not_changed(detector, faulty):
    before = detector.to_bytes()
    report = fisvdd.report(faulty.shift(2, "D"), detector=detector, limit={"pressure": 50})
    (machine,) = machines_of(report).values()
    assert machine["incidents"][0]["sensor"] == "pressure" and machine["sensors"][1]["limit"] == 50
    assert detector.to_bytes() == before


def test_a_fleet_is_ranked_and_backtested(fleet_frames):
    history, today = fleet_frames
    failures = pd.DataFrame({"machine": [102], "time": [today.index[-1]]})
    report = fisvdd.report(today, detector=fisvdd.Fleet("machine").train(history), failures=failures)
    assert next(iter(machines_of(report))) == "102"
    assert "1 of 1" in report.messages


def test_a_mistake_is_named(frame):
    with pytest.raises(ValueError, match="speed"):
        fisvdd.report(frame, when="speed>3")
    with pytest.raises(ValueError, match="colour"):
        fisvdd.report(frame, colour="red")
    with pytest.raises(TypeError, match="needs a frame"):
        fisvdd.report(frame.to_numpy())
