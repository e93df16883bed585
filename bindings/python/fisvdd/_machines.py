"""A fleet's frame, split into machines; and the work on one of them, which any thread or worker can do."""

import dataclasses
import importlib
import sys
from collections.abc import Hashable
from typing import Any, NamedTuple

import numpy as np

from . import _folder, _incidents
from ._detector import Detector
from ._labels import name_of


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
    pandas, times = sys.modules["pandas"], frame[columns.time]
    if times.dtype.kind not in "Mm":
        times = pandas.to_datetime(times, **({"unit": "s"} if times.dtype.kind in "iuf" else {}))
    return frame.drop(columns=columns.time).set_axis(pandas.Index(times))


def _pivot(readings: Any, columns: Columns) -> Any:
    """A row for each time. Of two readings of one tag at one time, the last counts."""
    if readings.index.dtype.kind not in "Mm":
        raise ValueError("a table in long form needs times: make them the index, or give time=")
    tags = readings[columns.tag].map(name_of).astype(object)
    values = readings[columns.value].set_axis([readings.index, tags])
    return values[~values.index.duplicated("last")].unstack().sort_index()[list(tags.unique())]


def train(name: str, frame: Any, columns: Columns, options: dict[str, Any]) -> Detector | str:
    """Its detector, or why it has none."""
    readings = _readings(frame, columns)
    try:
        _folder.check_name(name)
        rows = (readings if columns.tag is None else _pivot(readings, columns)).dropna(axis=1, how="all")
        if rows.empty:
            return "it has no readings"
        if columns.tag is not None and rows.notna().to_numpy().mean() <= 0.5 + 1 / len(rows):
            # Each tag has times of its own.
            known = readings[readings[columns.tag].map(name_of).isin(rows.columns)]
            return Detector(**options).train_tags(
                known[columns.tag].map(name_of), known[columns.value], known.index
            )
        return Detector(**options).train(rows)
    except ValueError as error:
        return str(error)


def _push_tags(detector: Detector, rows: Any) -> Pushed:
    """A row that ends no scan has the verdict of the last that did."""
    verdicts, changes, verdict = [], [], (np.nan, False, 0, 0)
    row_of = {detector.rows_seen: 0}
    for row, (time, values) in enumerate(
        zip(rows.index, rows[detector.sensor_names].to_numpy(float), strict=True)
    ):
        for sensor in np.flatnonzero(~np.isnan(values)):
            if found := detector.push_tag(int(sensor), values[sensor], time):
                verdict = (found.score, found.alarm, int(found.state), found.missing_sensors)
                row_of[detector.rows_seen] = row + 1
                changes += detector.poll_incidents()
        verdicts.append(verdict)
    before = min(row_of)

    def renumbered(seen: int | None) -> Any:
        return None if seen is None else row_of.get(seen, seen - before)

    own = [
        dataclasses.replace(it, opened_row=renumbered(it.opened_row), closed_row=renumbered(it.closed_row))
        for it in changes + detector.open_incidents
    ]
    names = ["score", "alarm", "state", "missing_sensors"]
    return Pushed(
        detector,
        sys.modules["pandas"].DataFrame(verdicts, rows.index, names),
        _incidents.to_frame(own, 0, rows.index),
    )


def push(detector: Detector | None, frame: Any, columns: Columns) -> Pushed | str:
    """What its detector makes of its rows, or why it makes nothing."""
    if detector is None:
        return "training never saw it, so it has no detector"
    rows = _readings(frame, columns)
    try:
        if columns.tag is not None:
            rows = _pivot(rows, columns)
            rows = (
                rows.reindex(columns=detector.sensor_names)
                if set(detector.sensor_names) & set(rows)
                else rows
            )
        if detector.timing.by_tags and set(detector.sensor_names) <= set(rows):
            return _push_tags(detector, rows)
        return Pushed(detector, *detector.push_incidents(rows))
    except ValueError as error:
        return str(error)
