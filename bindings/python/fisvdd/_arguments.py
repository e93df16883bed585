"""Numbers, names and paths, checked before C can wrap or cut them."""

import operator
import os
from collections.abc import Iterable, Mapping
from typing import Any

from ._library import CHARACTERS, c_type, ffi

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def whole_number(name: str, value: Any, kind: Any = None) -> int:
    if not hasattr(value, "__index__"):
        raise TypeError(f"{name} must be a whole number, not {value!r}")
    number = operator.index(value)
    if int(ffi.cast(kind or c_type("size_t"), number)) != number:
        raise ValueError(f"{name} is out of range: {number}")
    return number


def number_fields(options: Any) -> dict[str, Any]:
    """The type of each setting that is one number."""
    fields = ffi.typeof(options).item.fields[1:]
    return {name: field.type for name, field in fields if field.type.kind == "primitive"}


def set_fields(options: Any, settings: Mapping[str, Any]) -> None:
    """Leaves the library's default for a setting of None."""
    for name, kind in number_fields(options).items():
        if (value := settings.get(name)) is not None:
            setattr(
                options, name, float(value) if kind.cname == "double" else whole_number(name, value, kind)
            )


def name_list(names: Iterable[str] | None) -> list[str]:
    listed = [] if names is None else list(names)
    if isinstance(names, str) or not all(isinstance(name, str) for name in listed):
        raise TypeError("sensor_names must be a list of strings")
    return listed


def c_names(names: list[str], dim: int) -> list[Any] | None:
    if names and len(names) != dim:
        raise ValueError(f"there are {len(names)} sensor names for {dim} sensors")
    return [ffi.new(CHARACTERS, _whole(name.encode())) for name in names] or None


def c_path(path: Path) -> bytes:
    return _whole(os.fsencode(path))


def _whole(text: bytes) -> bytes:
    if b"\0" in text:
        raise ValueError(f"{text!r} holds a NUL")
    return text


def c_text(what: str, text: str) -> bytes:
    if not isinstance(text, str):
        raise TypeError(f"{what} must be a str, not {type(text).__name__}")
    if "\0" in text:
        raise ValueError(f"{what} cannot hold a NUL")
    return text.encode()


def place_of(name: str, names: list[str]) -> int:
    if name not in names:
        raise ValueError(f"there is no sensor {name!r} among {names}")
    return names.index(name)


def sensor_position(sensor: int | str, names: list[str]) -> int:
    return whole_number("sensor", place_of(sensor, names) if isinstance(sensor, str) else sensor)
