"""Numbers, names, arrays and paths, checked before ctypes can wrap or cut them."""

import ctypes
import operator
import os
from collections.abc import Iterable, Mapping
from typing import Any

from numpy.typing import NDArray

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def whole_number(name: str, value: Any, kind: Any = ctypes.c_size_t) -> int:
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = operator.index(value)
    if kind(number).value != number:
        raise ValueError(f"{name} is out of range: {number}")
    return number


def set_fields(options: ctypes.Structure, settings: Mapping[str, Any]) -> None:
    """Leaves the library's default for a setting of None."""
    for name, kind, *_ in options._fields_:
        if (value := settings.get(name)) is not None:
            setattr(
                options, name, float(value) if kind is ctypes.c_double else whole_number(name, value, kind)
            )


def name_list(names: Iterable[str] | None) -> list[str]:
    listed = [] if names is None else list(names)
    if isinstance(names, str) or not all(isinstance(name, str) for name in listed):
        raise TypeError("sensor_names must be a list of strings")
    return listed


def c_names(names: list[str], dim: int) -> "ctypes.Array[ctypes.c_char_p] | None":
    if names and len(names) != dim:
        raise ValueError(f"there are {len(names)} sensor names for {dim} sensors")
    return (ctypes.c_char_p * dim)(*(_whole(name.encode()) for name in names)) if names else None


def address(array: NDArray[Any]) -> int:
    """Of a C-ordered array. The first way is quicker, but refuses read-only and empty ones."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array.data))
    except (TypeError, ValueError):
        return array.ctypes.data


def c_path(path: Path) -> bytes:
    return _whole(os.fsencode(path))


def _whole(text: bytes) -> bytes:
    if b"\0" in text:
        raise ValueError(f"{text!r} holds a NUL")
    return text
