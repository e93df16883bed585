"""The part of a detector that follows a machine through its life: modes, stops, new sensors and retraining."""

import math
import sys
from collections.abc import Callable, Mapping
from typing import Any, Self, TypeVar

import numpy as np

from ._arguments import c_text, sensor_position
from ._base import Base
from ._labels import name_of
from ._library import library, new
from ._results import Lack, Readiness, SensorStatus
from ._rows import Data, Rows

T = TypeVar("T")


class Service(Base):
    _PREFIX = "fisvdd_detector_"

    def _learn(self, data: Data | Rows, is_history: bool, work: Callable[[Rows], T]) -> T:
        """Takes the words of a mode sensor as their numbers."""
        words: set[str] = set()

        def named(rows: Rows) -> T:
            # The first rows may have replaced the handle that numbered the words.
            for word in words:
                self._number(word)
            return work(rows)

        return super()._learn(self._numbered(data, words), is_history, named)

    def _number(self, word: str) -> float:
        number = new("double")
        self._handle.call("name_mode", c_text("a mode's name", word), number)
        return float(number[0])

    def _mode_labels(self) -> list[Any]:
        """The name and the position of the mode sensor, as far as they are known."""
        kinds, names = (self._settings or {}).get("sensor_kinds"), self._handle.names
        if kinds is None:
            kinds = [self._handle.call("given_kind", sensor) for sensor in range(self.dim)]
        pairs = kinds.items() if hasattr(kinds, "items") else enumerate(kinds)
        found = [at for at, kind in pairs if kind == library.FISVDD_KIND_MODE or str(kind).lower() == "mode"]
        names_of = [names[at] for at in found if isinstance(at, int) and at < len(names)]
        return [*found, *names_of, *(names.index(at) for at in found if at in names)]

    def _numbered(self, data: Any, words: set[str]) -> Any:
        """A frame, a mapping or one row, with a number in place of each word of the mode sensor."""
        pandas = sys.modules.get("pandas")
        if pandas and isinstance(data, pandas.DataFrame):
            worded = [at for at, dtype in enumerate(data.dtypes) if dtype.kind not in "biuf"]
            labels = list(data.columns)
        elif (
            isinstance(data, Mapping)
            or type(data) in (list, tuple)
            and len(data) <= library.FISVDD_MAX_SENSORS
        ):
            items = list(data.values()) if isinstance(data, Mapping) else data
            worded = [at for at, item in enumerate(items) if isinstance(item, str)]
            labels = list(data) if isinstance(data, Mapping) else []
        else:
            return data
        if not worded:
            return data

        def number(item: Any) -> Any:
            if not isinstance(item, str):
                return item
            elif not item.strip():
                return math.nan
            words.add(item)
            return self._number(item)

        def convert() -> Any:
            wanted = self._mode_labels()
            by_name = labels and any(isinstance(label, str) for label in wanted)
            at = next((at for at in worded if (name_of(labels[at]) if by_name else at) in wanted), None)
            if at is None:
                return data
            if isinstance(data, Mapping):
                return {**data, labels[at]: number(data[labels[at]])}
            if not labels:
                return [*data[:at], number(data[at]), *data[at + 1 :]]
            codes, distinct = data.iloc[:, at].factorize()
            copy = data.copy(deep=False)
            copy.isetitem(at, np.array([*map(number, distinct), math.nan], float)[codes])
            return copy

        return self._lock.run(True, convert)

    def _change(self, name: str, *arguments: object) -> None:
        """For a call whose effect would be lost if the sensors were named later."""
        self._check_dim()
        known = Rows(np.empty((0, self.dim)), False, self.sensor_names, None)
        self._learn(known, False, lambda _: self._handle.call(name, *arguments))

    def _position(self, sensor: int | str) -> int:
        return sensor_position(sensor, self._handle.names)

    def _readiness(self, name: str, *arguments: object) -> Readiness:
        found = self._handle.fill(name, "readiness", *arguments)
        mode = None if math.isnan(found.mode) else self._handle.call("mode_name", found.mode) or found.mode
        return Readiness(
            Lack(found.lack) if found.lack else None, mode, bool(found.is_new), found.rows, found.surprise
        )

    @property
    def readiness(self) -> Readiness:
        """Whether it has seen enough to be relied on. If not, this is about the present mode or a mode of the history
        that lacks something. Otherwise it is about the present mode."""
        return self._lock.run(False, lambda: self._readiness("readiness"))

    @property
    def modes(self) -> list[Readiness]:
        """The readiness of each mode that it has met, with those of the history first."""
        return self._lock.run(
            False,
            lambda: [self._readiness("mode", index) for index in range(self._handle.call("mode_count"))],
        )

    def name_mode(self, name: str) -> float:
        """The number that stands for a mode's word in an array. Frames, mappings and single rows may hold the word itself."""
        number = new("double")
        self._change("name_mode", c_text("a mode's name", name), number)
        return float(number[0])

    def sensor_status(self, sensor: int | str) -> SensorStatus:
        """Whether a sensor is judged in the present mode, and if not, why."""
        status = self._ask("sensor_status", self._position(sensor))
        if status < 0:
            raise ValueError(f"there is no sensor {sensor!r} among {self.dim}")
        return SensorStatus(status)

    def settling_rows(self, sensor: int | str) -> int:
        """The readings after a change of mode for which a sensor is not judged."""
        return int(self._ask("settling_rows", self._position(sensor)))

    def relearn(self, sensor: int | str) -> None:
        """Learns a sensor's offset and gain afresh from the readings to come, as after a replacement. It closes the
        sensor's incidents. The sensor is not judged for its next 192 readings in each mode."""
        self._tell("relearn", self._position(sensor))

    def set_enabled(self, sensor: int | str, enabled: bool) -> None:
        """Takes a sensor out of service, or puts it back. While it is out, its values are ignored."""
        self._change("set_enabled", self._position(sensor), bool(enabled))

    def suspend(self) -> None:
        """Starts a planned stop. Until `resume`, nothing is judged or learnt, and no incident opens or closes."""
        self._change("suspend")

    def resume(self) -> None:
        self._tell("resume")

    @property
    def is_suspended(self) -> bool:
        return bool(self._ask("is_suspended"))

    def finish_warmup(self) -> Self:
        """Trains on the readings that the warm-up has kept, and returns the detector. With `defer_training`, call it on
        a clone in another thread, and then `adopt` that."""
        self._check_dim()
        self._lock.run(True, lambda: self._at_length(lambda: self._handle.call("finish_warmup")))
        return self

    def adopt(self, other: "Service") -> None:
        """Takes what another detector of the same sensors has learnt. This one keeps its ids, its open incidents, its
        answers and its settings. The other is left as it is."""
        if not isinstance(other, Service):
            raise TypeError(f"only a Detector can be adopted, not {type(other).__name__}")
        # With a copy, no call ever waits for two locks.
        copy = other.clone()
        self._change("adopt", copy._handle.pointer)

    @property
    def pooled_machines(self) -> int:
        """How many machines it was trained on. Zero during a warm-up."""
        return int(self._ask("pooled_machines"))
