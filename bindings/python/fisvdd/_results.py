"""What models and detectors answer with."""

import datetime
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class Outcome(IntEnum):
    """What became of a row given to `Model.update`."""

    INTERIOR = 0
    ADDED = 1
    REPLACED = 2
    DROPPED = 3
    TOO_CLOSE = 4
    TOO_FAR = 5
    REVERTED = 6


class State(IntEnum):
    """What a detector makes of a reading."""

    WARMING_UP = 0
    NORMAL = 1
    ALARM = 2
    NOT_JUDGED = 3


class Reason(IntEnum):
    """Why a reading scored as it did."""

    LEVEL = 0
    RELATION = 1
    MOVEMENT = 2
    FROZEN = 3


class Cause(IntEnum):
    """What a sensor does, more finely than a `Reason`."""

    LEVEL = 0
    RELATION = 1
    MOVEMENT = 2
    FROZEN = 3
    SHAPE = 4
    DURATION = 5
    SPECTRUM = 6
    MEAN = 7
    SPREAD = 8
    ROUGHNESS = 9
    SCHEDULE = 10
    SILENT = 11
    WEAR = 12


class Direction(IntEnum):
    """The side of its expected value on which a sensor matters."""

    BOTH = 0
    HIGH = 1
    LOW = 2


class SensorKind(IntEnum):
    """What a sensor measures, which decides how it is judged."""

    AUTOMATIC = 0
    LEVEL = 1
    COUNTER = 2
    ANGLE = 3
    STATE = 4
    HELD = 5
    CONDITION = 6
    MODE = 7


class Verdict(NamedTuple):
    """The answer to one reading. The score's limit is 1, and it is NaN if the reading was not judged."""

    state: State
    score: float
    missing_sensors: int

    @property
    def alarm(self) -> bool:
        return self.state == State.ALARM


@dataclass(frozen=True, eq=False)
class Verdicts:
    """The fields of `Verdict`, for many readings."""

    state: NDArray[np.int32]
    score: NDArray[np.float64]
    missing_sensors: NDArray[np.uint32]

    @property
    def alarm(self) -> NDArray[np.bool_]:
        return np.asarray(self.state == State.ALARM)

    def __len__(self) -> int:
        return len(self.state)


@dataclass(frozen=True, eq=False)
class Expected:
    """What each sensor should read, given the others, and the band that holds about 99 % of normal readings.

    Each field has a column for each sensor, and is a frame if the readings were. A condition's `value` is its
    own reading, and its band the range that was trained on. `extrapolated` says that a condition is outside
    that range; for a condition, that it is itself.
    """

    value: Any
    low: Any
    high: Any
    extrapolated: Any


class Explanation(NamedTuple):
    """The main cause of a score. Sensors count from 0, and `name` is None if they have no names."""

    reason: Reason
    sensor: int
    name: str | None


class TrainingSummary(NamedTuple):
    """What training made of a history. Long ones are sampled, and the counts are of the sample."""

    rows: int
    missing_values: int
    glitch_values: int


class SensorReport(NamedTuple):
    """How one sensor is treated. It is `blind` if the smallest step that alarms exceeds its range."""

    kind: SensorKind
    blind: bool
    smallest_step: float
    range: float
    marker: float


class Rhythm(NamedTuple):
    """What is judged of a sensor's course over time. Lengths are in rows, and 0 for what is not judged."""

    period: int | None
    shape_rows: int
    scale_rows: int
    durations: bool
    spectrum: bool
    schedule_days: int


class Adaptation(NamedTuple):
    """How an adapting detector stands. The limit of `drift` is 1."""

    drift: float
    drift_sensor: int
    changes: int
    adapt_rows: int
    paused: bool


class Event(IntEnum):
    """What has happened to an incident. It is `ESCALATED` when its severity rises, or it outgrows its dismissal."""

    OPENED = 0
    ESCALATED = 1
    ABSORBED = 2
    CLOSED = 3


class Severity(IntEnum):
    """How far over the limit a fault has been, and for how long."""

    LOW = 1
    MEDIUM = 2
    HIGH = 3


@dataclass(frozen=True)
class IncidentSensor:
    """One sensor's part in an incident: its share of the blame, when it first moved, and its furthest reading.

    The direction is `BOTH` for a sensor that swings, freezes or is silent.
    """

    sensor: int
    name: str | None
    share: float
    direction: Direction
    moved_row: int
    moved: datetime.datetime | None
    value: float
    expected: float


@dataclass(frozen=True)
class Incident:
    """One fault. Rows are counted since the detector was made, and `sensor` is None if all are silent.

    It is `absorbed` if adapting has learnt the fault, which is then still there but raises no alarm. `value`
    and `expected` are those at the peak. Times that were given without a zone come back as UTC.

    `sensors` are ranked by blame, and `evidence` is a sentence in the first one's units. Both are as they stood when the
    incident was read. `repeat_of` is the earlier incident that it resembles most, and `repeats` is how often that has
    happened before. It is `answered` if you labelled or dismissed this very incident, and not only one like it.
    """

    id: int
    sensor: int | None
    name: str | None
    cause: Cause
    absorbed: bool
    opened_row: int
    closed_row: int | None
    opened: datetime.datetime | None
    closed: datetime.datetime | None
    peak_score: float
    value: float
    expected: float
    event: Event = Event.OPENED
    severity: Severity = Severity.LOW
    sensors: tuple[IncidentSensor, ...] = ()
    evidence: str = ""
    repeat_of: int | None = None
    repeats: int = 0
    label: str | None = None
    acknowledged: bool = False
    dismissed: bool = False
    answered: bool = False


@dataclass(frozen=True)
class Timing:
    """The seconds between readings, in the history and lately, and whether the history came as tags."""

    usual_interval: float | None
    recent_interval: float | None
    by_tags: bool


@dataclass(frozen=True)
class SensorLimits:
    """What was set for a sensor, and the most that adapting has multiplied one of its limits by."""

    direction: Direction
    tolerance: float
    raised: float


class SensorStatus(IntEnum):
    """Whether a sensor is judged, and if not, why. A spare one has never read, and is learnt if it starts to."""

    IN_SERVICE = 0
    DISABLED = 1
    SPARE = 2
    LEARNING = 3
    SETTLING = 4


class Lack(IntEnum):
    """What keeps a detector from being ready.

    It lacks `READINGS` in its warm-up or in a rare mode, and `TRAINING` if that was deferred. It lacks `RUNNING` if the
    machine stood still throughout the history, and `VARIETY` if the newest part was still unlike the rest. `LEARNING`
    of a new mode, a new sensor or a sister machine ends by itself.
    """

    READINGS = 1
    TRAINING = 2
    RUNNING = 3
    VARIETY = 4
    LEARNING = 5


@dataclass(frozen=True)
class Readiness:
    """How well a detector knows one mode, which is given by its word or its number. `lack` is None if it is ready.

    A mode `is_new` if the history lacked it. `surprise` is the share of the newest quarter of its `rows` that were
    unlike the middle half.
    """

    lack: Lack | None
    mode: str | float | None
    is_new: bool
    rows: int
    surprise: float


class Basis(IntEnum):
    """What an estimate of the remaining life rests on: a `TREND` towards a limit, or finished `LIVES`.

    The others say why there is none. There may be nothing to go by, or no decline. The machine may have changed
    abruptly, or may be wearing in a way that no finished life did.
    """

    NONE = 0
    TREND = 1
    LIVES = 2
    NO_DECLINE = 3
    ABRUPT = 4
    UNFAMILIAR = 5


@dataclass(frozen=True)
class Health:
    """The condition of a machine or of one sensor. `health` goes from 100, as trained, down to 0.

    Lengths of time are in seconds, or in the unit of times that are plain numbers, or else in readings. A number that is
    not known is NaN. The range of the `remaining` life is meant to hold the truth nine times in ten. `priority` ranks
    machines: the higher, the sooner one needs attention. `sensor`, `name` and `limit` are of the sensor whose trend gives
    the estimate, or else of the most worn one. `lives` counts the finished lives that the detector keeps.
    """

    health: float
    remaining: float
    remaining_low: float
    remaining_high: float
    basis: Basis
    age: float
    priority: float
    sensor: int | None
    name: str | None
    limit: float
    lives: int
    likely_failure: str | None
