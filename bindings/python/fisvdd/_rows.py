"""Arrays, frames and mappings to rows of doubles, and results back to the caller's index."""

import datetime
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._labels import match

Floats = NDArray[np.float64]
Row = Sequence[float] | Mapping[str, float]
Data = ArrayLike | Mapping[str, float]


class Rows(NamedTuple):
    values: Floats
    is_single: bool
    names: list[str]
    labels: Any
    """The pandas index, if there was one."""

    def result(self, values: NDArray[Any], name: str) -> Any:
        if self.is_single:
            return values[0].item()
        return values if self.labels is None else sys.modules["pandas"].Series(values, self.labels, name=name)


def read_rows(data: Any, dim: int, names: list[str], is_history: bool = False, is_new: bool = False) -> Rows:
    """`dim` is 0 and `names` empty where they are not known yet. A flat history is then one sensor.

    An object that `is_new` may still take its names from the data.
    """
    if type(data) is np.ndarray and data.ndim == 2 and not data.dtype.names:
        return Rows(as_floats(data), False, names, None)
    pandas, known = sys.modules.get("pandas"), 0 if is_new else dim
    if pandas and isinstance(data, pandas.DataFrame):
        places, names = match(data.columns, names, known)
        chosen = data if places == list(range(data.shape[1])) else data.iloc[:, places]
        return Rows(_as_table(_frame_values(chosen)), False, names, data.index)
    if pandas and isinstance(data, pandas.Series):
        if _is_over_time(data, dim, names, is_history):
            return read_rows(
                data.to_frame(data.name if isinstance(data.name, str) else 0), dim, names, True, is_new
            )
        places, names = match(data.index, names, known)
        return Rows(_as_table([data.to_numpy()[places]]), True, names, None)
    if (labels := _labels_of(data)) is not None:
        places, names = match(labels, names, known)
        parts = [data[place] if isinstance(data, tuple) else data[labels[place]] for place in places]
        if not any(hasattr(part, "__len__") for part in parts):
            return Rows(_as_table([parts]), True, names, None)
        columns = [_column_values(labels[place], part) for place, part in zip(places, parts, strict=True)]
        return Rows(_as_table(np.column_stack(columns)), False, names, None)
    if isinstance(data, list | tuple) and data and _is_labelled_row(data[0]):
        names = read_rows(data[0], dim, names, False, is_new).names
        return Rows(np.vstack([read_rows(row, dim, names).values for row in data]), False, names, None)
    if hasattr(data, "coords") and any(
        axis.dtype.kind in "OUT" and axis.ndim for axis in data.coords.values()
    ):
        raise TypeError("an array with named coordinates must be given as a frame: use its to_pandas()")
    values = as_floats(data)
    if values.ndim != 1:
        return Rows(_as_table(values), False, names, None)
    if not len(values):
        return Rows(values.reshape(0, dim), False, names, None)
    if dim == 1 and len(values) > 1 or dim == 0 and is_history:
        own = getattr(data, "name", "")
        return Rows(values.reshape(-1, 1), False, match([own or 0], names, known)[1], None)
    return Rows(values.reshape(1, -1), True, names, None)


def _labels_of(data: Any) -> list[Any] | None:
    """Of a mapping, a named tuple, a record array, or an Arrow or polars table."""
    if isinstance(data, Mapping):
        return list(data)
    if isinstance(data, np.ndarray | np.void):
        return list(data.dtype.names) if data.dtype.names else None
    if type(data) in (list, tuple) or hasattr(data, "iloc"):
        return None
    return next(
        (list(getattr(data, it)) for it in ["_fields", "column_names", "columns"] if hasattr(data, it)), None
    )


def _is_labelled_row(item: Any) -> bool:
    return type(item) is not float and (hasattr(item, "iloc") or _labels_of(item) is not None)


def _is_over_time(series: Any, dim: int, names: list[str], is_history: bool) -> bool:
    """Whether a series is one sensor's readings, and not one row's."""
    pandas, index = sys.modules["pandas"], series.index
    if not len(index) or isinstance(index, pandas.DatetimeIndex | pandas.TimedeltaIndex | pandas.PeriodIndex):
        return True
    if isinstance(index[0], str):
        return bool(re.match(r"\d+[-/.:]\d+[-/.:]\d", index[0])) and not (names and names[0] in index)
    return dim == 1 and len(series) > 1 or dim == 0 and is_history


def _column_values(name: object, column: Any) -> Floats:
    values = np.asarray(column)
    others = (str, bytes, datetime.date, datetime.time, datetime.timedelta)
    if (
        values.dtype.kind not in "biufO"
        or values.dtype.kind == "O"
        and any(isinstance(it, others) for it in values)
    ):
        raise TypeError(
            f"column {name!r} holds {getattr(column, 'dtype', values.dtype)}, not readings: drop it"
        )
    if values.ndim != 1:
        raise ValueError(f"column {name!r} has the shape {values.shape}")
    return as_floats(column if isinstance(column, np.ma.MaskedArray) else values)


def _frame_values(frame: Any) -> Any:
    for place, (name, dtype) in enumerate(frame.dtypes.items()):
        if dtype.kind not in "biuf" and not _holds_numbers(frame.iloc[:, place]):
            raise TypeError(f"column {name!r} holds {dtype}, not readings: drop it, or make it the index")
    is_plain = all(isinstance(dtype, np.dtype) and dtype.kind != "O" for dtype in frame.dtypes)
    return frame.to_numpy(np.float64) if is_plain else frame.to_numpy(object, na_value=np.nan)


def _holds_numbers(column: Any) -> bool:
    kind = sys.modules["pandas"].api.types.infer_dtype(column.astype(object))
    return kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")


def as_floats(data: Any) -> Floats:
    values = np.asarray(data)
    if values.dtype.kind not in "biufO":
        raise TypeError(f"readings must be real numbers, not {values.dtype}")
    if isinstance(data, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(data), np.nan, values)
    if values.dtype.kind == "O" and (pandas := sys.modules.get("pandas")):
        values = np.where(pandas.isna(values), np.nan, values)
    # As np.require, which costs microseconds more.
    values = np.asarray(values, np.float64, order="C")
    return values if values.flags.aligned else values.copy()


def _as_table(data: Any) -> Floats:
    values = as_floats(data)
    if values.ndim != 2:
        raise ValueError(f"give one row or a table of rows, not an array of shape {values.shape}")
    return values
