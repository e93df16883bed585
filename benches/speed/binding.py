"""Measures the installed Python binding: its cost beside C, and Dask's fit."""

import ctypes
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import dask.array
import fisvdd
import fisvdd.dask
import numpy as np
from data import DataSet, Rows
from distributed import Client, LocalCluster
from library import Library, batch, seconds
from tables import duration, table


def ratio(ours: Callable[[], object], theirs: Callable[[], object]) -> str:
    """In many short turns, so that both see the machine at the same speed."""
    return f"{statistics.median(seconds(ours, 0.02) / seconds(theirs, 0.02) for _ in range(25)):.2f}"


def overheads(c: Library, data: DataSet) -> list[str]:
    """The C side is one bare call into the binding's own library."""
    train, test = (np.fromfile(file).reshape(-1, data.dim) for file in data.files[:2])
    model, detector = fisvdd.Model(sigma=data.sigma).fit(train), fisvdd.Detector().train(train)
    c_model, c_detector, readings = c.model(data.dim, data.sigma), ctypes.c_void_p(), test[:20_000]
    c.call("fit", c_model, *batch(train))
    saved = detector.to_bytes()
    c.call("detector_load_buffer", saved, ctypes.c_size_t(len(saved)), ctypes.byref(c_detector))
    results = ctypes.create_string_buffer(16 * max(len(train), len(test)))

    def learn(name: str, *more: object) -> None:
        fresh = c.model(data.dim, data.sigma)
        c.call(name, fresh, *batch(train), *more)
        c.c.fisvdd_free(fresh)

    return [
        data.name,
        ratio(lambda: fisvdd.Model(sigma=data.sigma).fit(train), lambda: learn("fit")),
        ratio(lambda: fisvdd.Model(sigma=data.sigma).update(train), lambda: learn("update_batch", results)),
        ratio(lambda: model.score(test), lambda: c.call("score_batch", c_model, *batch(test), results)),
        ratio(lambda: model.is_outlier(test), lambda: c.call("is_outlier", c_model, *batch(test), results)),
        ratio(
            lambda: detector.push(readings),
            lambda: c.call("detector_push_batch", c_detector, *batch(readings), results),
        ),
    ]


def peak_megabytes() -> float:
    """Not from getrusage, where a child inherits its parent's peak."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def generate(block_id: tuple[int, int]) -> Rows:
    return np.random.default_rng(block_id[0]).uniform(-1, 1, (1_000_000, 3))


def on_a_cluster(millions: int, workers: int) -> list[str]:
    """Rows in a cube, made afresh by the workers in each round."""
    arrays: Any = dask.array
    rows = arrays.map_blocks(generate, chunks=((1_000_000,) * millions, (3,)), meta=np.empty((0, 3)))
    settings: Any = {
        "n_workers": workers,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**settings) as cluster, Client(cluster) as client:  # type: ignore[no-untyped-call]
        start = time.perf_counter()
        model = fisvdd.dask.fit(rows, sigma=0.5)
        spent, peak = time.perf_counter() - start, max(client.run(peak_megabytes).values())
    return [
        f"{millions} million",
        f"{workers}",
        duration(spent),
        f"{peak:.0f}",
        f"{model.support_count}",
        f"{model.objective:.9f}",
    ]


def print_cluster_fits() -> None:
    heads = ["rows", "workers", "time", "peak MB of a worker", "k", "L"]
    table("Dask", heads, (on_a_cluster(*case) for case in [(10, 2), (100, 1), (100, 2)]))


def print_overheads(sets: list[DataSet]) -> None:
    c = Library(str(next(Path(fisvdd.__file__).parent.glob("libfisvdd.*"))))
    heads = ["set", "fit", "update", "score", "is_outlier", "push"]
    table("Time in Python over time in C", heads, (overheads(c, data) for data in sets))
