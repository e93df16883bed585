"""The library's incidents, as tuples and as a frame."""

import importlib
import math
from collections.abc import Callable
from typing import Any

from ._base import Handle
from ._library import CHARACTERS, ffi, new
from ._results import Cause, Direction, Event, Incident, IncidentSensor, Severity
from ._times import to_datetime

# None leaves a column's type to pandas.
_COLUMNS = {
    "opened_row": "int64",
    "closed_row": "Int64",
    "opened": None,
    "closed": None,
    "sensor": None,
    "reason": None,
    "peak_score": "float64",
    "value": "float64",
    "expected": "float64",
    "absorbed": "bool",
    "id": "int64",
    "severity": "int64",
    "sensors": "object",
    "repeat_of": "Int64",
    "label": "object",
    "dismissed": "bool",
}


def _details(handle: Handle, number: int) -> tuple[tuple[IncidentSensor, ...], str]:
    """An incident's sensors and its evidence, which are empty if the detector no longer remembers it."""
    size, sensors = new("size_t"), list[IncidentSensor]()
    try:
        handle.call("describe_incident", number, None, 0, size)
    except ValueError:
        return (), ""
    sentence = ffi.new(CHARACTERS, size[0])
    handle.call("describe_incident", number, sentence, size[0], size)
    while (it := handle.fill("incident_sensor", "incident_sensor", number, len(sensors))).sensor >= 0:
        name = handle.names[it.sensor] if handle.names else None
        moved = it.moved_row, to_datetime(it.moved)
        sensors.append(
            IncidentSensor(it.sensor, name, it.share, Direction(it.direction), *moved, it.value, it.expected)
        )
    return tuple(sensors), ffi.string(sentence).decode()


def _until_none(handle: Handle, next_one: Callable[[int], Any]) -> list[Incident]:
    found: list[Incident] = []
    while (it := next_one(len(found))).id:
        sensor = it.sensor if it.sensor >= 0 else None
        sensors, evidence = _details(handle, it.id)
        found.append(
            Incident(
                id=it.id,
                sensor=sensor,
                name=handle.names[sensor] if handle.names and sensor is not None else None,
                cause=Cause(it.cause),
                absorbed=bool(it.absorbed),
                opened_row=it.opened_row,
                closed_row=None if it.open else it.closed_row,
                opened=to_datetime(it.opened),
                closed=to_datetime(it.closed),
                peak_score=it.peak_score,
                value=it.value,
                expected=it.expected,
                event=Event(it.event),
                severity=Severity(it.severity),
                sensors=sensors,
                evidence=evidence,
                repeat_of=it.repeat_of or None,
                repeats=it.repeats,
                label=ffi.string(it.label).decode() or None,
                acknowledged=bool(it.acknowledged),
                dismissed=bool(it.dismissed),
                answered=bool(it.answered),
            )
        )
    return found


def poll(handle: Handle, call: str = "poll_incident") -> list[Incident]:
    return _until_none(handle, lambda _: handle.fill(call, "incident"))


def still_open(handle: Handle) -> list[Incident]:
    return _until_none(handle, lambda index: handle.fill("open_incident", "incident", index))


def history(handle: Handle) -> list[Incident]:
    return _until_none(handle, lambda index: handle.fill("past_incident", "incident", index))


def held_back(handle: Handle, first_row: int) -> list[Incident]:
    """The incidents that dismissals have kept from being announced, and that were still open at `first_row`."""
    found = history(handle) if handle.call("held_back_incidents") else []
    return [
        it for it in found if it.dismissed and not it.answered and (it.closed_row or first_row) >= first_row
    ]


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
        others = [own.name or own.sensor for own in it.sensors if own.sensor != it.sensor]
        sensors = math.nan if it.sensor is None else ";".join(map(str, [what[0], *others]))
        answers = [it.repeat_of, it.label or math.nan, it.dismissed]
        return [
            it.opened_row,
            it.closed_row,
            *times,
            *what,
            it.absorbed,
            it.id,
            it.severity,
            sensors,
            *answers,
        ]

    latest = {incident.id: incident for incident in changes}
    rows = [row_of(latest[number]) for number in sorted(latest)]
    types = {column: kind for column, kind in _COLUMNS.items() if kind}
    return importlib.import_module("pandas").DataFrame(rows, columns=list(_COLUMNS)).astype(types)


def with_asset(frame: Any, name: str) -> Any:
    """A fleet's frame has the machine after the id, as the program's file does."""
    columns = list(frame.columns)
    columns.insert(columns.index("id") + 1, "asset")
    return frame.assign(asset=name)[columns]
