"""The bare boundary."""

import math
from collections.abc import Iterable
from typing import Any, overload

import numpy as np

from ._arguments import c_names, name_list, set_fields, whole_number
from ._base import Base, Handle
from ._library import call, ffi, new
from ._progress import Progress
from ._results import Outcome
from ._rows import Data, Floats, Row, Rows, as_floats, read_rows


class Model(Base):
    """A boundary around the rows learnt so far, on the numbers as given, with Gaussian bandwidth `sigma`.

    `dim` and `sensor_names` may be left to the first rows. An option of None has the library's default.
    A call that fails or is interrupted leaves the model as it was.
    """

    _PREFIX = "fisvdd_"

    def __init__(
        self,
        dim: int | None = None,
        sigma: float | None = None,
        *,
        sensor_names: Iterable[str] | None = None,
        max_support_vectors: int | None = None,
        reserve_rows: int | None = None,
        memory_rows: int | None = None,
        threads: int | None = None,
        far_epsilon: float | None = None,
        close_epsilon: float | None = None,
    ) -> None:
        if sigma is None:
            raise TypeError("a Model needs sigma. A Detector chooses its own")
        settings = {
            "sigma": sigma,
            "max_support_vectors": max_support_vectors,
            "reserve_rows": reserve_rows,
            "memory_rows": memory_rows,
            "threads": threads,
            "far_epsilon": far_epsilon,
            "close_epsilon": close_epsilon,
        }
        self._start(dim, name_list(sensor_names), settings)

    def _make(self, dim: int, names: list[str], settings: dict[str, Any]) -> Handle:
        options = new("options")
        call("fisvdd_options_init", options, ffi.sizeof(options[0]))
        set_fields(options, settings)
        sigma = float(settings["sigma"])
        handle = Handle(self._PREFIX, "new", whole_number("dim", dim), sigma, options)
        if names:
            _rename(handle, names)
        return handle

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"threads": self._handle.fill("get_options", "options").threads}

    def _restore(self, state: dict[str, Any]) -> None:
        super()._restore(state)
        self._handle.call("set_threads", whole_number("threads", state["threads"]))

    def fit(
        self, rows: Data, *, nu: float | None = None, weights: Any = None, progress: Progress | None = None
    ) -> "Model":
        """Moves to the exact optimum over `rows` and the rows that the model holds, and returns it.

        With `nu`, the margin is soft from now on: at most that share of the rows ends outside, and `weights`
        may say for how many rows each counts.
        `progress` is called with the share done, from 0 to 1. To cancel, raise an exception in it.
        """

        def fit(read: Rows) -> None:
            values, share = read.values, self._handle.call("nu") if nu is None else float(nu)
            if nu is None and weights is None:
                return self._report("fit_with_progress", progress, values, *values.shape)
            if nu is None and math.isnan(share):
                raise ValueError("weights need nu, since a hard margin holds every row")
            own = None if weights is None else as_floats(weights)
            if own is not None and own.shape != (len(values),):
                raise ValueError(f"there are {len(values)} rows, but the weights have the shape {own.shape}")
            self._report("fit_soft", progress, values, *values.shape, share, own)

        self._learn(rows, True, fit)
        return self

    def merge(self, other: "Model", *, progress: Progress | None = None) -> "Model":
        """Fits the model to the rows that `other` holds, and returns it."""
        if not isinstance(other, Model):
            raise TypeError(f"only a Model can be merged, not {type(other).__name__}")
        if other is self or not other.dim:
            return self
        # With a copy, no call ever waits for two locks.
        copy = self._open(other.to_bytes())

        def merge(_: Rows) -> None:
            if copy.names and self._handle.names and copy.names != self._handle.names:
                raise ValueError(f"the other model's sensors are {copy.names}, not {self._handle.names}")
            self._report("merge_with_progress", progress, copy.pointer)

        self._learn(Rows(np.empty((0, copy.dim)), False, self.sensor_names or copy.names, None), True, merge)
        return self

    @overload
    def update(self, rows: Row, *, progress: Progress | None = None) -> Outcome: ...
    @overload
    def update(self, rows: Data, *, progress: Progress | None = None) -> Any: ...
    def update(self, rows: Data, *, progress: Progress | None = None) -> Any:
        """Learns one row or many, in order, and gives the `Outcome` of each."""

        def update(read: Rows) -> Any:
            if read.is_single:
                outcome = new("outcome")
                self._handle.call("update", read.values, read.values.size, outcome)
                return Outcome(outcome[0])

            def most_rows(done: int) -> int:
                # A row may cost the square of the support count, which can grow as fast as rows come.
                return min(16 * done, 2**30 // (int(self._handle.call("support_count")) + 64) ** 2)

            return read.result(
                self._changing_batch("update_batch", read.values, np.int32, most_rows, progress), "outcome"
            )

        return self._learn(rows, False, update)

    @overload
    def score(self, rows: Row, *, progress: Progress | None = None) -> float: ...
    @overload
    def score(self, rows: Data, *, progress: Progress | None = None) -> Any: ...
    def score(self, rows: Data, *, progress: Progress | None = None) -> Any:
        """The paper's Q for one row or many. Above zero is an outlier."""
        return self._judge("score_batch", rows, np.float64, "score", progress)

    @overload
    def is_outlier(self, rows: Row, *, progress: Progress | None = None) -> bool: ...
    @overload
    def is_outlier(self, rows: Data, *, progress: Progress | None = None) -> Any: ...
    def is_outlier(self, rows: Data, *, progress: Progress | None = None) -> Any:
        """Whether the score is above zero, several times faster than `score`."""
        return self._judge("is_outlier", rows, np.bool_, "is_outlier", progress)

    def _judge(self, function: str, rows: Data, dtype: type, name: str, progress: Progress | None) -> Any:
        self._check_dim()

        def judge() -> Any:
            handle = self._handle
            read = read_rows(rows, handle.dim, handle.names)
            most = 2**30 // ((handle.call("support_count") + 8) * (handle.dim + 8))
            return read.result(self._batch(function, read.values, dtype, lambda _: most, progress), name)

        return self._lock.run(False, judge)

    def preallocate(self) -> None:
        """Allocates all that the cap and the reserve could need."""
        self._check_dim()
        self._tell("preallocate")

    def set_threads(self, threads: int) -> None:
        """Sets the option `threads`, which files do not carry."""

        def change() -> None:
            self._handle.call("set_threads", whole_number("threads", threads))
            self._settings = self._settings and self._settings | {"threads": threads}

        self._lock.run(True, change)

    def set_sensor_names(self, names: Iterable[str] | None) -> None:
        self._check_dim()
        self._lock.run(True, lambda: _rename(self._handle, name_list(names)))

    @property
    def objective(self) -> float:
        """The paper's L, or NaN for an empty model."""
        return float(self._ask("objective"))

    @property
    def nu(self) -> float | None:
        """That of a soft margin, or None."""
        nu = float(self._ask("nu"))
        return None if math.isnan(nu) else nu

    @property
    def support_vectors(self) -> Floats:
        return self._lock.run(False, self._support)[0]

    @property
    def alphas(self) -> Floats:
        """The weights of the support vectors, which sum to 1."""
        return self._lock.run(False, self._support)[1]

    def _support(self) -> tuple[Floats, Floats]:
        count = self._handle.call("support_count")
        vectors, alphas = np.empty((count, self.dim)), np.empty(count)
        self._handle.call("support_vectors", vectors, alphas, count)
        return vectors, alphas

    def outcome_count(self, outcome: Outcome) -> int:
        """How many updates have had this outcome."""
        return int(self._ask("outcome_count", Outcome(outcome)))

    @property
    def options(self) -> dict[str, Any]:
        """The settings in force."""
        return self._options("options")


def _rename(handle: Handle, names: list[str]) -> None:
    handle.call("set_sensor_names", c_names(names, handle.dim), handle.dim)
    handle.names = names
