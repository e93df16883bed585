"""The C library's rule for threads: many shared calls at a time, or one exclusive call.

Ctrl-C can raise as any Python function is entered, so the lock is given up only by built-in calls.
"""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class Lock:
    def __init__(self) -> None:
        self.gate = threading.RLock()
        """Held throughout an exclusive call, and only at the start of a shared one."""
        self.users: set[int] = set()

    def is_mine(self) -> bool:
        """Whether this thread is within a call, as a progress callback or a signal handler is."""
        return threading.get_ident() in self.users

    def run(self, is_exclusive: bool, work: Callable[..., T], *arguments: object) -> T:
        thread, users = threading.get_ident(), self.users
        if thread in users:
            raise RuntimeError(
                "from within a call on it, such as its progress callback, it can only be saved"
            )
        try:
            with self.gate:
                while is_exclusive and users:
                    time.sleep(1e-4)
                users.add(thread)
                if is_exclusive:
                    try:
                        return work(*arguments)
                    finally:
                        users.discard(thread)
            return work(*arguments)
        finally:
            users.discard(thread)
