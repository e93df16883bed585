"""Gives a forked child whole objects, whatever the parent's other threads were doing to them.

A fork waits for short calls to end. For a long one, the child gets the object as it was before.
"""

import os
import threading
import weakref
from typing import Any, Protocol

from ._lock import Lock


class Forkable(Protocol):
    _lock: Lock
    _before: dict[str, Any] | None
    """Its state at the start of the long call that is running, if one is."""

    def _abandon_call(self) -> None: ...


forking = threading.RLock()
"""Held during a fork, so that no object comes and no long call ends meanwhile."""

_objects: "weakref.WeakSet[Forkable]" = weakref.WeakSet()
_idle: list[Forkable] = []
_busy: list[Forkable] = []


def watch(it: Forkable) -> None:
    with forking:
        _objects.add(it)


def _prepare() -> None:
    forking.acquire()
    for it in list(_objects):
        while not (is_idle := it._lock.gate.acquire(timeout=1e-3)) and it._before is None:
            pass
        (_idle if is_idle else _busy).append(it)


def _resume() -> None:
    while _idle:
        _idle.pop()._lock.gate.release()
    _busy.clear()
    forking.release()


def _resume_in_child() -> None:
    for it in _idle:
        it._lock.users &= {threading.get_ident()}
    for it in _busy:
        it._lock = Lock()
        it._abandon_call()
    _resume()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_prepare, after_in_parent=_resume, after_in_child=_resume_in_child)
