"""The part of a detector that says how worn its machine is, and how long that has left."""

import math

from ._arguments import c_text
from ._library import ffi
from ._results import Basis, Health
from ._service import Service

COLUMNS = ["health", "remaining", "remaining_low", "remaining_high"]


class Condition(Service):
    def _health(self, call: str, *arguments: object) -> Health:
        it, names = self._fill(call, "health", *arguments), self._handle.names
        sensor = None if it.sensor < 0 else it.sensor
        return Health(
            **{key: getattr(it, key) for key in [*COLUMNS, "age", "priority", "limit", "lives"]},
            basis=Basis(it.basis),
            sensor=sensor,
            name=names[sensor] if names and sensor is not None else None,
            likely_failure=ffi.string(it.likely_failure).decode() or None,
        )

    def _health_columns(self) -> list[float]:
        """For a caller that holds the lock."""
        it = self._handle.fill("health", "health")
        return [getattr(it, key) for key in COLUMNS]

    @property
    def health(self) -> Health:
        """How worn the machine is, and how long it has left. Nothing is known before the first reading after training."""
        return self._health("health")

    def sensor_health(self, sensor: int | str) -> Health:
        """The same for one sensor, whose remaining life is that until its own limit."""
        return self._health("sensor_health", self._position(sensor))

    def set_limit(self, sensor: int | str, limit: float | None) -> None:
        """Gives a sensor a limit in its own units, or takes that away. `health` then says when the sensor's trend will
        reach it. A limit raises no alarm."""
        self._change("set_limit", self._position(sensor), math.nan if limit is None else float(limit))

    def mark_serviced(self) -> None:
        """Starts a new life at a health of 100, and closes the incidents of wear."""
        self._tell("mark_serviced")

    def mark_failed(self, name: str = "") -> None:
        """As `mark_serviced`, after a failure. The life that has ended is kept, to estimate later ones by."""
        self._tell("mark_failed", c_text("a failure's name", name))
