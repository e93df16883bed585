"""Times, however they are given, to the library's seconds and UTC offsets, and back."""

import datetime
import math
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import c_type, dtype_of
from ._rows import Rows

TIME = dtype_of(c_type("time"))

_SECOND = np.timedelta64(1, "s")
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


def _seconds(values: NDArray[Any]) -> Any:
    return (values - np.datetime64(0, "s") if values.dtype.kind == "M" else values) / _SECOND


def c_time(time: Any) -> tuple[float, int]:
    """One without a zone is taken as it reads, on the local clock."""
    if time is None or time != time:  # noqa: PLR0124 (NaN and NaT are unequal to themselves)
        return math.nan, 0
    if isinstance(time, datetime.datetime):
        offset = time.utcoffset()
        aware = time.replace(tzinfo=datetime.UTC) if offset is None else time
        return aware.timestamp(), int(offset.total_seconds()) if offset else 0
    if isinstance(time, np.datetime64 | np.timedelta64):
        return float(_seconds(np.asarray(time))), 0
    if isinstance(time, datetime.timedelta):
        return time.total_seconds(), 0
    if isinstance(time, str | bytes) or not hasattr(time, "__float__"):
        raise TypeError(f"a time must be a datetime or a number of seconds, not {time!r}")
    return float(time), 0


def read_times(times: Any, count: int) -> NDArray[Any]:
    found = np.zeros(count, TIME)
    if getattr(getattr(times, "dtype", None), "tz", None) is not None:
        index = sys.modules["pandas"].DatetimeIndex(times)
        seconds = _seconds(index.tz_convert(None).to_numpy())
        offsets = np.nan_to_num(np.round(_seconds(index.tz_localize(None).to_numpy()) - seconds))
    elif (values := np.atleast_1d(np.asarray(times))).dtype.kind in "Mmiuf":
        seconds, offsets = _seconds(values) if values.dtype.kind in "Mm" else values, 0
    else:
        seconds, offsets = np.array([c_time(time) for time in values.tolist()]).reshape(-1, 2).T
    if seconds.shape != (count,):
        raise ValueError(f"there are {seconds.size} times for {count} rows")
    found["seconds"], found["utc_offset"] = seconds, offsets
    return found


def times_of(rows: Rows, given: Any) -> NDArray[Any] | None:
    """Those that are given, or else the rows' index if that holds times."""
    if given is None and getattr(getattr(rows.labels, "dtype", None), "kind", None) in ("M", "m"):
        given = rows.labels
    return None if given is None else read_times(given, len(rows.values))


def to_datetime(time: Any) -> datetime.datetime | None:
    if math.isnan(time.seconds):
        return None
    zone = datetime.timezone(datetime.timedelta(seconds=math.fmod(time.utc_offset, 86400)))
    return (_EPOCH + datetime.timedelta(seconds=time.seconds)).astimezone(zone)
