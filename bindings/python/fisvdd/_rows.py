"""Arrays, frames and mappings to rows of doubles, and results back to the caller's index."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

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


def read_rows(data: Any, dim: int, names: list[str], is_history: bool = False) -> Rows:
    """`dim` is 0 and `names` empty where they are not known yet. A flat history is then one sensor."""
    if type(data) is np.ndarray and data.ndim == 2:
        return Rows(_as_floats(data), False, names, None)
    pandas = sys.modules.get("pandas")
    labels = data.index if pandas and isinstance(data, pandas.Series | pandas.DataFrame) else None
    if hasattr(data, "columns"):
        own = _names_among(data.columns)
        data = data if not (own and names) or own == names else data[_check_found(names, own)]
        return Rows(
            _as_table(_frame_values(data) if labels is not None else data), False, names or own, labels
        )
    if isinstance(data, Mapping) or labels is not None and not is_history and _names_among(labels):
        own = _names_among(data.keys())
        chosen = _check_found(names, own) if names else data.keys()
        return Rows(_as_table([[data[name] for name in chosen]]), True, names or own, None)
    values = _as_floats(data if labels is None else _frame_values(data.to_frame())[:, 0])
    if values.ndim != 1:
        return Rows(_as_table(values), False, names, None)
    if not len(values):
        return Rows(values.reshape(0, dim), False, names, labels)
    if dim == 1 and len(values) > 1 or dim == 0 and is_history:
        return Rows(values.reshape(-1, 1), False, names or _names_among([getattr(data, "name", 0)]), labels)
    return Rows(values.reshape(1, -1), True, names, None)


def _names_among(labels: Iterable[object]) -> list[str]:
    """Labels that are not all text are mere positions."""
    listed = list(labels)
    return [str(label) for label in listed] if all(isinstance(label, str) for label in listed) else []


def _check_found(names: list[str], own: list[str]) -> list[str]:
    present = set(own)
    if missing := [name for name in names if name not in present]:
        raise ValueError(f"there is no column for the sensors {missing}")
    return names


def _frame_values(frame: Any) -> Any:
    for name, dtype in frame.dtypes.items():
        if dtype.kind not in "biuf" and not _holds_numbers(frame[name]):
            raise TypeError(f"column {name!r} holds {dtype}, not readings: drop it, or make it the index")
    is_plain = all(isinstance(dtype, np.dtype) and dtype.kind != "O" for dtype in frame.dtypes)
    return frame.to_numpy(np.float64) if is_plain else frame.to_numpy(object, na_value=np.nan)


def _holds_numbers(column: Any) -> bool:
    kind = sys.modules["pandas"].api.types.infer_dtype(column.astype(object))
    return kind in ("floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty")


def _as_floats(data: Any) -> Floats:
    values = np.asarray(data)
    if values.dtype.kind not in "biufO":
        raise TypeError(f"readings must be real numbers, not {values.dtype}")
    if isinstance(data, np.ma.MaskedArray):
        values = np.where(np.ma.getmaskarray(data), np.nan, values)
    # As np.require, which costs microseconds more.
    values = np.asarray(values, np.float64, order="C")
    return values if values.flags.aligned else values.copy()


def _as_table(data: Any) -> Floats:
    values = _as_floats(data)
    if values.ndim != 2:
        raise ValueError(f"give one row or a table of rows, not an array of shape {values.shape}")
    return values
