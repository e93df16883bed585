"""The page of `fisvdd report`. The program makes it, so that it is the same page from Python."""

import html
import os
import subprocess
import sys
import tempfile
from collections.abc import Hashable, Iterable, Mapping
from pathlib import Path
from typing import Any

from ._detector import Detector
from ._fleet import Fleet
from ._times import time_index

_PROGRAM = Path(__file__).parent / ("fisvdd-program.exe" if sys.platform == "win32" else "fisvdd-program")


class Report:
    """One page that opens offline. A notebook shows it in a frame."""

    html: str
    """The whole page."""

    messages: str
    """What the program said while it made the page, with its warnings and the backtest's summary."""

    def __init__(self, page: str, messages: str) -> None:
        self.html, self.messages = page, messages

    def __repr__(self) -> str:
        return f"<Report of {len(self.html):,} characters>"

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 80vh; min-height: 600px; border: 0"
        page = html.escape(self.html)
        return (
            f'<iframe title="fisvdd report" sandbox="allow-scripts" style="{style}" srcdoc="{page}"></iframe>'
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        Path(path).write_bytes(self.html.encode())


def _as_file(table: Any, path: Path) -> Path:
    """A file stays where it is, and a table is written to `path`."""
    if isinstance(table, str | os.PathLike):
        return Path(table).absolute()
    if hasattr(table, "to_pandas"):
        table = table.to_pandas()
    if not hasattr(table, "to_csv"):
        raise TypeError(f"a report needs a frame or the path of a file, not {type(table).__name__}")
    index, names = time_index(table.index), table.index.names
    if index is not None:
        is_length = index.dtype.kind == "m"
        table = table.set_axis(index.total_seconds() if is_length else index).rename_axis(names[0] or "time")
    table.to_csv(path, index=any(name is not None for name in table.index.names), encoding="utf-8")
    return path


def _as_saved(detector: Detector | Fleet | str | os.PathLike[str], folder: Path) -> Path:
    if isinstance(detector, str | os.PathLike):
        return Path(detector).absolute()
    if isinstance(detector, Fleet) and not detector and detector.like is not None:
        detector = detector.like
    path = folder / ("fleet" if isinstance(detector, Fleet) else "detector.fisvdd")
    detector.save(path)
    return path


def _flags(name: str, value: Any) -> list[str]:
    """Each value is joined to its flag, so that none can be taken for another flag."""
    flag = "--" + name.replace("_", "-")
    if value is None or isinstance(value, bool):
        return [flag] if value else []
    if isinstance(value, Mapping):
        return [f"{flag}={sensor}={getattr(own, 'name', str(own)).lower()}" for sensor, own in value.items()]
    values = value if isinstance(value, list | tuple) else [value]
    return [f"{flag}={own}" for own in values]


def report(
    data: Any,
    *,
    by: Hashable | list[Hashable] | None = None,
    time: Hashable | None = None,
    detector: Detector | Fleet | str | os.PathLike[str] | None = None,
    failures: Any = None,
    start: Any = None,
    end: Any = None,
    exclude: Iterable[tuple[Any, Any]] = (),
    title: str | None = None,
    **options: Any,
) -> Report:
    """Makes the page that says what needs attention, from a frame, a file or a list of those.

    `by` names the machines' column, and `time` that of the times if those are not the index. Without a `detector`, one is
    trained on the period from `start` to `end`, less the spans to `exclude`, or else on a healthy period that is found.
    A detector that is given is not changed. `failures` is a frame or a file with the machine, the time and perhaps a name.
    Any other option is a flag of `fisvdd report`, such as `horizon="7d"`, `when="power>50"` or `limit={"vibration": 4.5}`.
    """
    if isinstance(detector, Fleet):
        own = detector._columns
        by, time = own.by if by is None else by, own.time if time is None else time
        options = {"tag_column": own.tag, "value_column": own.value} | options
    if time is None and getattr(getattr(data, "index", None), "name", None) not in [None, by]:
        time = data.index.name
    with tempfile.TemporaryDirectory() as name:
        folder, tables = Path(name), data if isinstance(data, list) else [data]
        files = [_as_file(table, folder / f"readings{place or ''}") for place, table in enumerate(tables)]
        options |= {
            "by": by,
            "time_column": time or options.get("time_column"),
            "detector": None if detector is None else _as_saved(detector, folder),
            "failures": None if failures is None else _as_file(failures, folder / "failures"),
            "from": start,
            "to": end,
            "exclude": ["..".join("" if it is None else str(it) for it in span) for span in exclude],
            "title": title,
        }
        flags = [flag for option in options.items() for flag in _flags(*option)]
        command = [str(_PROGRAM), "report", "--output=-", *flags, *map(str, files)]
        ran = subprocess.run(command, capture_output=True, check=False, stdin=subprocess.DEVNULL)
    said = ran.stderr.decode(errors="replace").replace(name + os.sep, "").strip()
    if ran.returncode:
        raise ValueError(said.split("\n\nUsage:")[0].replace("error: ", "", 1))
    return Report(ran.stdout.decode(), said)
