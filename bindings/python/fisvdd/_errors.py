"""Statuses, as exceptions."""

import re


class NotTrainedError(RuntimeError):
    """Nothing has been learnt yet."""


class TooFewRowsError(ValueError):
    """There are too few usable rows to train a detector."""


class FileFormatError(ValueError):
    """The bytes are damaged, of the other kind, or from a later release."""


_IO = 8
_KINDS: dict[int, type[Exception]] = {
    **dict.fromkeys([1, 2, 3, 4, 6, 12, 15], ValueError),
    **dict.fromkeys([9, 10, 11], FileFormatError),
    5: NotTrainedError,
    7: MemoryError,
    _IO: OSError,
    14: TooFewRowsError,
}


def exception_for(status: int, message: str) -> Exception:
    # With the system's number, OSError becomes FileNotFoundError and the like.
    if status == _IO and (found := re.fullmatch(r"(.*) \(os error (\d+)\)", message, re.DOTALL)):
        return OSError(int(found[2]), found[1], None, int(found[2]))
    return _KINDS.get(status, RuntimeError)(message)
