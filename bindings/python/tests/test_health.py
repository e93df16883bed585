import fisvdd
import numpy as np
import pandas as pd
import pytest


def lives(lengths, shown=None, seed=0):
    """Each unit's vibration rises by 20 deviations in the last half of its life."""
    rng, parts = np.random.default_rng(seed), []
    for unit, length in enumerate(lengths):
        cycle = np.arange(1, (shown or length) + 1)
        noise = rng.normal(size=(2, len(cycle)))
        wear = 40 * np.maximum(cycle / length - 0.5, 0)
        parts.append(
            pd.DataFrame({"unit": unit, "cycle": cycle, "vibration": wear + noise[0], "flow": noise[1]})
        )
    return pd.concat(parts, ignore_index=True)


def test_a_fleet_learns_from_failures_and_ranks_its_machines():
    lengths = range(200, 400, 10)
    log = pd.DataFrame({"unit": range(len(lengths)), "cycle": lengths, "what": "seal"})
    fleet = fisvdd.Fleet("unit", time="cycle", adapt=True).train_pooled(lives(lengths), failures=log)
    verdicts, incidents = fleet.push_incidents(lives([330, 240, 280], shown=220, seed=1), health=True)
    now = fleet.health()
    assert list(now.index) == ["1", "2", "0"] and set(now.likely_failure) == {"seal"}
    assert now.remaining.to_numpy() == pytest.approx([20, 60, 110], abs=12)
    assert verdicts.groupby("asset").remaining.last()[now.index].equals(now.remaining)
    assert set(incidents[incidents.reason == "wear"].asset) >= {"1", "2"}


def test_a_limit_gives_a_trend_and_a_service_a_new_life(detector, frame):
    detector.set_limit("flow", 30)
    later = frame.shift(len(frame), "min").assign(flow=lambda it: it.flow + np.arange(len(it)) / 100)
    verdicts, _ = detector.push_incidents(later, health=True)
    now = detector.health
    assert (now.basis, now.name, now.limit) == (fisvdd.Basis.TREND, "flow", 30)
    assert now.remaining == verdicts.remaining.iloc[-1] == pytest.approx(1500 * 60, rel=0.15)
    assert now.health < 40 and detector.sensor_health("pressure").health > 95
    detector.mark_failed("worn")
    detector.push(frame.iloc[0])
    assert detector.health.lives == 1 and detector.health.health > 99
    with pytest.raises(fisvdd.TooFewRowsError):
        detector.mark_failed()
