"""Lets a long call report its progress, and stop on Ctrl-C."""

import threading
from collections.abc import Callable, Generator
from typing import Any

from ._library import c_type, ffi

Progress = Callable[[float], object]

# The C type has a second argument, which a callee may ignore.
_CALLBACK = ffi.typeof("int32_t(*)(double)")


def _listen(progress: Progress | None, caught: list[BaseException]) -> Generator[int, float, None]:
    """A waiting signal raises as a function is entered, before its `try`, and cffi would swallow that.
    A generator resumes inside its `try`."""
    try:
        fraction = yield 0
        while True:
            if progress:
                progress(fraction)
            fraction = yield 0
    except GeneratorExit:
        return
    except BaseException as error:  # noqa: BLE001 (it is raised again once C has returned)
        caught.append(error)
    while True:
        yield 1


def call_with_progress(function: Callable[..., Any], *arguments: object, progress: Progress | None) -> None:
    if progress is None and threading.current_thread() is not threading.main_thread():
        function(*arguments, None, None)
        return
    caught: list[BaseException] = []
    listener = _listen(progress, caught)
    next(listener)
    callback = ffi.callback(_CALLBACK, listener.send)
    try:
        function(*arguments, ffi.cast(c_type("progress_callback"), callback), None)
    except RuntimeError:
        if not caught:
            raise
    if caught:
        raise caught.pop()
