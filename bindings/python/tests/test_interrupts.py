"""An object can be saved after Ctrl-C, in a signal handler, and in a forked child."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from fisvdd import Detector


def at_each_step(call, interrupt):
    """Runs `call` again and again, with `interrupt` at its first, second and every later chance.

    Python runs signal handlers as a function is entered, and after a built-in one returns.
    """
    for step in range(10_000):
        left = [step]

        def count(_frame, event, _argument, left=left):
            if event in ("call", "c_return"):
                left[0] -= 1
                if left[0] == -1:
                    interrupt()

        caught = None
        try:
            sys.setprofile(count)
            call()
        except KeyboardInterrupt as error:
            caught = error
        finally:
            sys.setprofile(None)
        if left[0] >= 0:
            assert step > 10
            return
        yield caught


def ctrl_c():
    raise KeyboardInterrupt


@pytest.fixture
def small(rows):
    return Detector().train(rows[:120])


def test_it_can_be_saved_wherever_ctrl_c_lands(small, model, rows):
    with ThreadPoolExecutor(1) as other:
        for owner, call in [(small, small.push), (model, model.score)]:
            for _traceback_still_held in at_each_step(lambda call=call: call(rows[0]), ctrl_c):
                assert owner.to_bytes() == other.submit(owner.to_bytes).result(10)
                call(rows[1])


def test_a_handler_can_save_wherever_it_lands(small, rows):
    saved = []
    list(at_each_step(lambda: small.push(rows[0]), lambda: saved.append(small.to_bytes())))
    assert len(saved) > 10 and all(Detector.from_bytes(file).dim == 3 for file in saved)


def test_a_handler_saves_what_there_was_before_a_long_call(small, rows, tmp_path):
    previous = signal.signal(signal.SIGUSR1, lambda *_: small.save(tmp_path / "it"))
    try:
        for call in [small.accept, small.train, small.push]:
            before = small.to_bytes()
            call(2 * rows[:200], progress=lambda _: signal.raise_signal(signal.SIGUSR1))
            assert (tmp_path / "it").read_bytes() == before != small.to_bytes()
    finally:
        signal.signal(signal.SIGUSR1, previous)


def succeeds_in_a_child(check):
    if (child := os.fork()) == 0:
        signal.alarm(20)
        try:
            os._exit(0 if check() else 1)
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_child_gets_whole_objects_while_other_threads_use_them(small, model, rows):
    for owner, call, later in [(small, small.train, small.push), (model, model.score, model.update)]:
        before, is_inside, may_end = owner.to_bytes(), threading.Event(), threading.Event()

        def wait(_, is_inside=is_inside, may_end=may_end):
            is_inside.set()
            may_end.wait()

        def check(owner=owner, before=before, later=later):
            return owner.to_bytes() == before and later(rows[0]) is not None

        with ThreadPoolExecutor(1) as other:
            running = other.submit(call, rows[:300], progress=wait)
            is_inside.wait()
            is_sound = succeeds_in_a_child(check)
            may_end.set()
            running.result()
        assert is_sound

    with ThreadPoolExecutor(1) as other:
        running = other.submit(lambda: [small.push(rows[:1000]) for _ in range(200)])
        assert all(succeeds_in_a_child(lambda: small.push(rows[0]).score >= 0) for _ in range(10))
        running.result()
