import fisvdd
import numpy as np
import pandas as pd
import pytest
from fisvdd import Detector, Lack, SensorStatus, State


def pump(seed, rows=2000, gain=1.0):
    """Its controller says "idle" and "run" in turn, for 250 rows each."""
    runs = np.arange(rows) // 250 % 2
    values = gain * (50 * (1 + runs[:, None]) + np.random.default_rng(seed).normal(size=(rows, 2)))
    frame = pd.DataFrame(values, pd.date_range("2026-03-01", periods=rows, freq="min"), ["flow", "pressure"])
    return frame.assign(state=np.array(["idle", "run"])[runs])


@pytest.fixture
def with_modes():
    return Detector(adapt=True, sensor_kinds={"state": "mode"}).train(pump(1))


def test_modes_may_be_words_in_frames_mappings_and_rows(with_modes):
    assert [(it.mode, it.lack) for it in with_modes.modes] == [("idle", None), ("run", None)]
    detector = Detector.from_bytes(with_modes.to_bytes())
    assert not len(detector.push_incidents(pump(2))[1])
    for _ in range(10):
        verdict = detector.push({"flow": 50.0, "pressure": 50.0, "state": "RUN"})
    assert verdict.alarm
    assert detector.push([9.0, 9.0, "rinse"]).state == State.WARMING_UP
    assert detector.readiness == fisvdd.Readiness(Lack.LEARNING, "rinse", True, 1, 0.0)
    assert detector.push(np.array([9.0, 9.0, detector.name_mode("rinse")])).state == State.WARMING_UP
    with pytest.raises(TypeError, match="not readings"):
        detector.push(pump(2).assign(flow="high"))


def test_a_sister_is_fitted_to_first_rows_or_none(with_modes):
    assert len(with_modes.clone().push_incidents(pump(3, gain=1.1))[1])
    for first in [pump(2, 500, 1.1), None]:
        assert not len(Detector.like(with_modes, first).push_incidents(pump(3, gain=1.1))[1])


def test_a_pooled_fleet_starts_machines_that_it_never_saw():
    def fleet_of(gains):
        return pd.concat(pump(seed, 1000, gain).assign(unit=f"u{gain}") for seed, gain in enumerate(gains))

    fleet = fisvdd.Fleet("unit", adapt=True, sensor_kinds={"state": "mode"}).train_pooled(
        fleet_of([0.95, 1, 1.05])
    )
    today = fleet_of([0.9, 1.1])
    today.iloc[1900:, 1] += 10
    verdicts, incidents = fleet.push_incidents(today)
    assert fleet.like.pooled_machines == 3 and list(fleet) == ["u0.9", "u1.1"]
    assert list(incidents.asset) == ["u1.1"] and verdicts.score.iloc[29] > 0


def test_a_deferred_warmup_is_adopted(frame):
    detector = Detector(defer_training=True, silence_seconds=600)
    detector.push(frame)
    assert detector.readiness.lack == Lack.TRAINING and detector.options["silence_seconds"] == 600
    detector.adopt(detector.clone().finish_warmup())
    assert detector.warmup_remaining == 0 and detector.rows_seen == len(frame)


def test_sensors_and_detectors_go_out_of_service(frame):
    detector = Detector().train(frame.assign(spare=np.nan))
    detector.set_enabled("flow", False)
    detector.relearn("pressure")
    statuses = [detector.sensor_status(name) for name in detector.sensor_names]
    assert statuses == [
        SensorStatus.DISABLED,
        SensorStatus.LEARNING,
        SensorStatus.IN_SERVICE,
        SensorStatus.SPARE,
    ]
    detector.suspend()
    assert detector.is_suspended and detector.push([0, 0, 99, 0]).state == State.NOT_JUDGED
    detector.resume()
    assert detector.push([0, 0, 99, 0]).score > 1 and detector.settling_rows(0) == 0
