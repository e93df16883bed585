"""What a model and a detector share: the C handle, files, copies and batches."""

import copyreg
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, ClassVar, Self, TypeVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _fork
from ._arguments import Path, c_path, c_text, number_fields, whole_number
from ._errors import NotTrainedError
from ._library import call, ffi, library, new
from ._lock import Lock
from ._progress import Progress, call_with_progress
from ._rows import Data, Floats, Rows, read_rows

T = TypeVar("T")

LEAST_CHUNK = 1024


class Handle:
    """Owns a C object."""

    def __init__(self, prefix: str, maker: str, *arguments: object) -> None:
        self._prefix, self._made = prefix, new("model *" if prefix == "fisvdd_" else "detector *")
        # The library must stay loaded for as long, even while Python shuts down.
        self._library, self._free = library, getattr(library, prefix + "free")
        call(prefix + maker, *arguments, self._made)
        self.dim: int = self.call("dim")
        self.names: list[str] = []
        if self.call("sensor_name", 0) is not None:
            self.names = [self.call("sensor_name", sensor) for sensor in range(self.dim)]

    def __del__(self) -> None:
        self._free(self.pointer)

    @property
    def pointer(self) -> Any:
        return self._made[0]

    def abandon(self) -> None:
        self._made[0] = ffi.NULL

    def call(self, name: str, *arguments: object) -> Any:
        return call(self._prefix + name, self.pointer, *arguments)

    def fill(self, name: str, kind: str, *arguments: object) -> Any:
        """Calls a function that ends in a struct and its size."""
        struct = new(kind)
        self.call(name, *arguments, struct, ffi.sizeof(struct[0]))
        return struct

    def to_bytes(self) -> bytes:
        size = new("size_t")
        self.call("save_buffer", None, 0, size)
        buffer = bytearray(size[0])
        self.call("save_buffer", ffi.from_buffer(buffer), len(buffer), size)
        return bytes(buffer)


class Base(ABC):
    _PREFIX: ClassVar[str]

    _lock: Lock
    _handle: Handle
    _settings: dict[str, Any] | None
    """Kept until the first rows come, which may bring the number of sensors and their names."""
    _has_dim: bool
    _before: dict[str, Any] | None
    """During a long call, the state at its start, which is what a signal handler saves and a fork gets."""

    def __new__(cls, *_: Any, **__: Any) -> Self:
        made = super().__new__(cls)
        made._lock, made._settings, made._has_dim, made._before = Lock(), None, True, None
        _fork.watch(made)
        return made

    @abstractmethod
    def _make(self, dim: int, names: list[str], settings: dict[str, Any]) -> Handle: ...

    def _start(self, dim: int | None, names: list[str], settings: dict[str, Any]) -> None:
        def start() -> None:
            # Until the sensors are known, a stand-in checks the settings and answers questions.
            known = dim if dim is not None else len(names) or None
            per_sensor = {} if known is not None else {"scales": None, "sensor_kinds": None, "when": None}
            self._handle = self._make(1 if known is None else known, names, settings | per_sensor)
            self._settings, self._has_dim = settings, known is not None

        self._lock.run(True, start)

    def _learn(self, data: Data | Rows, is_history: bool, work: Callable[[Rows], T]) -> T:
        def learn() -> T:
            before, is_new, self._before = self._handle, self._settings is not None, None
            rows = (
                data
                if isinstance(data, Rows)
                else read_rows(data, self.dim, before.names, is_history, is_new)
            )
            try:
                if self._settings is not None and (not self._has_dim or rows.names != before.names):
                    self._handle = self._make(self.dim or rows.values.shape[1], rows.names, self._settings)
                result = work(rows)
            except BaseException:
                if is_new:
                    self._handle = before
                raise
            self._settings, self._has_dim = None, True
            return result

        return self._lock.run(True, learn)

    def _learn_at_length(self, name: str, data: Data, progress: Progress | None) -> None:
        self._learn(
            data,
            True,
            lambda rows: self._report(f"{name}_with_progress", progress, rows.values, *rows.values.shape),
        )

    def _report(self, name: str, progress: Progress | None, *arguments: object) -> None:
        self._at_length(lambda: call_with_progress(self._handle.call, name, *arguments, progress=progress))

    def _at_length(self, work: Callable[[], T], may_need_undoing: bool = False) -> T:
        """Runs a long part of an exclusive call."""
        before = self._state()
        try:
            self._before = before
            return work()
        except BaseException:
            if may_need_undoing:
                self._restore(before)
            raise
        finally:
            with _fork.forking:
                self._before = None

    def _abandon_call(self) -> None:
        before, self._before = self._before, None
        if before is not None:
            # The C object may be half changed, so it is not even freed.
            self._handle.abandon()
            self._restore(before)

    def _ask(self, name: str, *arguments: object) -> Any:
        return self._lock.run(False, lambda: self._handle.call(name, *arguments))

    def _tell(self, name: str, *arguments: object) -> None:
        self._lock.run(True, lambda: self._handle.call(name, *arguments))

    def _fill(self, name: str, kind: str, *arguments: object) -> Any:
        return self._lock.run(True, lambda: self._handle.fill(name, kind, *arguments))

    def _saving(self, work: Callable[["Base"], T]) -> T:
        """Runs a shared call that may also be made from within another."""
        if not self._lock.is_mine():
            return self._lock.run(False, work, self)
        if self._before is None:
            return work(self)
        earlier = type(self).__new__(type(self))
        earlier._restore(self._before)
        return work(earlier)

    def _batch(
        self,
        name: str,
        values: Floats,
        dtype: DTypeLike,
        most_rows: Callable[[int], int],
        progress: Progress | None,
    ) -> NDArray[Any]:
        """Calls a batch function a chunk at a time, so that Ctrl-C is heard."""
        (count, dim), results, start = values.shape, np.empty(len(values), dtype), 0
        if not count:
            self._handle.call(name, None, 0, dim, None)
        while start < count:
            size = min(count - start, max(LEAST_CHUNK, most_rows(start)))
            try:
                self._handle.call(name, values[start:], size, dim, results[start:])
            except ValueError:
                if start and (wrong := np.argwhere(~np.isfinite(values[start : start + size]))).size:
                    raise ValueError(
                        f"row {start + wrong[0, 0]}, column {wrong[0, 1]} is not finite"
                    ) from None
                raise
            start += size
            if progress:
                progress(start / count)
        return results

    def _changing_batch(
        self,
        name: str,
        values: Floats,
        dtype: DTypeLike,
        most_rows: Callable[[int], int],
        progress: Progress | None,
    ) -> NDArray[Any]:
        """`_batch`, undone if it is stopped midway."""
        if len(values) <= LEAST_CHUNK and not progress:
            return self._batch(name, values, dtype, most_rows, None)
        return self._at_length(
            lambda: self._batch(name, values, dtype, most_rows, progress), may_need_undoing=True
        )

    def _state(self) -> dict[str, Any]:
        return {"file": self._handle.to_bytes()}

    def _restore(self, state: dict[str, Any]) -> None:
        self._handle = self._open(state["file"])

    @classmethod
    def _open(cls, data: bytes) -> Handle:
        return Handle(cls._PREFIX, "load_buffer", data, len(data))

    @classmethod
    def _wrap(cls, handle: Handle) -> Self:
        made = cls.__new__(cls)
        made._handle = handle
        return made

    @classmethod
    def load(cls, path: Path) -> Self:
        """Reads a file saved from any language, or by the program."""
        return cls._wrap(Handle(cls._PREFIX, "load", c_path(path)))

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Self:
        return cls._wrap(cls._open(memoryview(data).tobytes()))

    def save(self, path: Path) -> None:
        """Writes a file atomically: `path` holds the old file or the whole new one."""
        self._check_dim()
        self._saving(lambda it: it._handle.call("save", c_path(path)))

    def to_bytes(self) -> bytes:
        self._check_dim()
        return self._saving(lambda it: it._handle.to_bytes())

    def to_c_header(self, name: str, *, max_bytes: int | None = None, rows: Data | None = None) -> str:
        """The text of a C99 header that judges readings on a microcontroller. Its identifiers start with `name`.

        If it would take more flash than `max_bytes`, it gets a looser boundary, which is fitted to the training
        `rows`. The header's first comment says what that costs, and what a detector's header leaves out.
        """
        self._check_dim()
        # To the library, a budget of zero is none.
        budget = 0 if max_bytes is None else max(whole_number("max_bytes", max_bytes), 1)

        def write() -> str:
            handle, size = self._handle, new("size_t")
            values = read_rows(
                np.empty((0, handle.dim)) if rows is None else rows, handle.dim, handle.names, True
            ).values
            arguments = c_text("name", name), budget, values, *values.shape
            handle.call("c_header", *arguments, None, 0, size)
            text = bytearray(size[0])
            handle.call("c_header", *arguments, ffi.from_buffer(text), len(text), size)
            return text[:-1].decode()

        return self._lock.run(False, write)

    def _check_dim(self) -> None:
        if not self._has_dim:
            raise NotTrainedError("it has seen no rows, and was given no dim")

    def clone(self) -> Self:
        """An independent copy, as `copy.copy` also gives."""
        copy = type(self).__new__(type(self))

        def fill(it: Base) -> None:
            copy._handle = Handle(self._PREFIX, "clone", it._handle.pointer)
            copy._settings, copy._has_dim = self._settings, self._has_dim

        self._saving(fill)
        return copy

    def __copy__(self) -> Self:
        return self.clone()

    def __deepcopy__(self, _memo: object) -> Self:
        return self.clone()

    def __getstate__(self) -> dict[str, Any]:
        return self._saving(lambda it: it._state() | {"settings": self._settings, "has_dim": self._has_dim})

    def __setstate__(self, state: dict[str, Any]) -> None:
        def restore() -> None:
            self._restore(state | {"file": memoryview(state["file"]).tobytes()})
            self._settings, self._has_dim = state["settings"], state["has_dim"]

        self._lock.run(True, restore)

    def __reduce__(self) -> tuple[Any, ...]:
        return copyreg.__newobj__, (type(self),), self.__getstate__()  # type: ignore[attr-defined]

    def __repr__(self) -> str:
        return f"<fisvdd.{type(self).__name__} of {self.dim} sensors>"

    @property
    def dim(self) -> int:
        """The number of sensors, or 0 until it is known."""
        return self._handle.dim if self._has_dim else 0

    @property
    def sensor_names(self) -> list[str]:
        """The name of each sensor, or none."""
        return list(self._handle.names)

    @property
    def sigma(self) -> float:
        """The bandwidth. A detector's is in scales, and NaN until it is trained."""
        return float(self._ask("sigma"))

    @property
    def support_count(self) -> int:
        return int(self._ask("support_count"))

    @property
    def is_capped(self) -> bool:
        """Whether the cap on support vectors has kept a row out."""
        return bool(self._ask("is_capped"))

    @property
    def memory_usage(self) -> int:
        """The bytes of memory that the library holds for it."""
        return int(self._ask("memory_usage"))

    def _options(self, kind: str) -> dict[str, Any]:
        options = self._fill("get_options", kind)
        return {name: getattr(options, name) for name in number_fields(options)}
