"""The program's `score` and `watch`, and a fleet in Python, make the same of the same readings."""

import datetime
import io
import itertools
import json
import shutil
import subprocess

import fisvdd
import numpy as np
import pandas as pd
import pytest

TAGS = ["flow", "bearing", "pressure", "tank"]
SCANS = 900
TRAINED = 600


def run(*words, given=None):
    ran = subprocess.run(
        ["fisvdd", *map(str, words)], input=given, capture_output=True, text=True, check=False
    )
    assert ran.returncode == 0, ran.stderr
    return ran.stdout


def collected(rng, manner):
    """A long table of one machine, whose bearing is hot for the last 60 scans."""
    scan, tag = np.divmod(np.arange(SCANS * len(TAGS)), len(TAGS))
    value = rng.normal(size=len(scan)) + 20 * ((tag == 1) & (scan >= SCANS - 60))
    seconds, is_kept = 60.0 * scan, np.ones(len(scan), bool)
    if "apart" in manner:
        seconds += rng.uniform(0, 3, len(scan)).round(3)
    if "slower" in manner:
        is_kept &= (tag != 3) | (scan % rng.integers(3, 8) == 0)
    if "lossy" in manner:
        is_kept &= rng.random(len(scan)) > 0.1
    if "changes" in manner:
        is_kept &= rng.random(len(scan)) < 0.3
    if "bad" in manner:
        value[rng.random(len(scan)) < 0.03] = np.nan
    # `watch` waits for the rest of a last scan that lacks a tag.
    is_kept |= (scan == SCANS - 1) | (scan == 0)
    time = pd.Timestamp("2026-03-01") + pd.to_timedelta(seconds, "s").round("ms")
    table = pd.DataFrame(
        {"machine": "pump", "time": time, "tag": np.array(TAGS)[tag], "value": value.round(4)}
    )
    table = table[is_kept].sort_values("time", kind="stable")
    is_history = table.time < pd.Timestamp("2026-03-01") + pd.Timedelta(minutes=TRAINED)
    return table[is_history], table[~is_history]


def written(table, form):
    """The header, if there is one, and the other lines."""
    if form == "json":
        stamp = table.time.dt.strftime("%Y-%m-%d %H:%M:%S.%f")
        cells = zip(stamp, table.tag, table.value, strict=True)
        return "", [
            json.dumps({"machine": "pump", "time": t, tag: "Bad" if np.isnan(v) else v}) + "\n"
            for t, tag, v in cells
        ]
    if form == "wide":
        cells = table.assign(value=table.value.astype(object).fillna("Bad"))
        table = cells.pivot(index=["machine", "time"], columns="tag", values="value")[
            list(table.tag.unique())
        ].reset_index()
    header, *lines = table.to_csv(index=False, date_format="%Y-%m-%d %H:%M:%S.%f").splitlines(True)
    return header, lines


@pytest.mark.parametrize(
    "form, is_trained_alike", [("long", True), ("wide", True), ("json", True), ("long", False)]
)
@pytest.mark.parametrize(
    "seed, manner",
    [*enumerate(["lossy", "slower", "slower lossy bad", "apart", "apart slower lossy bad", "changes"])],
)
def test_score_watch_and_python_give_the_same_verdicts(tmp_path, seed, manner, form, is_trained_alike):
    rng = np.random.default_rng([seed, len(form), ord(form[0])])
    history, today = collected(rng, manner)
    history = history if is_trained_alike else collected(rng, "whole rows")[0]
    for name, table in [("history", history), ("today", today)]:
        header, lines = written(table, form)
        (tmp_path / name).write_text(header + "".join(lines))
    run("train", tmp_path / "history", "--by", "machine", "-o", tmp_path / "fleet", "--adapt")
    scored = pd.read_csv(
        io.StringIO(run("score", tmp_path / "fleet", tmp_path / "today")), dtype={"score": str}
    )

    scored["score"] = scored.score.map(float)
    fleet = fisvdd.Fleet("machine", time="time", tag="tag", value="value", adapt=True).train(history)
    verdicts, incidents = fleet.push_incidents(today)
    np.testing.assert_array_equal(verdicts.score, scored.score)
    np.testing.assert_array_equal(verdicts.alarm, scored.alarm == 1)
    assert "bearing" in list(incidents.sensor) and verdicts.alarm.iloc[-40:].mean() > 0.5

    for restarts in [0, 6]:
        folder = shutil.copytree(tmp_path / "fleet", tmp_path / f"watched{restarts}")
        ends = [0, *sorted(rng.integers(len(lines), size=restarts)), len(lines)]
        parts = [header + "".join(lines[first:end]) for first, end in itertools.pairwise(ends)]
        events = [
            json.loads(it)
            for part in parts
            for it in run("watch", folder, "--scores", given=part).splitlines()
        ]
        scores = pd.Series([it["score"] for it in events if it["event"] == "score"], dtype=float).dropna()
        # A line of `score` that ends no scan repeats the verdict before it, and so may a scan in which only a window votes.
        expected = scored.score.dropna()
        assert list(scores[scores != scores.shift()]) == list(expected[expected != expected.shift()])
        judged = [(it["time"], it["score"]) for it in events if it["event"] == "score" and it["score"]]
        assert len(set(judged)) == len(judged) > (SCANS - TRAINED) / 5
        assert [it["sensor"] for it in events if it["event"] == "opened"] == list(incidents.sensor)


def test_a_slower_sensor_is_judged_as_if_it_were_filled_in(frame):
    sparse = frame.assign(pressure=frame.pressure.where(np.arange(len(frame)) % 5 == 0))
    found = fisvdd.Detector().train_records(sparse[:1000]).push_records(sparse[1000:])
    pd.testing.assert_frame_equal(
        found, fisvdd.Detector().train(sparse.ffill()[:1000]).push(sparse.ffill()[1000:])
    )
    assert fisvdd.machine_file_name("a/b") == "a%2Fb.fisvdd"


def test_times_keep_their_zone_in_polars_and_arrow(frame):
    polars, arrow = pytest.importorskip("polars"), pytest.importorskip("pyarrow")
    zoned = frame.index.tz_localize("Asia/Tokyo")
    columns = [
        polars.Series(zoned.to_pydatetime().tolist()),
        arrow.array(zoned),
        arrow.chunked_array([arrow.array(zoned)]),
    ]
    for times in [*columns, pd.Series(arrow.array(zoned), dtype=pd.ArrowDtype(arrow.array(zoned).type))]:
        detector = fisvdd.Detector().train(frame)
        detector.push(frame.to_numpy() + 30, times=times)
        assert detector.open_incidents[0].opened.utcoffset() == datetime.timedelta(hours=9)
        assert detector.open_incidents[0].opened in zoned[:9]


def test_an_index_of_periods_dates_or_arrow_times_gives_times(frame):
    arrow, days = pytest.importorskip("pyarrow"), pd.date_range("2020-01-01", periods=len(frame))
    in_arrow = [days.astype(pd.ArrowDtype(kind)) for kind in [arrow.timestamp("us"), arrow.date32()]]
    for index in [days.to_period(), pd.Index(days.date), *in_arrow]:
        own = frame.set_axis(index)
        detector = fisvdd.Detector().train(own[:1000])
        detector.push_incidents(own[1000:1100] + 30)
        opened = detector.push_incidents(own[1100:1200] + 30)[1].opened[0]
        assert detector.timing.usual_interval == 86400 and opened in days[1000:1009]


@pytest.mark.parametrize("form", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%d.%m.%y %H:%M", "%Y-%m-%d %H:%M"])
def test_a_fleet_tells_the_day_from_the_month(frame, form):
    times = pd.date_range("2026-03-02", periods=len(frame), freq="5min")
    table = frame.assign(machine="a", time=times.strftime(form))
    fleet = fisvdd.Fleet("machine", time="time").train(table[:1000])
    incidents = fleet.push_incidents(table[1000:].assign(flow=lambda it: it.flow + 30))[1]
    assert incidents.opened[0] in times[1000:1009]
