import fisvdd
import numpy as np
import pandas as pd
import pytest


@pytest.fixture
def rows():
    return np.random.default_rng(1).normal(size=(1500, 3))


@pytest.fixture
def frame(rows):
    times = pd.date_range("2026-03-01", periods=len(rows), freq="min")
    return pd.DataFrame(rows, times, ["flow", "pressure", "température"])


@pytest.fixture
def model(rows):
    return fisvdd.Model(sigma=1.5).fit(rows)


@pytest.fixture
def detector(frame):
    return fisvdd.Detector(adapt=True).train(frame)


@pytest.fixture
def fleet_frames():
    """A history and a day of three interleaved machines. The second's pressure is high from its row 101."""
    times = pd.date_range("2026-03-01", periods=800, freq="min", name="time").repeat(3)
    frame = pd.DataFrame(np.random.default_rng(2).normal(size=(2400, 2)), times, ["flow", "pressure"])
    frame["machine"] = np.tile([101, 102, 103], 800)
    frame["flow"] += frame.machine
    frame["pressure"] += 30 * ((frame.machine == 102) & (np.arange(2400) >= 2100))
    return frame[:1800], frame[1800:]
