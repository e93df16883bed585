"""A detector for each of many machines."""

import dataclasses
import importlib
import os
import sys
import warnings
from collections.abc import Callable, Hashable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from . import _folder, _incidents, _machines
from ._detector import Detector
from ._machines import Columns, Pushed
from ._progress import Progress
from ._results import Basis, Health, State

T = TypeVar("T")


class Fleet(Mapping[str, Detector]):
    """Maps each machine's name to its detector. It needs pandas.

    `by` is the column, or the list of columns, that names each row's machine. Times are a frame's index, or
    else its column `time`. In long form, `tag` and `value` are the columns of a sensor's name and its reading.
    As in the program, NaN in a wide frame is an empty cell: see `Detector.push_records`.
    A machine that has no detector yet starts from the one that the fleet is `like`, if there is one.
    The other options are those of `Detector`.
    """

    skipped: dict[str, str]
    """The machines that the last call could not train or judge, each with the reason."""

    like: Detector | None
    """The detector that new machines start from."""

    def __init__(
        self,
        by: Hashable | list[Hashable],
        *,
        time: Hashable | None = None,
        tag: Hashable | None = None,
        value: Hashable | None = None,
        like: Detector | None = None,
        **options: Any,
    ) -> None:
        if (tag is None) != (value is None):
            raise ValueError("a table in long form needs both tag= and value=")
        # A wrong option fails now, and not for each machine in turn.
        Detector(**options)
        self._columns = Columns(list(by) if isinstance(by, list) else [by], time, tag, value)
        self._options, self.skipped, self.like = options, {}, like
        self._detectors: dict[str, Detector] = {}

    def __getitem__(self, name: str) -> Detector:
        return self._detectors[str(name)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._detectors)

    def __len__(self) -> int:
        return len(self._detectors)

    def __repr__(self) -> str:
        return f"<fisvdd.Fleet of {len(self)} machines>"

    def train(
        self,
        frame: Any,
        *,
        failures: Any = None,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> "Fleet":
        """Trains the machines in a frame, on all cores, and keeps any others. Returns the fleet.

        `failures` is a frame of the machine, the time and perhaps a name of each failure. See `Detector.train_lives`.
        """
        log = {} if failures is None else _machines.failures_by_machine(failures, self._columns)

        def train(name: str, rows: Any) -> Detector | str:
            return _machines.train(name, rows, self._columns, self._options, log.get(name))

        return self._take_trained(_each(frame, self._split(frame), train, threads, progress))

    def train_pooled(self, frame: Any, *, failures: Any = None, progress: Progress | None = None) -> "Fleet":
        """Trains one detector on all the machines in a frame, which the fleet is then `like`. Returns the fleet.
        `failures` are as for `train`."""

        def history(name: str, rows: Any) -> Any:
            try:
                return _machines.history(name, rows, self._columns)
            except ValueError as error:
                return str(error)

        each = self._sift(_each(frame, self._split(frame), history, 1, None), "pooled")
        sensors = list(dict.fromkeys(label for records in each.values() for label in records.columns))
        aligned, pooled = (
            [records.reindex(columns=sensors) for records in each.values()],
            Detector(**self._options),
        )
        if failures is None:
            self.like = pooled.train_pooled(aligned, progress=progress)
        else:
            log = _machines.failures_by_machine(failures, self._columns)
            own = [_machines.on_clock_of(log.get(name, []), records) for name, records in each.items()]
            lines = [(machine, *it) for machine, failed in enumerate(own) for it in failed]
            self.like = pooled.train_lives(aligned, lines, progress=progress)
        return self

    def _detector_for(self, name: str) -> Detector | None:
        if name in self._detectors or self.like is None or not name:
            return self._detectors.get(name)
        return Detector.like(self.like)

    def push(
        self,
        frame: Any,
        *,
        health: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> Any:
        """The verdicts of `push_incidents`."""
        return self.push_incidents(frame, health=health, threads=threads, progress=progress)[0]

    def push_incidents(
        self,
        frame: Any,
        *,
        health: bool = False,
        threads: int | None = None,
        progress: Progress | None = None,
    ) -> tuple[Any, Any]:
        """Gives the frames of `Detector.push_incidents`, each with a column `asset`.

        The verdicts are on the frame's index, with none for a machine that is skipped. In long form there is
        one for each machine and time instead. If it is interrupted, some machines have taken their rows.
        """

        def push(name: str, rows: Any) -> Pushed | str:
            return _machines.push(self._detector_for(name), rows, self._columns, health)

        places = self._split(frame)
        return self._take_pushed(_each(frame, places, push, threads, progress), places, frame.index)

    def health(self) -> Any:
        """A frame with the `Health` of each machine as it is now. Those that need attention soonest come first."""
        rows = {name: dataclasses.asdict(detector.health) for name, detector in self.items()}
        columns = [field.name for field in dataclasses.fields(Health)]
        table = (
            importlib.import_module("pandas")
            .DataFrame(list(rows.values()), list(rows), columns)
            .rename_axis("asset")
        )
        table["basis"] = [Basis(basis).name.lower().replace("_", " ") for basis in table.basis]
        return table.sort_values("priority", ascending=False, kind="stable")

    @staticmethod
    def rank(verdicts: Any, incidents: Any) -> Any:
        """From those two frames, a row for each machine that was judged, by its need of attention."""
        judged = verdicts.assign(row=np.arange(1, len(verdicts) + 1)).groupby("asset", sort=False)
        table = judged.agg(alarms=("alarm", "mean"), rows=("row", "size"), scored=("score", "count"))
        table = table[table.pop("scored") > 0].assign(incidents=0, open=0, severity=0.0)
        if "dismissed" in incidents:
            incidents = incidents[~incidents.dismissed]
        for name, own in incidents[incidents.asset.isin(table.index)].groupby("asset"):
            rows, is_open = judged.get_group(name).row.to_numpy(), own.closed_row.isna()
            ends = rows.searchsorted(own.closed_row.fillna(len(verdicts)).to_numpy(int), "right")
            lengths = ends - rows.searchsorted(own.opened_row)
            severity = (lengths * np.log1p(own.peak_score)).sum() / len(rows) * (1 + is_open.any())
            table.loc[name, ["incidents", "open", "severity"]] = len(own), is_open.sum(), severity
        return table.sort_values(["severity", "alarms"], ascending=False)

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Writes a detector file for each machine, as `fisvdd train --by` does."""
        path = Path(folder)
        path.mkdir(parents=True, exist_ok=True)
        with _folder.locked(path):
            files = _folder.assign(path, list(self))
            for name, detector in self.items():
                detector.save(files[name])

    @classmethod
    def load(cls, folder: str | os.PathLike[str], by: Hashable | list[Hashable], **options: Any) -> "Fleet":
        """Reads a folder from `save`, `fisvdd train --by` or `fisvdd watch`. The rest is as for a new fleet."""
        fleet = cls(by, **options)
        fleet._detectors = {name: Detector.load(path) for name, path in _folder.files(Path(folder)).items()}
        return fleet

    def _split(self, frame: Any) -> dict[str, Any]:
        places = _machines.split(frame, self._columns.by)
        for label in self._columns[1:]:
            if label is not None and label not in frame.columns and label not in frame.index.names:
                raise ValueError(f"there is no column {label!r} among {list(frame.columns)}")
        return places

    def _sift(self, results: Mapping[str, T | str], verb: str) -> dict[str, T]:
        self.skipped = {name: why for name, why in results.items() if isinstance(why, str)}
        reasons = "; ".join(f"{name!r}: {why}" for name, why in list(self.skipped.items())[:20])
        if len(self.skipped) == len(results):
            raise ValueError(f"no machine could be {verb}: {reasons or 'there are no rows'}")
        if self.skipped:
            warnings.warn(f"{len(self.skipped)} of the machines were not {verb}: {reasons}", stacklevel=4)
        return {name: result for name, result in results.items() if not isinstance(result, str)}

    def _take_trained(self, results: Mapping[str, Detector | str]) -> "Fleet":
        self._detectors |= self._sift(results, "trained")
        return self

    def _take_pushed(
        self, results: Mapping[str, Pushed | str], places: dict[str, Any], index: Any
    ) -> tuple[Any, Any]:
        pandas, pushed = sys.modules["pandas"], self._sift(results, "judged")
        self._detectors |= {name: it.detector for name, it in pushed.items()}
        parts = {name: it.verdicts.assign(asset=name) for name, it in pushed.items()}
        if self._columns.tag is None:
            blank = {"score": np.nan, "alarm": False, "state": int(State.NOT_JUDGED), "missing_sensors": 0}
            parts |= {name: pandas.DataFrame(blank | {"asset": name}, places[name]) for name in self.skipped}
            verdicts = pandas.concat([part.set_axis(places[name]) for name, part in parts.items()])
            verdicts = verdicts.sort_index().set_axis(index)
        else:
            verdicts = pandas.concat(parts.values()).sort_index(kind="stable")
            places = _machines.split(verdicts, ["asset"])

        def renumbered(name: str, own: Any) -> Any:
            def in_fleet(row: Any) -> Any:
                return row if pandas.isna(row) or row <= 0 else places[name][int(row) - 1] + 1

            rows = {
                key: own[key].map(in_fleet).astype(own[key].dtype) for key in ["opened_row", "closed_row"]
            }
            return _incidents.with_asset(own.assign(**rows), name)

        found = [renumbered(name, it.incidents) for name, it in pushed.items() if len(it.incidents)]
        incidents = pandas.concat(found or [_incidents.with_asset(_incidents.to_frame([], None), "")])
        return verdicts, incidents.sort_values("opened_row", kind="stable", ignore_index=True)


def _each(
    frame: Any,
    places: dict[str, Any],
    work: Callable[[str, Any], T],
    threads: int | None,
    progress: Progress | None,
) -> dict[str, T]:
    pool = ThreadPoolExecutor(os.cpu_count() if threads is None else threads)
    try:
        tasks = {name: pool.submit(work, name, frame.iloc[rows]) for name, rows in places.items()}
        for done, task in enumerate(as_completed(tasks.values()), 1):
            task.result()
            if progress:
                progress(done / len(tasks))
        return {name: task.result() for name, task in tasks.items()}
    finally:
        pool.shutdown(cancel_futures=True)
