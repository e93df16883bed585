"""Times, however they are given, to the library's seconds and UTC offsets, and back."""

import datetime
import math
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._library import c_type, dtype_of
from ._rows import Rows

TIME = dtype_of(c_type("time"))

_SECOND = np.timedelta64(1, "s")
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


def _seconds(values: NDArray[Any]) -> Any:
    """The fraction is added last, as the program adds it, since a float cannot hold all of a date's nanoseconds."""
    spans = values - np.datetime64(0, "s") if values.dtype.kind == "M" else values
    whole = np.floor(spans / _SECOND)
    return whole + (spans - np.nan_to_num(whole).astype(np.int64) * _SECOND) / _SECOND


def c_time(time: Any) -> tuple[float, int]:
    """One without a zone is taken as it reads, on the local clock."""
    pandas = sys.modules.get("pandas")
    if time is None or pandas and time is pandas.NA or time != time:  # noqa: PLR0124 (NaN and NaT are unequal)
        return math.nan, 0
    if pandas and isinstance(time, pandas.Period):
        time = time.to_timestamp()
    if type(time) is datetime.date:
        time = datetime.datetime.combine(time, datetime.time())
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


def time_index(labels: Any) -> Any:
    """A pandas index or column of times in numpy's own types, or None if it holds no times."""
    pandas = sys.modules.get("pandas")
    if not pandas or not isinstance(labels, pandas.Index | pandas.Series):
        return None
    index = pandas.Index(labels)
    if isinstance(index, pandas.DatetimeIndex | pandas.TimedeltaIndex):
        return index
    if isinstance(index, pandas.PeriodIndex):
        return index.to_timestamp()
    first = next(iter(index.dropna()[:1]), None) if index.dtype.kind in "OMm" and index.nlevels == 1 else None
    if isinstance(first, datetime.timedelta):
        return pandas.TimedeltaIndex(index.to_numpy(object, na_value=None), name=index.name)
    if not isinstance(first, datetime.date):
        return None
    try:
        return pandas.DatetimeIndex(index.to_numpy(object, na_value=None), name=index.name)
    except ValueError:
        # Their offsets differ, and each keeps its own.
        return index


def read_times(times: Any, count: int) -> NDArray[Any]:
    found, index = np.zeros(count, TIME), time_index(times)
    times = times if index is None else index
    # numpy would drop the zone of a polars or an Arrow column.
    if getattr(getattr(times, "dtype", None), "time_zone", None):
        times = times.to_list()
    elif getattr(getattr(times, "type", None), "tz", None):
        times = times.to_pylist()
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
    given = time_index(rows.labels) if given is None else given
    return None if given is None else read_times(given, len(rows.values))


def to_datetime(time: Any) -> datetime.datetime | None:
    if math.isnan(time.seconds):
        return None
    zone = datetime.timezone(datetime.timedelta(seconds=math.fmod(time.utc_offset, 86400)))
    return (_EPOCH + datetime.timedelta(seconds=time.seconds)).astimezone(zone)


def parse_times(column: Any) -> Any:
    """A pandas column of times in any form, as an index.

    Where a date could be read two ways, the order of day and month is chosen as the program chooses it: the one under
    which all the dates exist and lie closest together, and else the day first.
    """
    pandas, index = sys.modules["pandas"], time_index(column)
    if index is not None:
        return index
    if column.dtype.kind in "iuf":
        return pandas.Index(pandas.to_datetime(column, unit="s"))
    texts, readings, failure = column.dropna().astype(str), [], None
    if texts.str.contains(r"\d[+-]\d\d:\d\d$").any() and texts.str[-6:].nunique() > 1:
        return pandas.Index([pandas.Timestamp(text) for text in column], dtype=object)
    for day_first in [False] if texts.str.match(r"\s*\d{4}").all() else [True, False]:
        try:
            with warnings.catch_warnings(action="ignore"):
                own = pandas.tseries.api.guess_datetime_format(texts.iloc[0], dayfirst=day_first) or "mixed"
            readings.append(pandas.Index(pandas.to_datetime(column, format=own, dayfirst=day_first)))
        except (ValueError, IndexError) as error:
            failure = error
    if not readings:
        raise ValueError(f"the column {column.name!r} does not hold times: {failure}")
    return min(
        readings, key=lambda times: np.nansum(np.abs(np.diff(read_times(times, len(times))["seconds"])))
    )
