"""The C interface, declared by its own header. cffi releases the GIL during each call.

Every type and function is looked up here, at import. A first look-up takes a lock of cffi's, which a signal handler
or a forked child could wait on for ever.
"""

import re
import sys
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from ._errors import exception_for

_HERE = Path(__file__).parent
_SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
# cffi has no preprocessor, and takes only the definitions of numbers.
_NOT_DECLARATIONS = r"(?m)//.*|^#ifdef __cplusplus[^#]*|^#(?!define \w+ \d).*"

_HEADER = re.sub(_NOT_DECLARATIONS, "", (_HERE / "fisvdd.h").read_text("utf-8"))
# To cffi a status is the same type as any other int32_t.
_GIVE_STATUS = frozenset(re.findall(r"(?m)^fisvdd_status (\w+)\(", _HEADER))

ffi: Any = cffi.FFI()
ffi.cdef(_HEADER)
library = ffi.dlopen(str(_HERE / f"libfisvdd{_SUFFIX}"))
_DECLARED = {name: getattr(library, name) for name in dir(library)}
_POINTERS = {
    name.removeprefix("fisvdd_"): ffi.typeof(f"{name} *")
    for name in [*ffi.list_types()[0], "size_t", "uint64_t", "double", "fisvdd_model *", "fisvdd_detector *"]
}
_TEXT = ffi.typeof("char *")
CHARACTERS = ffi.typeof("char[]")


def c_type(name: str) -> Any:
    """By its name in the header, without the prefix."""
    return _POINTERS[name].item


def new(name: str, value: Any = None) -> Any:
    """A pointer that owns a value of that type, by default of zeros."""
    return ffi.new(_POINTERS[name], value)


def dtype_of(kind: Any) -> np.dtype[Any]:
    """The layout of a C number or struct."""
    if kind.kind != "struct":
        return np.dtype(np.uintp if kind.cname == "size_t" else kind.cname.removesuffix("_t"))
    names, fields = zip(*kind.fields, strict=True)
    formats, offsets = [dtype_of(field.type) for field in fields], [field.offset for field in fields]
    return np.dtype({"names": names, "formats": formats, "offsets": offsets, "itemsize": ffi.sizeof(kind)})


def call(name: str, *arguments: Any) -> Any:
    """Takes None for NULL and an array for its data, gives text as a string, and raises a status."""
    function = _DECLARED[name]
    signature = ffi.typeof(function)
    passed = [
        ffi.NULL if it is None else ffi.from_buffer(kind, it) if isinstance(it, np.ndarray) else it
        for kind, it in zip(signature.args, arguments, strict=True)
    ]
    result = function(*passed)
    if name in _GIVE_STATUS and result:
        raise exception_for(result, call("fisvdd_last_error"))
    if signature.result is _TEXT:
        return ffi.string(result).decode(errors="replace") if result else None
    return result
