"""The library's incidents, as tuples and as a frame."""

import importlib
from collections.abc import Callable
from typing import Any

from ._base import Handle
from ._results import Cause, Incident
from ._times import to_datetime

_TYPES = {
    "opened_row": "int64",
    "closed_row": "Int64",
    "peak_score": "float64",
    "value": "float64",
    "expected": "float64",
    "absorbed": "bool",
    "id": "int64",
}


def _until_none(next_one: Callable[[int], Any], names: list[str]) -> list[Incident]:
    found: list[Incident] = []
    while (it := next_one(len(found))).id:
        sensor = it.sensor if it.sensor >= 0 else None
        found.append(
            Incident(
                id=it.id,
                sensor=sensor,
                name=names[sensor] if names and sensor is not None else None,
                cause=Cause(it.cause),
                absorbed=bool(it.absorbed),
                opened_row=it.opened_row,
                closed_row=None if it.open else it.closed_row,
                opened=to_datetime(it.opened),
                closed=to_datetime(it.closed),
                peak_score=it.peak_score,
                value=it.value,
                expected=it.expected,
            )
        )
    return found


def poll(handle: Handle) -> list[Incident]:
    return _until_none(lambda _: handle.fill("poll_incident", "incident"), handle.names)


def still_open(handle: Handle) -> list[Incident]:
    return _until_none(lambda index: handle.fill("open_incident", "incident", index), handle.names)


def to_frame(changes: list[Incident], labels: Any) -> Any:
    """A row for each incident, as it last stood. Its rows count from 1 among the times `labels`."""

    def time_of(row: int | None, own: Any) -> Any:
        if labels is None or row is None:
            return own
        if row > 0:
            return labels[row - 1]
        if own is None or labels.dtype.kind != "M":
            return None
        return own.astimezone(labels.tz) if labels.tz else own.replace(tzinfo=None)

    def row_of(it: Incident) -> list[Any]:
        times = [time_of(it.opened_row, it.opened), time_of(it.closed_row, it.closed)]
        what = [it.name or it.sensor, it.cause.name.lower(), it.peak_score, it.value, it.expected]
        return [it.opened_row, it.closed_row, *times, *what, it.absorbed, it.id]

    latest = {incident.id: incident for incident in changes}
    columns = [*list(_TYPES)[:2], "opened", "closed", "sensor", "reason", *list(_TYPES)[2:]]
    rows = [row_of(latest[number]) for number in sorted(latest)]
    return importlib.import_module("pandas").DataFrame(rows, columns=columns).astype(_TYPES)
