"""A folder of detectors, whose files are named and locked as the program names and locks them."""

import contextlib
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from ._library import CHARACTERS, call, ffi, new

_LOCK = ".fisvdd-lock"


def files(folder: Path) -> dict[str, Path]:
    return {unquote(path.stem): path for path in sorted(folder.iterdir()) if path.suffix == ".fisvdd"}


def machine_file_name(machine: str, escapes_letters: bool = False) -> str:
    """The file in which the program keeps a machine's detector, within a fleet's folder.

    Some file systems ignore case, so escape the letters if the folder has a file whose name differs from the usual one
    only in case.
    """
    if "\0" in machine:
        raise ValueError(f"the machine's name {machine!r} holds a NUL")
    name = ffi.new(CHARACTERS, 256)
    call("fisvdd_machine_file_name", machine.encode(), escapes_letters, name, len(name), new("size_t"))
    return str(ffi.string(name).decode())


def assign(folder: Path, names: list[str]) -> dict[str, Path]:
    """The file that each machine has, or else a new one that is its alone."""
    paths = files(folder)
    taken = {path.name.lower() for path in paths.values()}
    for name in names:
        if name not in paths:
            paths[name] = folder / machine_file_name(name, machine_file_name(name).lower() in taken)
            taken.add(paths[name].name.lower())
    return paths


def _lock(descriptor: int) -> None:
    """Raises BlockingIOError if another process holds the lock."""
    if sys.platform == "win32":
        import msvcrt

        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keeps other writers out, since a running `watch` would overwrite whatever is saved."""
    path = folder / _LOCK
    with contextlib.ExitStack() as stack:
        try:
            _lock_whole(folder, stack)
            while True:
                file = stack.enter_context(path.open("ab+"))
                _lock(file.fileno())
                # Its last holder may have removed it meanwhile.
                with contextlib.suppress(FileNotFoundError):
                    if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                        break
        except BlockingIOError:
            raise BlockingIOError(f"{folder} is in use: fisvdd is watching it, or writing to it") from None
        try:
            yield
        finally:
            # Windows removes no file that Python has open, and one that is left does no harm.
            with contextlib.suppress(OSError):
                path.unlink()


def _lock_whole(folder: Path, stack: "contextlib.ExitStack[bool | None]") -> None:
    """Release 0.3 locks the folder itself, where the system allows that."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        stack.callback(os.close, descriptor)
        _lock(descriptor)
    except BlockingIOError:
        raise
    except OSError:
        pass
