import os
import sys

import cloudpickle
import dask.array as da
import dask.dataframe as dd
import fisvdd
import fisvdd.dask
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster

# The workers cannot import this file.
cloudpickle.register_pickle_by_value(sys.modules[__name__])


@pytest.fixture(scope="module")
def cluster():
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings) as cluster, Client(cluster):
        yield cluster


@pytest.fixture
def ordered():
    rows = np.random.default_rng(3).uniform(-3, 3, size=(30_000, 2))
    return rows[np.argsort(rows[:, 0])]


def check_exact(model, rows):
    assert model.objective == pytest.approx(fisvdd.Model(sigma=0.5).fit(rows).objective, rel=1e-9)
    assert not model.is_outlier(rows).any()


def test_sorted_partitions_give_the_exact_optimum(cluster, ordered):
    check_exact(fisvdd.dask.fit(da.from_array(ordered, (1500, 1)), sigma=0.5, reserve_rows=0), ordered)


def test_a_frame_names_the_sensors_and_may_have_empty_partitions(cluster, frame):
    frame = frame.rename(columns={"flow": "chunks"})
    parts = dd.from_pandas(frame, npartitions=5)
    model = fisvdd.dask.fit(
        parts.map_partitions(lambda part: part[part.index >= frame.index[400]]), sigma=0.5
    )
    check_exact(model, frame[400:])
    assert model.sensor_names == list(frame)


def test_a_lost_worker_changes_nothing(cluster, ordered, tmp_path):
    def read(block, block_id=None):
        # The second reading of a block is in the first round of checking.
        if block_id == (7, 0):
            with open(tmp_path / "readings", "ab") as log:
                log.write(b".")
                is_second = log.tell() == 2
            if is_second:
                os._exit(1)
        return block

    rows = da.from_array(ordered, (3000, 2)).map_blocks(read, meta=ordered[:0])
    check_exact(fisvdd.dask.fit(rows, sigma=0.5, reserve_rows=0), ordered)
    assert (tmp_path / "readings").stat().st_size > 2


def test_a_cap_warns_and_bad_rows_raise(cluster, ordered):
    with pytest.warns(RuntimeWarning, match="still outside"):
        assert fisvdd.dask.fit(
            da.from_array(ordered, (10_000, 2)), sigma=0.5, max_support_vectors=20
        ).is_capped
    ordered[5, 1] = np.nan
    with pytest.raises(ValueError, match="column 1"):
        fisvdd.dask.fit(da.from_array(ordered, (10_000, 2)), sigma=0.5)


def test_a_fleet_on_dask_is_the_fleet_of_the_whole_frame(cluster, fleet_frames):
    history, today = (dd.from_pandas(frame, npartitions=4, sort=False) for frame in fleet_frames)
    expected = fisvdd.Fleet("machine", adapt=True).train(fleet_frames[0])
    fleet = fisvdd.dask.train(fisvdd.Fleet("machine", adapt=True), history)
    found = fisvdd.dask.push_incidents(fleet, today)
    for own, other in zip(found, expected.push_incidents(fleet_frames[1]), strict=True):
        pd.testing.assert_frame_equal(own, other)
    assert [it.to_bytes() for it in fleet.values()] == [it.to_bytes() for it in expected.values()]
