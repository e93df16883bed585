"""The C interface, as include/fisvdd.h declares it. ctypes releases the GIL during each call."""

import ctypes
import sys
from ctypes import c_bool, c_char_p, c_double, c_int32, c_size_t, c_uint32, c_uint64, c_void_p
from pathlib import Path
from typing import Any

from ._errors import exception_for


class Options(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("max_support_vectors", c_size_t),
        ("reserve_rows", c_size_t),
        ("threads", c_size_t),
        ("far_epsilon", c_double),
        ("close_epsilon", c_double),
        ("memory_rows", c_size_t),
    ]


class DetectorOptions(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("warmup_rows", c_size_t),
        ("false_alarm_rate", c_double),
        ("sigma", c_double),
        ("independent_rows", c_int32),
        ("smoothing_rows", c_uint32),
        ("alarm_count", c_uint32),
        ("alarm_window", c_uint32),
        ("scales", c_void_p),
        ("sensor_names", c_void_p),
        ("max_support_vectors", c_size_t),
        ("sensor_kinds", c_void_p),
        ("adapt", c_int32),
        ("adapt_rows", c_uint32),
    ]


class Verdict(ctypes.Structure):
    _fields_ = [("state", c_int32), ("missing_sensors", c_uint32), ("score", c_double)]


class TrainingSummary(ctypes.Structure):
    _fields_ = [(name, c_size_t) for name in ["struct_size", "rows", "missing_values", "glitch_values"]]


class Explanation(ctypes.Structure):
    _fields_ = [("reason", c_int32), ("sensor", c_uint32)]


class SensorReport(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("kind", c_int32),
        ("blind", c_int32),
        ("smallest_step", c_double),
        ("range", c_double),
        ("marker", c_double),
    ]


class Expected(ctypes.Structure):
    _fields_ = [("value", c_double), ("low", c_double), ("high", c_double), ("extrapolated", c_int32)]


class Rhythm(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("period", c_size_t),
        ("shape_rows", c_size_t),
        ("scale_rows", c_size_t),
        ("durations", c_int32),
        ("spectrum", c_int32),
        ("schedule_days", c_size_t),
    ]


class Adaptation(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("drift_sensor", c_size_t),
        ("drift", c_double),
        ("changes", c_uint64),
        ("adapt_rows", c_uint32),
        ("paused", c_int32),
    ]


class Time(ctypes.Structure):
    _fields_ = [("seconds", c_double), ("utc_offset", c_int32)]


class TagReading(ctypes.Structure):
    _fields_ = [("sensor", c_size_t), ("value", c_double), ("time", Time)]


class Timing(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("by_tags", c_int32),
        ("usual_interval", c_double),
        ("recent_interval", c_double),
    ]


class Incident(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("id", c_uint64),
        ("sensor", c_int32),
        ("cause", c_int32),
        ("open", c_int32),
        ("absorbed", c_int32),
        ("opened_row", c_uint64),
        ("closed_row", c_uint64),
        ("opened", Time),
        ("closed", Time),
        ("peak_score", c_double),
        ("value", c_double),
        ("expected", c_double),
    ]


class SensorLimits(ctypes.Structure):
    _fields_ = [
        ("struct_size", c_size_t),
        ("direction", c_int32),
        ("tolerance", c_double),
        ("raised", c_double),
    ]


STATE_PENDING = 4

_TYPES = {
    "p": c_void_p,
    "n": c_size_t,
    "d": c_double,
    "i": c_int32,
    "b": c_bool,
    "u": c_uint64,
    "s": c_char_p,
    "t": Time,
}

# The arguments, and after a colon the result. A function without one gives a status.
_OF_BOTH = {
    "options_init": "pn",
    "clone": "pp",
    "free": "p:",
    "save": "ps",
    "load": "sp",
    "save_buffer": "ppnp",
    "load_buffer": "pnp",
    "dim": "p:n",
    "sensor_name": "pn:s",
    "sigma": "p:d",
    "get_options": "ppn",
    "support_count": "p:n",
    "is_capped": "p:b",
    "memory_usage": "p:n",
}
SIGNATURES = {
    **{prefix + name: types for name, types in _OF_BOTH.items() for prefix in ["", "detector_"]},
    "last_error": ":s",
    "version": ":s",
    "simd_path": ":s",
    "new": "ndpp",
    "update": "ppnp",
    "update_batch": "ppnnp",
    "score_batch": "ppnnp",
    "is_outlier": "ppnnp",
    "fit_with_progress": "ppnnpp",
    "fit_soft": "ppnndppp",
    "nu": "p:d",
    "merge_with_progress": "pppp",
    "preallocate": "p",
    "set_threads": "pn",
    "set_sensor_names": "ppn",
    "objective": "p:d",
    "support_vectors": "pppn",
    "outcome_count": "pi:u",
    "detector_new": "npp",
    "detector_train_with_progress": "ppnnpp",
    "detector_accept_with_progress": "ppnnpp",
    "detector_push_batch": "ppnnp",
    "detector_blame": "ppn",
    "detector_expected": "ppn",
    "detector_explain": "pp",
    "detector_cause": "pp",
    "detector_warmup_remaining": "p:n",
    "detector_training_summary": "ppn",
    "detector_scales": "ppn",
    "detector_set_aside": "ppnp",
    "detector_sensor_report": "pnpn",
    "detector_rhythm": "pnpn",
    "detector_adaptation": "ppn",
    "detector_pause_learning": "pb",
    "detector_revert": "p",
    "detector_train_at": "pppnnpp",
    "detector_train_tags": "ppnpp",
    "detector_push_batch_at": "pppnnp",
    "detector_push_tag": "pndtp",
    "detector_tick": "ptp",
    "detector_timing": "ppn",
    "detector_poll_incident": "ppn",
    "detector_open_incident": "pnpn",
    "detector_accept_incident": "pu",
    "detector_lost_incidents": "p:u",
    "detector_rows_seen": "p:u",
    "detector_set_sensitivity": "pd",
    "detector_set_direction": "pni",
    "detector_set_tolerance": "pnd",
    "detector_sensitivity": "p:d",
    "detector_sensor_limits": "pnpn",
}


def _check(status: Any, *_: object) -> Any:
    if status:
        raise exception_for(status, library.fisvdd_last_error().decode(errors="replace"))


def _load() -> ctypes.CDLL:
    suffix = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
    loaded = ctypes.CDLL(str(Path(__file__).with_name("libfisvdd" + suffix)))
    for name, signature in SIGNATURES.items():
        function, (arguments, colon, result) = getattr(loaded, f"fisvdd_{name}"), signature.partition(":")
        function.argtypes = [_TYPES[letter] for letter in arguments]
        function.restype = _TYPES.get(result if colon else "i")
        if not colon:
            function.errcheck = _check
    return loaded


library = _load()
