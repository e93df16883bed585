import pickle
import subprocess

import fisvdd
import numpy as np
import pandas as pd
import pytest


def faulty(frame):
    return frame.assign(pressure=frame.pressure + 8 * (np.arange(len(frame)) >= 1400))


def test_a_batch_gives_the_verdicts_of_single_pushes(rows):
    rows = np.vstack([rows] * 10)
    rows[::50, 1], rows[7000] = np.nan, np.nan
    single, batched = fisvdd.Detector(3, max_support_vectors=200), fisvdd.Detector(max_support_vectors=200)
    expected, found = [single.push(row) for row in rows], batched.push(np.ma.masked_invalid(rows))
    for name in ["state", "score", "missing_sensors", "alarm"]:
        assert np.array_equal(getattr(found, name), [getattr(it, name) for it in expected], equal_nan=True)
    assert expected[0].state is fisvdd.State.WARMING_UP and expected[7000].state is fisvdd.State.NOT_JUDGED
    assert batched.warmup_remaining == 0 and batched.to_bytes() == single.to_bytes()


def test_it_trains_the_file_that_the_program_does(detector, frame, tmp_path):
    frame.to_csv(tmp_path / "history.csv", index_label="time")
    subprocess.run(["fisvdd", "train", "history.csv", "--adapt", "-o", "it"], cwd=tmp_path, check=True)
    assert (tmp_path / "it").read_bytes() == detector.to_bytes()


def test_a_fault_is_found_explained_and_accepted(detector, frame):
    verdicts = detector.push(faulty(frame).iloc[:, ::-1])
    assert (
        verdicts.index.equals(frame.index)
        and verdicts.alarm[1405:].all()
        and verdicts.alarm[:1400].mean() < 0.02
    )
    assert detector.explain() == (fisvdd.Reason.LEVEL, 1, "pressure")
    assert detector.blame().argmax() == 1 and detector.blame().sum() == pytest.approx(1)
    detector.accept(faulty(frame)[1400:])
    assert not detector.push(faulty(frame)[1400:]).alarm.any()


def test_adapting_can_be_watched_paused_and_undone(detector, frame):
    detector.push(frame + [0, 8, 0])
    state = pickle.loads(pickle.dumps(detector)).adaptation
    assert (
        state.changes >= 1 and state.drift > 1 and state.drift_sensor == 1 and state.adapt_rows == 1500 // 8
    )
    detector.pause_learning()
    detector.revert()
    assert detector.adaptation.paused and detector.push(frame + [0, 8, 0]).alarm[5:].all()


def test_training_reports_what_it_found(frame):
    frame = frame.assign(hours=np.arange(1500.0))
    frame.iloc[600:630, 0] += 20
    frame.iloc[100, 1] = np.nan
    detector = fisvdd.Detector(sensor_kinds={"température": "held"}, scales={"pressure": 2}).train(frame)
    [rows] = detector.set_aside
    assert abs(rows.start - 600) <= 5 and abs(rows.stop - 630) <= 5
    assert [detector.sensor_report(name).kind.name for name in frame] == ["LEVEL", "LEVEL", "HELD", "COUNTER"]
    assert 0 < detector.sensor_report(0).smallest_step < 10 and detector.scales[1] == 2
    assert detector.training_summary.missing_values == 1 and detector.sigma > 0


def test_options_reach_the_library():
    options = {
        "warmup_rows": 700,
        "false_alarm_rate": 0.02,
        "sigma": 0.5,
        "smoothing_rows": 4,
        "alarm_count": 2,
        "alarm_window": 6,
    }
    options |= {"max_support_vectors": 900, "adapt": True, "adapt_rows": 50, "independent_rows": False}
    assert fisvdd.Detector(2, **options).options == options


def test_a_column_is_one_sensor(frame):
    detector = fisvdd.Detector().train(frame.flow)
    assert detector.sensor_names == ["flow"] and isinstance(detector.push(frame.flow), pd.DataFrame)
    assert detector.push([50]).score > 1


def test_a_state_that_lasts_too_long_is_found():
    detector = fisvdd.Detector().train(pd.DataFrame({"pump": np.arange(1200) // 20 % 2}))
    rhythm = detector.rhythm("pump")
    assert rhythm.period == 40 and rhythm.shape_rows > 0 and rhythm.durations and not rhythm.spectrum
    assert [detector.push([1]) for _ in range(200)][-1].alarm
    assert (detector.explain().reason, detector.cause()) == (fisvdd.Reason.MOVEMENT, fisvdd.Cause.DURATION)


def test_expected_values_come_as_frames_and_match_single_pushes():
    ambient, error = np.random.default_rng(5).normal(size=(2, 1300))
    frame = pd.DataFrame({"ambient": ambient, "oil": 40 + 2 * ambient + 0.1 * error}, np.arange(1300) * 10)
    detector = fisvdd.Detector(sensor_kinds={"ambient": "condition"}).train(frame[:1000])
    test, single, plain = frame[1000:].copy(), detector.clone(), detector.clone()
    test.iloc[5], test.iloc[6] = [9, 58], [1, np.nan]
    verdicts, expected = detector.push_expected(test[["oil", "ambient"]])
    assert verdicts.equals(plain.push(test)) and expected.value.index.equals(test.index)
    assert (expected.value.oil - (40 + 2 * test.ambient)).abs().max() < 0.5
    assert test.oil.between(expected.low.oil, expected.high.oil).mean() > 0.95
    assert expected.extrapolated.oil.iloc[5] and not expected.extrapolated.oil.iloc[6]
    for row in range(8):
        _, own = single.push_expected(test.iloc[row])
        assert list(own.high) == list(single.expected().high) == list(expected.high.iloc[row])


def test_a_stopped_push_of_expected_values_is_undone(frame):
    detector = fisvdd.Detector().train(frame)
    before = detector.to_bytes()
    with pytest.raises(ZeroDivisionError):
        detector.push_expected(frame, progress=lambda _: 1 / 0)
    assert detector.to_bytes() == before
    assert detector.push_expected(frame[:0])[1].value.shape == (0, frame.shape[1])
    assert np.isnan(fisvdd.Detector(2).push_expected([1, 2])[1].value).all()
