"""Raw readings in, alarms out."""

import bisect
import dataclasses
import math
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from . import _incidents
from ._arguments import c_names, c_text, name_list, place_of, sensor_position, set_fields, whole_number
from ._base import LEAST_CHUNK, Handle
from ._health import COLUMNS, Condition
from ._labels import are_positions, name_of
from ._library import CHARACTERS, c_type, call, dtype_of, ffi, library, new
from ._progress import Progress, call_with_progress
from ._results import (
    Adaptation,
    Cause,
    Direction,
    Expected,
    Explanation,
    Incident,
    Reason,
    Rhythm,
    SensorKind,
    SensorLimits,
    SensorReport,
    State,
    Timing,
    TrainingSummary,
    Verdict,
    Verdicts,
)
from ._rows import Data, Floats, Row, Rows, as_floats, read_rows
from ._times import TIME, c_time, read_times, time_index, times_of

_VERDICT = dtype_of(c_type("verdict"))
_EXPECTED = dtype_of(c_type("expected"))
_TAG_READING = dtype_of(c_type("tag_reading"))
_FAILURES = ffi.typeof("fisvdd_failure[]")
_ARRAYS = {
    "sensor_names": ffi.typeof("char *[]"),
    "scales": ffi.typeof("double[]"),
    "sensor_kinds": ffi.typeof("fisvdd_sensor_kind[]"),
}

# The rows between reports of progress, where they are pushed a few at a time.
_REPORTED_ROWS = 256

# The rows between two polls, in which the queue of incidents cannot fill.
_POLLED_ROWS = 16

# The incidents between two readings of the history, which always keeps its newest ten.
_UNREAD_INCIDENTS = 4


class Detector(Condition):
    """Judges a machine's readings against what it has learnt as normal.

    It learns from a history given to `train`, or else from the first readings given to `push`. `dim` and
    `sensor_names` may be left to those. An option of None has the library's default. `scales` and
    `sensor_kinds` have an item for each sensor, or map some names to theirs. `when` is a `rule`. A call that fails or is
    interrupted leaves the detector as it was.
    """

    def __init__(
        self,
        dim: int | None = None,
        *,
        sensor_names: Iterable[str] | None = None,
        false_alarm_rate: float | None = None,
        adapt: bool = False,
        adapt_rows: int | None = None,
        independent_rows: bool = False,
        sensor_kinds: Sequence[SensorKind | str] | Mapping[str, SensorKind | str] | None = None,
        scales: Sequence[float] | Mapping[str, float] | None = None,
        sigma: float | None = None,
        smoothing_rows: int | None = None,
        alarm_count: int | None = None,
        alarm_window: int | None = None,
        warmup_rows: int | None = None,
        max_support_vectors: int | None = None,
        adapt_seconds: float | None = None,
        warmup_seconds: float | None = None,
        close_seconds: float | None = None,
        silence_seconds: float | None = None,
        defer_training: bool = False,
        when: str | None = None,
    ) -> None:
        settings = {
            "false_alarm_rate": false_alarm_rate,
            "adapt": bool(adapt),
            "adapt_rows": adapt_rows,
            "independent_rows": bool(independent_rows),
            "sensor_kinds": sensor_kinds,
            "scales": scales,
            "sigma": sigma,
            "smoothing_rows": smoothing_rows,
            "alarm_count": alarm_count,
            "alarm_window": alarm_window,
            "warmup_rows": warmup_rows,
            "max_support_vectors": max_support_vectors,
            "adapt_seconds": adapt_seconds,
            "warmup_seconds": warmup_seconds,
            "close_seconds": close_seconds,
            "silence_seconds": silence_seconds,
            "defer_training": bool(defer_training),
            "when": when,
        }
        self._start(dim, name_list(sensor_names), settings)

    def _make(self, dim: int, names: list[str], settings: dict[str, Any]) -> Handle:
        dim, options = whole_number("dim", dim), new("detector_options")
        call("fisvdd_detector_options_init", options, ffi.sizeof(options[0]))
        items = {
            "sensor_names": c_names(names, dim),
            "scales": _per_sensor("scales", settings, dim, names, lambda scale: scale),
            "sensor_kinds": _per_sensor("sensor_kinds", settings, dim, names, _c_kind),
        }
        # The options only point to these, which so must live until the call.
        arrays = {name: ffi.new(_ARRAYS[name], own) for name, own in items.items() if own}
        for name, array in arrays.items():
            setattr(options, name, array)
        set_fields(options, settings)
        handle = Handle(self._PREFIX, "new", dim, options)
        if settings.get("when"):
            handle.call("set_rule", c_text("a rule", settings["when"]))
        return handle

    def train(self, rows: Data, *, times: Any = None, progress: Progress | None = None) -> "Detector":
        """Learns from a history of normal running, in place of anything learnt before, and returns the
        detector. Gaps (NaN), markers such as -9999 and a few faults are tolerated.

        `times` are datetimes, or seconds since 1970. Here and in a push, a frame's index serves if it holds
        times. `progress` is called with the share done, from 0 to 1. To cancel, raise an exception in it.
        """

        def train(read: Rows) -> None:
            values, own = read.values, times_of(read, times)
            if own is None:
                self._report("train_with_progress", progress, values, *values.shape)
            else:
                self._report("train_at", progress, values, own, *values.shape)

        self._learn(rows, True, train)
        return self

    def train_records(
        self, records: Data, *, times: Any = None, is_long: bool = False, progress: Progress | None = None
    ) -> "Detector":
        """As `train`, from records as `push_records` takes them. The program trains on a file in this way.

        The library works out whether they are rows, tags that are polled together but stamped apart, or changes.
        Set `is_long` if the source had one reading on each line: sensors that take even turns are then polled tags.
        """

        def train(read: Rows) -> None:
            own = _times_of_records(read, times)
            self._report("train_records", progress, read.values, own, *read.values.shape, bool(is_long))

        self._learn(records, True, train)
        return self

    def train_pooled(self, machines: Iterable[Data], *, progress: Progress | None = None) -> "Detector":
        """Learns one detector for a type of machine from the records of several, and returns it. Times come from the
        frames' indices. Give each machine to be judged a detector of its own, made `like` this one."""
        return self._train_machines("train_pooled", machines, progress)

    def train_lives(
        self, machines: Iterable[Data], failures: Iterable[Sequence[Any]], *, progress: Progress | None = None
    ) -> "Detector":
        """As `train_pooled`, from machines that ran until they failed. It learns what is healthy from the first quarter
        of each life, and the paths to failure from all of it. A machine's records may hold several lives.

        Each failure has its machine's position, its time, and perhaps a name. For records without times, the time is the
        number of the last record before it. With one machine, the detector goes on from where its records end.
        """
        given = [
            (whole_number("machine", it[0]), c_time(it[1])[0], it[2] if len(it) > 2 else "")
            for it in failures
        ]
        # The failures only point to these, which so must live until the call.
        names = [ffi.new(CHARACTERS, c_text("a failure's name", it[2] or "")) for it in given]
        log = ffi.new(_FAILURES, [(*it[:2], name) for it, name in zip(given, names, strict=True)])
        return self._train_machines("train_lives", machines, progress, log, len(given))

    def _train_machines(
        self, name: str, machines: Iterable[Data], progress: Progress | None, *more: object
    ) -> "Detector":
        first, *others = list(machines) or [np.empty((0, self.dim or 1))]
        words: set[str] = set()
        others = [self._numbered(records, words) for records in others]

        def train(read: Rows) -> None:
            each = [read, *(read_rows(records, self._handle.dim, read.names, True) for records in others)]
            values = np.vstack([it.values for it in each])
            times = np.concatenate([_times_of_records(it, None) for it in each]).astype(TIME)
            counts = np.array([len(it.values) for it in each], np.uintp)
            self._report(name, progress, values, times, *values.shape, counts, len(counts), *more)
            for word in words:
                self._number(word)

        self._learn(first, True, train)
        return self

    @classmethod
    def like(
        cls,
        sister: "Detector",
        first: Data | None = None,
        *,
        times: Any = None,
        progress: Progress | None = None,
    ) -> "Detector":
        """A detector for a machine that is like the sister's. It keeps the sister's settings, relations, shapes, modes
        and named faults, and fits only this machine's offsets and gains, to its `first` records.

        A sensor that those do not show in some mode is fitted to its first 24 readings in that mode.
        """
        if not isinstance(sister, Detector):
            raise TypeError(f"the sister must be a Detector, not {type(sister).__name__}")
        copy, made = sister.clone(), []

        def make(name: str, *arguments: object) -> None:
            made.append(Handle(cls._PREFIX, name, copy._handle.pointer, *arguments))

        def fit(read: Rows) -> None:
            own = _times_of_records(read, times)
            call_with_progress(make, "new_like", read.values, own, *read.values.shape, progress=progress)

        copy._learn(np.empty((0, copy.dim or 1)) if first is None else first, True, fit)
        return cls._wrap(made[0])

    def train_tags(
        self, tags: Iterable[int | str], values: Any, times: Any, *, progress: Progress | None = None
    ) -> "Detector":
        """As `train`, from readings of one tag each: the three columns of a table in long form."""
        labels, names = list(tags), self.sensor_names
        if not names and self._settings is not None and any(isinstance(label, str) for label in labels):
            names = list(dict.fromkeys(map(str, labels)))
        places = {label: sensor_position(label, names) for label in dict.fromkeys(labels)}
        readings, numbers = np.zeros(len(labels), _TAG_READING), as_floats(values)
        if numbers.shape != readings.shape:
            raise ValueError(f"there are {numbers.size} values for {len(labels)} tags")
        readings["sensor"], readings["value"] = [places[label] for label in labels], numbers
        readings["time"] = read_times(times, len(labels))
        if not np.isnan(readings["time"]["seconds"]).any():
            readings[:] = readings[np.argsort(readings["time"]["seconds"], kind="stable")]
        sensors = Rows(np.empty((0, self.dim or max(places.values(), default=0) + 1)), False, names, None)
        self._learn(sensors, True, lambda _: self._report("train_tags", progress, readings, len(readings)))
        return self

    def accept(self, rows: Data, *, progress: Progress | None = None) -> None:
        """Learns that these consecutive readings were normal, and clears the alarm."""
        self._learn_at_length("accept", rows, progress)

    @overload
    def push(self, rows: Row, *, times: Any = None, progress: Progress | None = None) -> Verdict: ...
    @overload
    def push(self, rows: Data, *, times: Any = None, progress: Progress | None = None) -> Any: ...
    def push(self, rows: Data, *, times: Any = None, progress: Progress | None = None) -> Any:
        """Takes the next reading or readings, in which NaN marks a dropped sensor.

        Gives a `Verdict` for one, `Verdicts` for many, and a frame of those columns for a frame.
        """

        def push(read: Rows) -> tuple[Rows, Any]:
            most = max(LEAST_CHUNK, 2**17 // (self._handle.dim + 8))
            return read, self._push_chunks(read.values, times_of(read, times), most, progress, None)

        return _verdicts(*self._learn(rows, False, push))

    def push_records(self, records: Data, *, times: Any = None, progress: Progress | None = None) -> Any:
        """As `push`, for records. NaN marks a sensor that did not report, and infinity a reading of bad quality.

        A sensor that reports less often than the others holds its value. Tags that are stamped apart are gathered
        into scans, and a record that ends none repeats the verdict before it, as in the program's output.
        """

        def push(read: Rows) -> Any:
            own, most = _times_of_records(read, times), max(LEAST_CHUNK, 2**17 // (self._handle.dim + 8))
            return _verdicts(
                read, self._push_chunks(read.values, own, most, progress, None, are_records=True)
            )

        return self._learn(records, False, push)

    def _push_chunks(
        self,
        values: Floats,
        times: Any,
        size: int,
        progress: Progress | None,
        after: Callable[[int], object] | None,
        are_records: bool = False,
    ) -> Any:
        """Pushes `size` rows at a time, so that Ctrl-C is heard, and calls `after` with the first of each."""
        (count, dim), verdicts = values.shape, np.empty(len(values), _VERDICT)
        name, sources = ("push_batch", [values]) if times is None else ("push_batch_at", [values, times])
        name = "push_records" if are_records else name

        def push() -> Any:
            if not count:
                self._handle.call("push_batch", None, 0, dim, None)
            for first in range(0, count, size):
                end = min(first + size, count)
                self._handle.call(name, *(it[first:] for it in sources), end - first, dim, verdicts[first:])
                if after:
                    after(first)
                if progress and (end == count or end // _REPORTED_ROWS > first // _REPORTED_ROWS):
                    progress(end / count)
            return verdicts

        return (
            push()
            if count <= min(size, LEAST_CHUNK) and not progress
            else self._at_length(push, may_need_undoing=True)
        )

    def push_incidents(
        self,
        rows: Data,
        *,
        times: Any = None,
        are_records: bool = False,
        health: bool = False,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """As `push`, and also gives a frame of the incidents that were open meanwhile, or not yet polled.

        It has the columns of the program's `--incidents`, in which these rows count from 1. It needs pandas.
        It also lists those that a dismissal held back. With `are_records`, the rows are taken as by `push_records`.
        With `health`, the verdicts are a frame that also has the columns of the program's `--health`.
        """
        # Without pandas this fails now, before the rows are pushed and their verdicts lost.
        _incidents.to_frame([], None)

        def push(read: Rows) -> tuple[Any, Any]:
            own = _times_of_records(read, times) if are_records else times_of(read, times)
            labels = time_index(read.labels) if times is None else None
            seen, changes = [self._handle.call("rows_seen")], []
            held_back = [self._handle.call("held_back_incidents")]

            def poll(_: int) -> None:
                changes.extend(_incidents.poll(self._handle))
                seen.append(self._handle.call("rows_seen"))
                # The history is bounded, so it is read long before it can forget one that was held back.
                if self._handle.call("held_back_incidents") + len(changes) > held_back[0] + _UNREAD_INCIDENTS:
                    changes.extend(_incidents.held_back(self._handle, seen[0] + 1))
                    held_back[0] = self._handle.call("held_back_incidents") + len(changes)

            healths = np.empty((len(read.values), len(COLUMNS)))

            def note_health(row: int) -> None:
                healths[row] = self._health_columns()
                if (row + 1) % _POLLED_ROWS == 0 or row + 1 == len(healths):
                    poll(row)

            size, after = (1, note_health) if health else (_POLLED_ROWS, poll)
            verdicts = self._push_chunks(read.values, own, size, progress, after, are_records)
            changes += _incidents.poll(self._handle) + _incidents.still_open(self._handle)
            changes += _incidents.held_back(self._handle, seen[0] + 1)
            changes = [_renumbered(it, seen, verdicts) for it in changes]
            judged = _with_health(read, verdicts, healths) if health else _verdicts(read, verdicts)
            return judged, _incidents.to_frame(changes, labels)

        return self._learn(rows, False, push)

    def push_tag(self, sensor: int | str, value: float, time: Any) -> Verdict | None:
        """Takes one sensor's value. Gives a verdict if that ends a scan of the collector."""
        return self._scan("push_tag", self._position(sensor), float(value), c_time(time))

    def tick(self, now: Any) -> Verdict | None:
        """Takes the time alone, and opens an incident if no reading has come for too long. Gives the verdict
        on a scan that has waited long enough for its last tags."""
        return self._scan("tick", c_time(now))

    def _scan(self, name: str, *arguments: object) -> Verdict | None:
        found = new("verdict")
        self._change(name, *arguments, found)
        is_pending = found.state == library.FISVDD_STATE_PENDING
        return None if is_pending else Verdict(State(found.state), found.score, found.missing_sensors)

    def poll_incidents(self) -> list[Incident]:
        """The changes since the last call: each incident as it was when it opened, was absorbed or closed."""
        return self._lock.run(True, lambda: _incidents.poll(self._handle))

    def poll_events(self) -> list[Incident]:
        """As `poll_incidents`, with an entry for each rise in severity too. Both read the same queue."""
        return self._lock.run(True, lambda: _incidents.poll(self._handle, "poll_event"))

    @property
    def incident_history(self) -> list[Incident]:
        """Up to 50 closed incidents, in the order in which they closed, and any open one that a dismissal holds back.
        Those with an answer stay longest."""
        return self._lock.run(False, lambda: _incidents.history(self._handle))

    @property
    def open_incidents(self) -> list[Incident]:
        """As they now stand, oldest first."""
        return self._lock.run(False, lambda: _incidents.still_open(self._handle))

    @property
    def lost_incidents(self) -> int:
        """How many changes were dropped from the bounded queue before they were polled."""
        return int(self._ask("lost_incidents"))

    @property
    def rows_seen(self) -> int:
        """How many rows it has been given, which is how an `Incident` counts them."""
        return int(self._ask("rows_seen"))

    def accept_incident(self, number: int) -> None:
        """Closes an absorbed incident, given by its id, whose change is to be the new normal."""
        self._answer("accept_incident", number)

    def acknowledge_incident(self, number: int) -> None:
        """Records that an open or a remembered incident has been seen. Only its escalations and its end are then told."""
        self._answer("acknowledge_incident", number)

    def label_incident(self, number: int, name: str) -> None:
        """Records that an incident was a real fault, with a name of up to 63 bytes. A later incident like it carries
        the name, and is never dismissed. Adapting learns nothing while one is open."""
        self._answer("label_incident", number, c_text("a label", name))

    def dismiss_incident(self, number: int) -> None:
        """Records that an incident was nothing. A later incident like it, and no larger, goes into the history as
        dismissed and is not announced. A frozen or silent sensor always is."""
        self._answer("dismiss_incident", number)

    def clear_answer(self, number: int) -> None:
        """Takes back an incident's acknowledgement, and the label or the dismissal that you gave it."""
        self._answer("clear_answer", number)

    def _answer(self, name: str, number: int, *arguments: object) -> None:
        self._tell(name, whole_number("id", number, c_type("uint64_t")), *arguments)

    @property
    def held_back_incidents(self) -> int:
        """How many incidents dismissals have kept from being announced."""
        return int(self._ask("held_back_incidents"))

    def copy_labels(self, source: "Detector") -> int:
        """Copies the faults that were labelled on a like machine into the history, and returns how many were new.
        Sensors are matched by name if both detectors have names, and otherwise by their order."""
        if not isinstance(source, Detector):
            raise TypeError(f"labels can be copied only from a Detector, not {type(source).__name__}")
        # With a copy, no call ever waits for two locks.
        copy, count = self._open(source.to_bytes()), new("size_t")
        self._change("copy_labels", copy.pointer, count)
        return int(count[0])

    @property
    def sensitivity(self) -> float:
        """What scores are multiplied by, from 0.1 to 10. Like the direction and the tolerance, it may be set
        at any time once the sensors are known, is saved, and hides no frozen or silent sensor."""
        return float(self._ask("sensitivity"))

    @sensitivity.setter
    def sensitivity(self, sensitivity: float) -> None:
        self._change("set_sensitivity", float(sensitivity))

    @property
    def rule(self) -> str | None:
        """Only readings that meet a rule such as "power>50" are judged and learnt from. It is saved."""
        return self._ask("rule") or None

    @rule.setter
    def rule(self, rule: str | None) -> None:
        self._change("set_rule", c_text("a rule", rule or ""))

    def set_direction(self, sensor: int | str, direction: Direction | str) -> None:
        """Has a sensor reported only when it is "high" or "low" for its expected value, or "both"."""
        if isinstance(direction, str) and direction.upper() not in Direction.__members__:
            raise ValueError(f"{direction!r} is not one of the directions high, low and both")
        side = Direction[direction.upper()] if isinstance(direction, str) else Direction(direction)
        self._change("set_direction", self._position(sensor), side)

    def set_tolerance(self, sensor: int | str, tolerance: float) -> None:
        """Has nothing reported of a sensor while it is within this of its expected value."""
        self._change("set_tolerance", self._position(sensor), float(tolerance))

    def sensor_limits(self, sensor: int | str) -> SensorLimits:
        found = self._fill("sensor_limits", "sensor_limits", self._position(sensor))
        return SensorLimits(Direction(found.direction), found.tolerance, found.raised)

    @property
    def timing(self) -> Timing:
        found = self._fill("timing", "timing")
        usual, recent = (
            None if math.isnan(it) else it for it in [found.usual_interval, found.recent_interval]
        )
        return Timing(usual, recent, bool(found.by_tags))

    def push_expected(
        self, rows: Data, *, times: Any = None, progress: Progress | None = None
    ) -> tuple[Any, Expected]:
        """As `push`, and also gives what `expected` would after each reading: frames for a frame."""

        def push(read: Rows) -> tuple[Rows, Any, Any]:
            found, dim = np.empty(read.values.shape, _EXPECTED), read.values.shape[1]

            def note(row: int) -> None:
                self._handle.call("expected", found[row], dim)

            return read, self._push_chunks(read.values, times_of(read, times), 1, progress, note), found

        read, verdicts, found = self._learn(rows, False, push)
        fields = _fields(found[0] if read.is_single else found)
        if read.labels is not None:
            frame, names = sys.modules["pandas"].DataFrame, self.sensor_names or None
            fields = [frame(field, read.labels, names) for field in fields]
        return _verdicts(read, verdicts), Expected(*fields)

    def expected(self) -> Expected:
        """What each sensor should have read in the latest reading, even if it was missing.

        The numbers are NaN during the warm-up, from a detector of release 0.1 or 0.2, and for a counter in
        one of 0.3.
        """
        self._check_dim()
        found = np.empty(self._handle.dim, _EXPECTED)
        self._tell("expected", found, len(found))
        return Expected(*_fields(found))

    def blame(self) -> Floats:
        """Each sensor's share of the blame for the latest reading's score. The shares sum to 1."""
        return self._for_each_sensor("blame")

    def explain(self) -> Explanation:
        """The reason for the latest reading's score, and the sensor most to blame."""
        found = new("explanation")
        self._tell("explain", found)
        names = self._handle.names
        return Explanation(Reason(found.reason), found.sensor, names[found.sensor] if names else None)

    def cause(self) -> Cause:
        """What the sensor that `explain` names does, more finely than its reason."""
        found = new("cause")
        self._tell("cause", found)
        return Cause(found[0])

    def pause_learning(self, paused: bool = True) -> None:
        """Stops or resumes an adapting detector's learning. It goes on judging."""
        self._tell("pause_learning", bool(paused))

    def revert(self) -> None:
        """Makes an adapting detector forget all but what was trained and accepted."""
        self._tell("revert")

    @property
    def adaptation(self) -> Adaptation:
        """How far the detector has adapted. All is zero unless it adapts."""
        found = self._fill("adaptation", "adaptation")
        return Adaptation(
            found.drift, found.drift_sensor, found.changes, found.adapt_rows, bool(found.paused)
        )

    @property
    def warmup_remaining(self) -> int:
        """How many more readings the warm-up needs. Zero once the detector is trained."""
        return int(self._ask("warmup_remaining"))

    @property
    def training_summary(self) -> TrainingSummary:
        found = self._fill("training_summary", "training_summary")
        return TrainingSummary(found.rows, found.missing_values, found.glitch_values)

    @property
    def set_aside(self) -> list[range]:
        """The rows of the history, by position, that training set aside because they looked like a fault."""

        def read() -> Any:
            count = new("size_t")
            self._handle.call("set_aside", None, 0, count)
            ends = np.empty((count[0], 2), np.uintp)
            self._handle.call("set_aside", ends, len(ends), count)
            return ends.tolist()

        return [range(start, end) for start, end in self._lock.run(False, read)]

    def sensor_report(self, sensor: int | str) -> SensorReport:
        """How training treats a sensor, given by name or by position, and how well it sees it."""
        found = self._fill("sensor_report", "sensor_report", self._position(sensor))
        return SensorReport(
            SensorKind(found.kind), bool(found.blind), found.smallest_step, found.range, found.marker
        )

    def rhythm(self, sensor: int | str) -> Rhythm:
        """The cycle of a sensor, given by name or by position, and what is judged of its course."""
        found = self._fill("rhythm", "rhythm", self._position(sensor))
        return Rhythm(
            found.period or None,
            found.shape_rows,
            found.scale_rows,
            bool(found.durations),
            bool(found.spectrum),
            found.schedule_days,
        )

    @property
    def scales(self) -> Floats:
        """For each sensor, the change that counts as one unit of distance."""
        return self._for_each_sensor("scales")

    @property
    def options(self) -> dict[str, Any]:
        """The settings in force, but for those of single sensors. It has `defer_training` and the lengths in seconds
        only if they were given."""
        options = self._options("detector_options")
        options |= {name: bool(options[name]) for name in ["adapt", "independent_rows", "defer_training"]}
        return {
            name: own
            for name, own in options.items()
            if own or not name.endswith(("_seconds", "defer_training"))
        }

    def _for_each_sensor(self, name: str) -> Floats:
        values = np.empty(self._handle.dim)
        self._tell(name, values, len(values))
        return values


def _times_of_records(read: Rows, times: Any) -> Any:
    own = times_of(read, times)
    return read_times(np.full(len(read.values), np.nan), len(read.values)) if own is None else own


def _renumbered(incident: Incident, seen: list[int], verdicts: Any) -> Incident:
    """Counts an incident's rows among the records that were pushed, of which a scan may take several.

    `seen` has the detector's count of rows at the start, and after each chunk of records.
    """

    def record_of(row: int) -> int:
        if row <= seen[0]:
            return row - seen[0]
        chunk = bisect.bisect_left(seen, row)
        first = (chunk - 1) * _POLLED_ROWS
        ends = np.flatnonzero(verdicts["state"][first : first + _POLLED_ROWS] != library.FISVDD_STATE_PENDING)
        return first + 1 + (int(ends[max(len(ends) - 1 - seen[chunk] + row, 0)]) if len(ends) else 0)

    closed_row = None if incident.closed_row is None else record_of(incident.closed_row)
    return dataclasses.replace(incident, opened_row=record_of(incident.opened_row), closed_row=closed_row)


def _verdicts(read: Rows, found: Any) -> Any:
    if (is_pending := found["state"] == library.FISVDD_STATE_PENDING).any():
        found["state"][is_pending] = State.NOT_JUDGED
        found = found[np.maximum.accumulate(np.where(is_pending, 0, np.arange(len(found))))]
    if read.is_single:
        state, missing_sensors, score = found[0].item()
        return Verdict(State(state), score, missing_sensors)
    verdicts = Verdicts(found["state"], found["score"], found["missing_sensors"])
    if read.labels is None:
        return verdicts
    columns = {name: getattr(verdicts, name) for name in ["score", "alarm", "state", "missing_sensors"]}
    return sys.modules["pandas"].DataFrame(columns, read.labels)


def _with_health(read: Rows, found: Any, healths: Floats) -> Any:
    labels = range(len(found)) if read.labels is None else read.labels
    frame = _verdicts(read._replace(is_single=False, labels=labels), found)
    return frame.assign(**dict(zip(COLUMNS, healths.T, strict=True)))


def _fields(found: Any) -> list[Any]:
    """Those of `Expected`, from an array of the C structs."""
    return [*(found[name].copy() for name in ["value", "low", "high"]), found["extrapolated"] != 0]


def _c_kind(kind: SensorKind | str) -> SensorKind:
    if isinstance(kind, str) and kind.upper() not in SensorKind.__members__:
        raise ValueError(
            f"{kind!r} is not one of the kinds level, counter, angle, state, held, condition and mode"
        )
    return SensorKind[kind.upper()] if isinstance(kind, str) else SensorKind(kind)


def _per_sensor(
    option: str, settings: dict[str, Any], dim: int, names: list[str], convert: Callable[[Any], Any]
) -> list[Any] | None:
    """An item for each, in which 0 leaves a sensor to the detector."""
    given = settings[option]
    if given is None:
        return None
    if hasattr(given, "_asdict"):
        given = given._asdict()
    if hasattr(given, "items"):
        items = dict(given.items())
        by_position = (
            len(items) == dim and are_positions(list(items)) and (not names or list(items) == sorted(items))
        )
        if not by_position or names and set(names) == set(map(name_of, items)):
            items = {place_of(name_of(label), names): item for label, item in items.items()}
        given = [items.get(sensor, 0) for sensor in range(dim)]
    if len(given) != dim:
        raise ValueError(f"{option} has {len(given)} items for {dim} sensors")
    return [convert(item) for item in given]
