"""The C library's rule for threads: many shared calls at a time, or one exclusive call."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager


class Lock:
    def __init__(self) -> None:
        self._gate = threading.Lock()
        self._idle: threading.Condition | None = None
        """Made when an exclusive call first has to wait, since using it costs microseconds."""
        self._users: set[int] = set()
        self._readers: set[int] = set()

    @contextmanager
    def held(self, is_exclusive: bool) -> Iterator[None]:
        thread = threading.get_ident()
        if thread in self._users:
            raise RuntimeError(
                "an object cannot be used from within a call on it, such as its progress callback"
            )
        try:
            self._users.add(thread)
            with self._gate:
                if is_exclusive:
                    if self._readers:
                        self._wait_for_readers()
                    yield
                    return
                self._readers.add(thread)
            yield
        finally:
            self._users.discard(thread)
            self._readers.discard(thread)
            if self._idle and not is_exclusive:
                with self._idle:
                    self._idle.notify()

    def _wait_for_readers(self) -> None:
        self._idle = self._idle or threading.Condition()
        with self._idle:
            self._idle.wait_for(lambda: not self._readers)
