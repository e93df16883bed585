"""Online anomaly detection for machine sensors.

A `Detector` takes raw readings and gives alarms, with nothing to tune, and a `Fleet` has one for each
machine. A `Model` is the bare boundary, for a bandwidth that you choose.
Their files are those of the C library.
"""

from . import _library
from ._detector import Detector
from ._errors import FileFormatError, NotTrainedError, TooFewRowsError
from ._fleet import Fleet
from ._folder import machine_file_name
from ._model import Model
from ._report import Report, report
from ._results import (
    Adaptation,
    Basis,
    Cause,
    Direction,
    Event,
    Expected,
    Explanation,
    Health,
    Incident,
    IncidentSensor,
    Lack,
    Outcome,
    Readiness,
    Reason,
    Rhythm,
    SensorKind,
    SensorLimits,
    SensorReport,
    SensorStatus,
    Severity,
    State,
    Timing,
    TrainingSummary,
    Verdict,
    Verdicts,
)

__all__ = [
    "Adaptation",
    "Basis",
    "Cause",
    "Detector",
    "Direction",
    "Event",
    "Expected",
    "Explanation",
    "FileFormatError",
    "Fleet",
    "Health",
    "Incident",
    "IncidentSensor",
    "Lack",
    "Model",
    "NotTrainedError",
    "Outcome",
    "Readiness",
    "Reason",
    "Report",
    "Rhythm",
    "SensorKind",
    "SensorLimits",
    "SensorReport",
    "SensorStatus",
    "Severity",
    "State",
    "Timing",
    "TooFewRowsError",
    "TrainingSummary",
    "Verdict",
    "Verdicts",
    "machine_file_name",
    "report",
    "simd_path",
]

__version__: str = _library.call("fisvdd_version")


def simd_path() -> str:
    """The instruction set in use: "avx512", "avx2", "neon" or "portable"."""
    return str(_library.call("fisvdd_simd_path"))
