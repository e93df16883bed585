"""Wrong calls, threads and interruptions give exceptions, and change nothing."""

import ctypes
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


def test_the_declarations_match_the_header(tmp_path):
    checks = []
    for name, struct in vars(_library).items():
        if isinstance(struct, type) and issubclass(struct, ctypes.Structure):
            c_name = "fisvdd" + re.sub("[A-Z]", r"_\g<0>", name).lower()
            checks.append(f"sizeof({c_name}) == {ctypes.sizeof(struct)}")
            checks += [
                f"offsetof({c_name}, {it}) == {getattr(struct, it).offset}" for it, _ in struct._fields_
            ]
    enums = {
        "OUTCOME": fisvdd.Outcome,
        "STATE": fisvdd.State,
        "REASON": fisvdd.Reason,
        "KIND": fisvdd.SensorKind,
        "CAUSE": fisvdd.Cause,
        "DIRECTION": fisvdd.Direction,
    }
    checks += [f"FISVDD_{prefix}_{it.name} == {it.value}" for prefix, enum in enums.items() for it in enum]
    source = "#include <fisvdd.h>\n" + "".join(f'_Static_assert({check}, "");\n' for check in checks)
    subprocess.run(["cc", "-fsyntax-only", f"-I{INCLUDE}", "-xc", "-"], input=source.encode(), check=True)

    header = re.sub(r"//.*|#.*", "", (INCLUDE / "fisvdd.h").read_text())
    declared = dict(re.findall(r"\bfisvdd_(\w+)\(([^)]*)\);", header))
    for name, signature in _library.SIGNATURES.items():
        assert len(signature.partition(":")[0]) == declared[name].count(",") + (declared[name] != "void"), (
            name
        )
    covered = {re.sub("_with_progress|_batch", "", name) for name in _library.SIGNATURES} | set(
        _library.SIGNATURES
    )
    assert set(declared) - covered == {"status_message"}
