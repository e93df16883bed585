"""Raw readings in, alarms out."""

import ctypes
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, overload

import numpy as np

from . import _library
from ._arguments import c_names, name_list, set_fields, whole_number
from ._base import Base, Handle
from ._labels import are_positions, name_of
from ._library import DetectorOptions, library
from ._progress import Progress
from ._results import (
    Adaptation,
    Cause,
    Expected,
    Explanation,
    Reason,
    Rhythm,
    SensorKind,
    SensorReport,
    State,
    TrainingSummary,
    Verdict,
    Verdicts,
)
from ._rows import Data, Floats, Row, Rows

_VERDICT = np.dtype(_library.Verdict)
_EXPECTED = np.dtype(_library.Expected)

# The rows between reports of progress, where they are pushed one at a time.
_REPORTED_ROWS = 256


class Detector(Base):
    """Judges a machine's readings against what it has learnt as normal.

    It learns from a history given to `train`, or else from the first readings given to `push`. `dim` and
    `sensor_names` may be left to those. An option of None has the library's default. `scales` and
    `sensor_kinds` have an item for each sensor, or map some names to theirs. A call that fails or is
    interrupted leaves the detector as it was.
    """

    _PREFIX = "fisvdd_detector_"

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
        }
        self._start(dim, name_list(sensor_names), settings)

    def _make(self, dim: int, names: list[str], settings: dict[str, Any]) -> Handle:
        dim, options = whole_number("dim", dim), DetectorOptions()
        library.fisvdd_detector_options_init(ctypes.byref(options), ctypes.sizeof(options))
        arrays = {
            "sensor_names": c_names(names, dim),
            "scales": _per_sensor("scales", settings, dim, names, lambda scale: ctypes.c_double(scale)),
            "sensor_kinds": _per_sensor("sensor_kinds", settings, dim, names, _c_kind),
        }
        set_fields(
            options, settings | {name: array and ctypes.addressof(array) for name, array in arrays.items()}
        )
        return Handle(self._PREFIX, "new", dim, ctypes.byref(options))

    def train(self, rows: Data, *, progress: Progress | None = None) -> "Detector":
        """Learns from a history of normal running, in place of anything learnt before, and returns the
        detector. Gaps (NaN), markers such as -9999 and a few faults are tolerated.

        `progress` is called with the share done, from 0 to 1. To cancel, raise an exception in it.
        """
        self._learn_at_length("train", rows, progress)
        return self

    def accept(self, rows: Data, *, progress: Progress | None = None) -> None:
        """Learns that these consecutive readings were normal, and clears the alarm."""
        self._learn_at_length("accept", rows, progress)

    @overload
    def push(self, rows: Row, *, progress: Progress | None = None) -> Verdict: ...
    @overload
    def push(self, rows: Data, *, progress: Progress | None = None) -> Any: ...
    def push(self, rows: Data, *, progress: Progress | None = None) -> Any:
        """Takes the next reading or readings, in which NaN marks a dropped sensor.

        Gives a `Verdict` for one, `Verdicts` for many, and a frame of those columns for a frame.
        """

        def push(read: Rows) -> tuple[Rows, Any]:
            most = 2**17 // (self._handle.dim + 8)
            return read, self._changing_batch("push_batch", read.values, _VERDICT, lambda _: most, progress)

        return _verdicts(*self._learn(rows, False, push))

    def push_expected(self, rows: Data, *, progress: Progress | None = None) -> tuple[Any, Expected]:
        """As `push`, and also gives what `expected` would after each reading: frames for a frame."""

        def push_each(values: Floats) -> tuple[Any, Any]:
            (count, dim), call = values.shape, self._handle.call
            verdicts, found = np.empty(count, _VERDICT), np.empty((count, dim), _EXPECTED)
            if not count:
                call("push_batch", None, 0, dim, None)
            source, verdict, place = (array.ctypes.data for array in (values, verdicts, found))
            for row in range(count):
                call(
                    "push_batch",
                    source + row * dim * values.itemsize,
                    1,
                    dim,
                    verdict + row * verdicts.itemsize,
                )
                call("expected", place + row * dim * found.itemsize, dim)
                if progress and ((row + 1) % _REPORTED_ROWS == 0 or row + 1 == count):
                    progress((row + 1) / count)
            return verdicts, found

        def push(read: Rows) -> tuple[Rows, tuple[Any, Any]]:
            if len(read.values) == 1 and not progress:
                return read, push_each(read.values)
            return read, self._at_length(lambda: push_each(read.values), may_need_undoing=True)

        read, (verdicts, found) = self._learn(rows, False, push)
        fields = _fields(found[0] if read.is_single else found)
        if read.labels is not None:
            frame, names = sys.modules["pandas"].DataFrame, self.sensor_names or None
            fields = [frame(field, read.labels, names) for field in fields]
        return _verdicts(read, verdicts), Expected(*fields)

    def expected(self) -> Expected:
        """What each sensor should have read in the latest reading, even if it was missing.

        The numbers are NaN for a counter, during the warm-up, and from a detector of release 0.1 or 0.2.
        """
        self._check_dim()
        found = np.empty(self._handle.dim, _EXPECTED)
        self._tell("expected", found.ctypes.data, len(found))
        return Expected(*_fields(found))

    def blame(self) -> Floats:
        """Each sensor's share of the blame for the latest reading's score. The shares sum to 1."""
        return self._for_each_sensor("blame")

    def explain(self) -> Explanation:
        """The reason for the latest reading's score, and the sensor most to blame."""
        found = _library.Explanation()
        self._tell("explain", ctypes.byref(found))
        names = self._handle.names
        return Explanation(Reason(found.reason), found.sensor, names[found.sensor] if names else None)

    def cause(self) -> Cause:
        """What the sensor that `explain` names does, more finely than its reason."""
        found = ctypes.c_int32()
        self._tell("cause", ctypes.byref(found))
        return Cause(found.value)

    def pause_learning(self, paused: bool = True) -> None:
        """Stops or resumes an adapting detector's learning. It goes on judging."""
        self._tell("pause_learning", bool(paused))

    def revert(self) -> None:
        """Makes an adapting detector forget all but what was trained and accepted."""
        self._tell("revert")

    @property
    def adaptation(self) -> Adaptation:
        """How far the detector has adapted. All is zero unless it adapts."""
        found = self._fill("adaptation", _library.Adaptation)
        return Adaptation(
            found.drift, found.drift_sensor, found.changes, found.adapt_rows, bool(found.paused)
        )

    @property
    def warmup_remaining(self) -> int:
        """How many more readings the warm-up needs. Zero once the detector is trained."""
        return int(self._ask("warmup_remaining"))

    @property
    def training_summary(self) -> TrainingSummary:
        found = self._fill("training_summary", _library.TrainingSummary)
        return TrainingSummary(found.rows, found.missing_values, found.glitch_values)

    @property
    def set_aside(self) -> list[range]:
        """The rows of the history, by position, that training set aside because they looked like a fault."""

        def read() -> Any:
            count = ctypes.c_size_t()
            self._handle.call("set_aside", None, 0, ctypes.byref(count))
            ends = np.empty((count.value, 2), np.uintp)
            self._handle.call("set_aside", ends.ctypes.data, count, ctypes.byref(count))
            return ends.tolist()

        return [range(start, end) for start, end in self._lock.run(False, read)]

    def sensor_report(self, sensor: int | str) -> SensorReport:
        """How training treats a sensor, given by name or by position, and how well it sees it."""
        found = self._fill("sensor_report", _library.SensorReport, self._position(sensor))
        return SensorReport(
            SensorKind(found.kind), bool(found.blind), found.smallest_step, found.range, found.marker
        )

    def rhythm(self, sensor: int | str) -> Rhythm:
        """The cycle of a sensor, given by name or by position, and what is judged of its course."""
        found = self._fill("rhythm", _library.Rhythm, self._position(sensor))
        return Rhythm(
            found.period or None,
            found.shape_rows,
            found.scale_rows,
            bool(found.durations),
            bool(found.spectrum),
        )

    def _position(self, sensor: int | str) -> int:
        place = _place(sensor, self._handle.names) if isinstance(sensor, str) else sensor
        return whole_number("sensor", place)

    @property
    def scales(self) -> Floats:
        """For each sensor, the change that counts as one unit of distance."""
        return self._for_each_sensor("scales")

    @property
    def options(self) -> dict[str, Any]:
        """The settings in force, but for those of single sensors."""
        options = self._options(DetectorOptions)
        return options | {name: bool(options[name]) for name in ["adapt", "independent_rows"]}

    def _for_each_sensor(self, name: str) -> Floats:
        values = np.empty(self._handle.dim)
        self._tell(name, values.ctypes.data, len(values))
        return values


def _verdicts(read: Rows, found: Any) -> Any:
    if read.is_single:
        state, missing_sensors, score = found[0].item()
        return Verdict(State(state), score, missing_sensors)
    verdicts = Verdicts(found["state"], found["score"], found["missing_sensors"])
    if read.labels is None:
        return verdicts
    columns = {name: getattr(verdicts, name) for name in ["score", "alarm", "state", "missing_sensors"]}
    return sys.modules["pandas"].DataFrame(columns, read.labels)


def _fields(found: Any) -> list[Any]:
    """Those of `Expected`, from an array of the C structs."""
    return [*(found[name].copy() for name in ["value", "low", "high"]), found["extrapolated"] != 0]


def _place(name: str, names: list[str]) -> int:
    if name not in names:
        raise ValueError(f"there is no sensor {name!r} among {names}")
    return names.index(name)


def _c_kind(kind: SensorKind | str) -> ctypes.c_int32:
    if isinstance(kind, str) and kind.upper() not in SensorKind.__members__:
        raise ValueError(f"{kind!r} is not one of the kinds level, counter, angle, state, held and condition")
    return ctypes.c_int32(SensorKind[kind.upper()] if isinstance(kind, str) else SensorKind(kind))


def _per_sensor(
    option: str, settings: dict[str, Any], dim: int, names: list[str], convert: Callable[[Any], Any]
) -> Any:
    """A C array, in which 0 leaves a sensor to the detector."""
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
            items = {_place(name_of(label), names): item for label, item in items.items()}
        given = [items.get(sensor, 0) for sensor in range(dim)]
    if len(given) != dim:
        raise ValueError(f"{option} has {len(given)} items for {dim} sensors")
    return (type(convert(0)) * dim)(*map(convert, given))
