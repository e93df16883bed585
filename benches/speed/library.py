"""Calls the C library from Python."""

import ctypes
import statistics
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from data import Rows

Size = ctypes.c_size_t
Handle = ctypes.c_void_p


def seconds(work: Callable[[], object], at_least: float = 0.33) -> float:
    """The median of as many runs as fit in that time."""
    times: list[float] = []
    while not times or sum(times) < at_least:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def batch(rows: Rows) -> tuple[Handle, Size, Size]:
    return Handle(rows.ctypes.data), Size(rows.shape[0]), Size(rows.shape[1])


class Library:
    def __init__(self, path: str) -> None:
        self.c: Any = ctypes.CDLL(path)
        self.c.fisvdd_last_error.restype = ctypes.c_char_p

    def call(self, name: str, *arguments: object) -> None:
        if getattr(self.c, "fisvdd_" + name)(*arguments) != 0:
            raise RuntimeError(self.c.fisvdd_last_error().decode())

    def model(self, dim: int, sigma: float, cap: int = 4096, reserve: int = 1024) -> Handle:
        # The first fields of fisvdd_options, which every release has.
        model, options = Handle(), (Size * 3)(3 * ctypes.sizeof(Size), cap, reserve)
        self.call("new", Size(dim), ctypes.c_double(sigma), options, ctypes.byref(model))
        return model

    def fit(self, rows: Rows, sigma: float, cap: int) -> int:
        """Returns the number of support vectors."""
        model = self.model(rows.shape[1], sigma, cap)
        self.call("fit", model, *batch(rows))
        found = int(self.c.fisvdd_support_count(model))
        self.c.fisvdd_free(model)
        return found

    def one_pass_outliers(self, train: Rows, test: Rows, sigma: float) -> Rows:
        model, scores = self.model(train.shape[1], sigma, reserve=0), np.zeros(len(test))
        self.call("update_batch", model, *batch(train), None)
        self.call("score_batch", model, *batch(test), Handle(scores.ctypes.data))
        self.c.fisvdd_free(model)
        return (scores > 0).astype(np.float64)
