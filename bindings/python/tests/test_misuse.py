"""Wrong calls, threads and interruptions give exceptions, and change nothing."""

import re
import signal
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fisvdd
import numpy as np
import pytest
from fisvdd import Detector, Model, _library

INCLUDE = Path(__file__).parents[3] / "include"


def test_wrong_calls_raise_the_fitting_exception(model, detector, rows, tmp_path):
    late_gap = np.vstack([3 * rows] * 40 + [[0, np.nan, 0]])
    cases = [
        (ValueError, "values in a row", lambda: model.score([1, 2])),
        (ValueError, "shape", lambda: model.score(np.zeros((2, 2, 3)))),
        (ValueError, "row 60000, column 1", lambda: model.update(late_gap)),
        (TypeError, "real numbers", lambda: model.fit(["a", "b", "c"])),
        (TypeError, "real numbers", lambda: model.fit(rows + 1j)),
        (TypeError, "only a Model", lambda: model.merge(detector)),
        (ValueError, "sigma", lambda: model.merge(Model(3, 2))),
        (ValueError, "2 sensor names", lambda: model.set_sensor_names(["a", "b"])),
        (ValueError, "NUL", lambda: model.save("a\0b")),
        (TypeError, "sigma", lambda: Model(3)),
        (ValueError, "out of range", lambda: Model(-1, 1)),
        (ValueError, "out of range", lambda: Detector(2, alarm_count=2**32 + 1)),
        (TypeError, "whole number", lambda: Detector(2.5)),
        (ValueError, "scales has 1", lambda: Detector(2, scales=[1])),
        (ValueError, "no sensor 'x'", lambda: detector.sensor_report("x")),
        (ValueError, "sensor", lambda: detector.sensor_report(3)),
        (fisvdd.NotTrainedError, "model", lambda: Model(3, 1).score(rows)),
        (fisvdd.NotTrainedError, "not trained", lambda: Detector().scales),
        (fisvdd.TooFewRowsError, "20", lambda: detector.train(rows[:20])),
        (fisvdd.FileFormatError, "detector", lambda: Model.from_bytes(detector.to_bytes())),
        (fisvdd.FileFormatError, "file", lambda: Model.from_bytes(model.to_bytes()[:-1])),
        (FileNotFoundError, "absent", lambda: Model.load(tmp_path / "absent")),
        (AttributeError, "handle", lambda: Model.__new__(Model).score(rows)),
        (RuntimeError, "within a call", lambda: model.fit(2 * rows, progress=lambda _: model.score(rows))),
    ]
    before = model.to_bytes(), detector.to_bytes()
    for kind, message, call in cases:
        with pytest.raises(kind, match=message):
            call()
    assert (model.to_bytes(), detector.to_bytes()) == before


def test_progress_rises_to_one_and_may_cancel(model, detector, rows):
    for owner, call in [
        (model, model.fit),
        (model, model.update),
        (detector, detector.train),
        (detector, detector.push),
    ]:
        before, fractions = owner.to_bytes(), []
        with pytest.raises(ZeroDivisionError):
            call(2 * rows, progress=lambda _: 1 / 0)
        assert owner.to_bytes() == before
        call(2 * rows, progress=fractions.append)
        assert fractions == sorted(fractions) and fractions[-1] == 1 and owner.to_bytes() != before


@pytest.fixture
def ctrl_c():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_stops_a_long_call_from_another_thread(detector, ctrl_c):
    many, model = np.random.default_rng(2).normal(size=(2_000_000, 3)), Model(3, 0.1)
    model.update([0, 0, 0])
    for owner, call in [
        (model, model.fit),
        (model, model.update),
        (detector, detector.train),
        (detector, detector.push),
    ]:
        before = owner.to_bytes()
        # The timer's thread can run only because the call has released the GIL.
        threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
        with pytest.raises(KeyboardInterrupt):
            call(many)
            time.sleep(5)
        assert owner.to_bytes() == before


def test_threads_may_share_objects(model, detector, rows):
    other = model.clone()
    calls = [
        lambda row: model.update(2 * row),
        lambda _: model.score(rows),
        lambda _: model.merge(other),
        lambda _: other.merge(model),
        lambda _: Model.from_bytes(model.to_bytes()),
        lambda _: detector.clone(),
        detector.push,
    ]
    with ThreadPoolExecutor(6) as pool:
        for future in [pool.submit(call, row) for row in rows[:60] for call in calls]:
            future.result()
    assert sum(map(model.outcome_count, fisvdd.Outcome)) == 60


def test_the_layouts_are_the_compilers():
    checks = []
    for name in ["verdict", "expected", "time", "tag_reading"]:
        layout = _library.dtype_of(_library.c_type(name))
        checks.append(f"sizeof(fisvdd_{name}) == {layout.itemsize}")
        for field, (kind, offset) in layout.fields.items():
            checks.append(f"offsetof(fisvdd_{name}, {field}) == {offset}")
            checks.append(f"sizeof(((fisvdd_{name} *)0)->{field}) == {kind.itemsize}")
    source = "#include <fisvdd.h>\n" + "".join(f'_Static_assert({check}, "");\n' for check in checks)
    subprocess.run(["cc", "-fsyntax-only", f"-I{INCLUDE}", "-xc", "-"], input=source.encode(), check=True)


def test_the_package_covers_the_header():
    header = (INCLUDE / "fisvdd.h").read_text()
    enums = [fisvdd.Outcome, fisvdd.State, fisvdd.Reason, fisvdd.SensorKind, fisvdd.Cause, fisvdd.Direction]
    for enum in [*enums, fisvdd.Event, fisvdd.Severity, fisvdd.Basis]:
        prefix = enum.__name__.removeprefix("Sensor").upper()
        defined = dict(re.findall(rf"#define FISVDD_{prefix}_(?!PENDING)(\w+) (\d+)", header))
        assert defined == {it.name: str(it.value) for it in enum}

    source = "".join(file.read_text() for file in Path(fisvdd.__file__).parent.glob("*.py"))
    called = set(re.findall(r'"(?:fisvdd_)?(?:detector_)?(\w+)"', source))
    declared = re.findall(r"\bfisvdd_(?:detector_)?(\w+)\([^)]*\);", re.sub("//.*", "", header))
    plain = [{re.sub("_with_progress|_batch", "", name) for name in names} for names in (declared, called)]
    # Python's exceptions and enums have names of their own.
    assert plain[0] - plain[1] == {
        "status_message",
        "state_name",
        "cause_name",
        "event_name",
        "severity_name",
        "lack_name",
        "basis_name",
        "sensor_status_name",
        # `options` leaves out the settings of single sensors.
        "given_scale",
    }
