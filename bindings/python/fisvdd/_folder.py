"""A folder of detectors, whose files are named as the program names them."""

import contextlib
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

_LONGEST_STEM = 248

# Windows takes these for devices, and any system the others for hidden or a flag.
_SPECIAL = re.compile(r"[.-]|(con|prn|aux|nul|com[0-9]|lpt[0-9])(\.|\Z)", re.IGNORECASE | re.ASCII)


def files(folder: Path) -> dict[str, Path]:
    return {unquote(path.stem): path for path in sorted(folder.iterdir()) if path.suffix == ".fisvdd"}


def _stem(name: str, clashes: bool) -> str:
    """As in a URL. Letters too are escaped if it `clashes` with a name that differs only in case."""
    escaped = f"[^0-9_.{'' if clashes else 'A-Za-z'}-]" + ("|^." if _SPECIAL.match(name) else "")
    return re.sub(escaped, lambda found: "".join(f"%{byte:02X}" for byte in found[0].encode()), name)


def check_name(name: str) -> None:
    if not name:
        raise ValueError("its rows name no machine")
    if len(_stem(name, False)) > _LONGEST_STEM:
        raise ValueError(f"its name is longer than the limit of {_LONGEST_STEM} bytes, once escaped")


def assign(folder: Path, names: list[str]) -> dict[str, Path]:
    """The file that each machine has, or else a new one that is its alone."""
    paths = files(folder)
    taken = {path.stem.lower() for path in paths.values()}
    for name in names:
        if name not in paths:
            stem = _stem(name, _stem(name, False).lower() in taken)
            taken.add(stem.lower())
            paths[name] = folder / f"{stem}.fisvdd"
    return paths


@contextlib.contextmanager
def locked(folder: Path) -> Iterator[None]:
    """As by the program, since a running `watch` would overwrite whatever is saved."""
    with contextlib.ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise BlockingIOError(
                    f"{folder} is in use: fisvdd is watching it, or writing to it"
                ) from None
            except OSError:
                pass  # Some network file systems lock no folders.
        yield
