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
