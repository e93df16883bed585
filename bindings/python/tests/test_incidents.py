import datetime
import io
import pickle
import subprocess

import fisvdd
import numpy as np
import pandas as pd
import pytest


def faulty(frame):
    row = np.arange(len(frame))
    return frame.assign(
        pressure=frame.pressure + 9 * ((row >= 200) & (row < 260)), flow=frame.flow.where(row < 1400)
    )


def test_the_frame_is_the_programs_file(detector, frame, tmp_path):
    detector.save(tmp_path / "it")
    faulty(frame).to_csv(tmp_path / "today.csv", index_label="time")
    command = ["fisvdd", "score", "it", "today.csv", "--incidents", "-"]
    text = subprocess.run(command, cwd=tmp_path, check=True, capture_output=True, text=True).stdout
    expected = pd.read_csv(io.StringIO(text), parse_dates=["opened", "closed"])
    verdicts, found = detector.push_incidents(faulty(frame))
    pd.testing.assert_frame_equal(found, expected, check_dtype=False)
    assert verdicts.index.equals(frame.index) and detector.poll_incidents() == []
    assert {("pressure", "level"), ("flow", "silent")} <= set(zip(found.sensor, found.reason, strict=True))

    again = pickle.loads(pickle.dumps(detector))
    assert [it.name for it in again.open_incidents] == ["flow"] and again.rows_seen == 1500
    carried = again.push_incidents(frame[:5].shift(1500, freq="min"))[1].iloc[0]
    assert (carried.opened_row, carried.closed_row, carried.opened) == (-79, 1, frame.index[1420])


def test_every_spelling_of_a_time_agrees(frame):
    zone = datetime.timezone(datetime.timedelta(hours=2))
    aware, seconds = frame.index.tz_localize(zone), (frame.index - pd.Timestamp(0)).total_seconds()

    def after(times):
        detector = fisvdd.Detector().train(frame.to_numpy(), times=times)
        detector.push(frame.to_numpy(), times=times)
        return detector.to_bytes()

    assert after(frame.index) == after(seconds) == after(list(frame.index.to_pydatetime()))
    assert after(aware) == after(pd.Series(aware)) == after(list(aware)) != after(frame.index)
    with pytest.raises(ValueError, match="3 times for 1500 rows"):
        after([1, 2, 3])
    with pytest.raises(ValueError, match="give seconds"):
        after(seconds * 1e9)
    with pytest.raises(TypeError, match="datetime"):
        after(["noon"] * 1500)


def test_tags_make_scans_and_a_tick_finds_silence(frame):
    long = frame.melt(ignore_index=False).reset_index(names="time")
    long["time"] += pd.to_timedelta(np.random.default_rng(1).random(len(long)), "s")
    detector = fisvdd.Detector().train_tags(long.variable, long.value, long.time)
    assert sorted(detector.sensor_names) == sorted(frame) and detector.timing.by_tags
    assert detector.timing.usual_interval == pytest.approx(60, abs=0.1)
    first = long.sort_values("time")[:30]
    verdicts = [detector.push_tag(it.variable, it.value, it.time) for it in first.itertuples()]
    assert [it is not None for it in verdicts] == [False, False, True] * 10
    assert detector.tick(frame.index[100]) is None
    (incident,) = detector.poll_incidents()
    assert (incident.sensor, incident.cause, incident.closed) == (None, fisvdd.Cause.SILENT, None)
    assert incident.opened.replace(tzinfo=None) == frame.index[100] and detector.lost_incidents == 0
    with pytest.raises(ValueError, match="not absorbed"):
        detector.accept_incident(incident.id)


def test_what_is_set_before_training_stays(frame):
    detector = fisvdd.Detector(sensor_names=list(frame))
    detector.set_direction("pressure", "low")
    detector.set_tolerance(0, 2)
    detector.sensitivity = 0.9
    found = detector.train(frame).push_incidents(faulty(frame))[1]
    assert list(found.reason) == ["silent"] and detector.sensitivity == 0.9
    assert detector.sensor_limits("flow") == fisvdd.SensorLimits(fisvdd.Direction.BOTH, 2, 1)
    with pytest.raises(ValueError, match="directions"):
        detector.set_direction("flow", "up")


def test_answers_apply_to_later_incidents(detector, frame):
    sister, rows = pickle.loads(pickle.dumps(detector)), faulty(frame)[:600].to_numpy()
    detector.push(rows)
    opened, rise, *_, closed = detector.poll_events()
    assert (opened.severity, rise.event, closed.event) == (
        fisvdd.Severity.LOW,
        fisvdd.Event.ESCALATED,
        fisvdd.Event.CLOSED,
    )
    assert closed.evidence.startswith("pressure rose to") and detector.incident_history == [closed]
    assert (closed.sensors[0].name, closed.sensors[0].direction) == ("pressure", fisvdd.Direction.HIGH)

    detector.acknowledge_incident(closed.id)
    detector.dismiss_incident(closed.id)
    held = detector.push_incidents(np.tile(rows, (150, 1)))[1]
    assert list(held.opened_row // 600) == list(range(150)) and detector.held_back_incidents == 150
    assert held.dismissed.all() and held.closed_row.notna().all() and len(detector.incident_history) == 50

    detector.clear_answer(closed.id)
    for name, error in [("a\0b", ValueError), ("x" * 64, ValueError), (b"leak", TypeError)]:
        with pytest.raises(error, match="label"):
            detector.label_incident(held.id.iloc[-1], name)
    detector.label_incident(held.id.iloc[-1], "fuite d'été")
    assert sister.copy_labels(detector) == 1
    assert list(sister.push_incidents(rows)[1].label) == ["fuite d'été"]
