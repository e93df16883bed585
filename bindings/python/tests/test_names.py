"""Whatever has names is matched by name, or refused."""

from collections import namedtuple

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from fisvdd import Detector, Model


def as_tuples(frame):
    row = namedtuple("Row", frame.columns)
    return [row(*values) for values in frame.to_numpy()]


TABLES = {
    "arrow": lambda frame: pa.Table.from_pandas(frame, preserve_index=False),
    "arrow batch": lambda frame: pa.RecordBatch.from_pandas(frame, preserve_index=False),
    "polars": lambda frame: pl.DataFrame(frame.to_dict("list")),
    "records": lambda frame: frame.to_records(index=False),
    "dict of lists": lambda frame: frame.to_dict("list"),
    "list of dicts": lambda frame: frame.to_dict("records"),
    "list of series": lambda frame: [row for _, row in frame.iterrows()],
    "named tuples": as_tuples,
}


@pytest.fixture
def uneven(frame):
    return frame[:200] * [1, 2, 3]


@pytest.mark.parametrize("kind", TABLES)
def test_any_table_is_matched_by_name(uneven, kind):
    convert, expected = TABLES[kind], Model(sigma=2).fit(uneven.to_numpy()).score(2 * uneven.to_numpy())
    model = Model(sigma=2).fit(convert(uneven))
    assert model.sensor_names == list(uneven)
    assert np.array_equal(model.score(convert(2 * uneven.iloc[:, ::-1])), expected)
    with pytest.raises(ValueError, match="flow"):
        model.score(convert(uneven.rename(columns={"flow": "speed"})))


@pytest.mark.parametrize(
    "labels",
    [[101, 7, 55], [0, 1, 2], ["a", 1, 2.5], pd.MultiIndex.from_product([["pump"], ["a", "b", "c"]])],
)
def test_any_labels_are_matched(uneven, labels):
    frame = uneven.set_axis(labels, axis=1)
    model = Model(sigma=2).fit(frame)
    expected = model.score(2 * uneven.to_numpy())
    assert np.array_equal(model.score(2 * frame.iloc[:, ::-1]), expected)
    assert model.score(2 * frame.iloc[9, ::-1]) == expected[9]


def test_what_cannot_be_matched_is_refused_or_warned_of(uneven):
    model = Model(sigma=2).fit(uneven)
    for labels in [[2, 1, 0], [5, 6, 7]]:
        with pytest.raises(ValueError, match="no column"):
            model.score(uneven.set_axis(labels, axis=1))
    with pytest.raises(ValueError, match="several columns"):
        model.score(pd.concat([uneven, uneven.flow], axis=1))
    with pytest.raises(ValueError, match="flow"):
        Model(sigma=2).fit(uneven.flow).score(uneven.pressure)
    with pytest.warns(UserWarning, match="in order"):
        Model(sigma=2).fit(uneven.to_numpy()).score(uneven)


def test_a_series_is_one_row_or_one_sensor_by_its_index(uneven):
    row = 9 * uneven.iloc[3]
    assert Model(sigma=2).fit(uneven).fit(row[::-1]).score(row.to_numpy()) == 0
    assert Model(sigma=2).fit(row).sensor_names == list(uneven)
    verdicts = Detector().push(uneven.flow.rename(None))
    assert verdicts.index.equals(uneven.index)
    with pytest.raises(ValueError):
        Detector(3).push(uneven.flow[:3])


def test_scales_and_kinds_may_be_series(uneven):
    scales, kinds = pd.Series([3.0, 2.0, 1.0], uneven.columns[::-1]), pd.Series({"pressure": "held"})
    assert Detector(scales=scales).train(uneven).scales.tolist() == [1, 2, 3]
    assert Detector(sensor_kinds=kinds).train(uneven).sensor_report(1).kind.name == "HELD"
    with pytest.raises(ValueError, match="no sensor"):
        Detector(scales=scales).train(uneven.to_numpy())


@pytest.mark.parametrize("kind", ["arrow", "polars"])
def test_a_column_of_times_is_no_sensor(uneven, kind):
    timed = TABLES[kind](uneven.reset_index(names="time"))
    with pytest.raises(TypeError, match="'time'"):
        Model(sigma=2).fit(timed)
    assert not Model(sigma=2).fit(uneven).is_outlier(timed).any()


def test_na_is_a_missing_reading_anywhere(detector):
    for row in [[0, pd.NA, 0], {"flow": 0, "pressure": pd.NA, "température": 0}, pd.Series([0, pd.NA, 0])]:
        assert detector.push(row).missing_sensors == 1
