"""A fleet's frame, split into machines; and the work on one of them, which any thread or worker can do."""

import importlib
import sys
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from . import _folder
from ._detector import Detector
from ._labels import name_of
from ._times import parse_times, time_index


class Columns(NamedTuple):
    by: list[Hashable]
    time: Hashable | None
    tag: Hashable | None
    value: Hashable | None


class Pushed(NamedTuple):
    detector: Detector
    verdicts: Any
    incidents: Any
    """Its rows count from 1 among those verdicts."""


def _text(value: object) -> str:
    """A column of whole numbers becomes floats if one is missing."""
    if sys.modules["pandas"].isna(value):
        return ""
    return str(int(value) if isinstance(value, float) and value.is_integer() else value).strip()


def split(frame: Any, by: list[Hashable]) -> dict[str, Any]:
    """The positions of each machine's rows, in order of appearance."""
    pandas = importlib.import_module("pandas")
    if not isinstance(frame, pandas.DataFrame):
        kind = type(frame)
        raise TypeError(f"give a pandas frame, not a {kind.__module__.partition('.')[0]}.{kind.__name__}")
    parts = []
    for label in by:
        if label not in frame.columns and label not in frame.index.names:
            raise ValueError(f"there is no column {label!r} among {list(frame.columns)}")
        codes, values = pandas.factorize(
            frame[label] if label in frame.columns else frame.index.get_level_values(label)
        )
        parts.append(np.array([*map(_text, values), ""], object)[codes])
    names = (
        parts[0] if len(parts) == 1 else [".".join(it) if any(it) else "" for it in zip(*parts, strict=True)]
    )
    codes, values = pandas.factorize(np.asarray(names, object))
    order = np.argsort(codes, kind="stable")
    return dict(zip(values, np.split(order, np.cumsum(np.bincount(codes))[:-1]), strict=False))


def _readings(frame: Any, columns: Columns) -> Any:
    """Without the machine's name, and on its times."""
    levels = [label for label in columns.by if label not in frame.columns]
    frame = frame.reset_index(levels, drop=True) if levels else frame
    frame = frame.drop(columns=[label for label in columns.by if label in frame.columns])
    if columns.time is None or columns.time not in frame.columns:
        return frame
    return frame.drop(columns=columns.time).set_axis(parse_times(frame[columns.time]))


def _pivot(readings: Any, columns: Columns) -> Any:
    """A record for each time, in which a value that is NaN is a bad reading. Of two readings of one tag at one time, the last counts."""
    if (times := time_index(readings.index)) is None:
        raise ValueError("a table in long form needs times: make them the index, or give time=")
    tags = readings[columns.tag].map(name_of).astype(object)
    values = readings[columns.value].astype(float).fillna(np.inf).set_axis([times, tags])
    return values[~values.index.duplicated("last")].unstack().sort_index()[list(tags.unique())]


def history(name: str, frame: Any, columns: Columns) -> Any:
    """Its records, without the sensors that it does not have."""
    _folder.machine_file_name(name)
    records = _readings(frame, columns)
    if columns.tag is not None:
        records = _pivot(records, columns).loc[:, lambda it: np.isfinite(it).any()]
    records = records.dropna(axis=1, how="all")
    if records.empty:
        raise ValueError("it has no readings")
    return records


def failures_by_machine(log: Any, columns: Columns) -> dict[str, list[tuple[Any, str]]]:
    """The time and the name of each failure in a frame whose columns are the machine, the time and perhaps a name."""
    by = columns.by if set(columns.by) <= set(getattr(log, "columns", [])) else list(log.columns[:1])
    others = [label for label in log.columns if label not in by]
    if not others:
        raise ValueError("the failures need a column of times, after the machine's")
    time = columns.time if columns.time in others else others[0]
    names = next((log[label].map(_text).tolist() for label in others if label != time), [""] * len(log))
    times = parse_times(log[time])
    return {name: [(times[at], names[at]) for at in own] for name, own in split(log, by).items()}


def on_clock_of(failures: list[tuple[Any, str]], records: Any) -> list[tuple[Any, str]]:
    """A failure's time that has no zone is on the clock of its machine's records."""
    zone = getattr(records.index, "tz", None)
    return [
        (time.tz_localize(zone, True, "shift_forward") if zone and not time.tzinfo else time, name)
        for time, name in failures
    ]


def train(
    name: str,
    frame: Any,
    columns: Columns,
    options: dict[str, Any],
    failures: list[tuple[Any, str]] | None = None,
) -> Detector | str:
    """Its detector, or why it has none."""
    try:
        detector, records = Detector(**options), history(name, frame, columns)
        if failures:
            return detector.train_lives([records], [(0, *it) for it in on_clock_of(failures, records)])
        return detector.train_records(records, is_long=columns.tag is not None)
    except ValueError as error:
        return str(error)


def push(detector: Detector | None, frame: Any, columns: Columns, health: bool = False) -> Pushed | str:
    """What its detector makes of its rows, or why it makes nothing."""
    if detector is None:
        return "training never saw it, so it has no detector"
    try:
        records = _readings(frame, columns)
        if columns.tag is not None:
            records = _pivot(records, columns)
            if set(detector.sensor_names) & set(records):
                records = records.reindex(columns=detector.sensor_names)
        return Pushed(detector, *detector.push_incidents(records, are_records=True, health=health))
    except ValueError as error:
        return str(error)
