"""An exact fit to more rows than one computer holds, and fleets with a task for each machine."""

import operator
import sys
import warnings
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

try:
    from dask.array.core import Array
    from dask.base import compute
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("fisvdd.dask needs Dask: install the extra [dask]") from error

from . import _machines
from ._detector import Detector
from ._fleet import Fleet
from ._model import Model
from ._rows import Floats, read_rows

__all__ = ["fit", "push_incidents", "train"]

_BRANCHES = 8

# Of the rows outside, only this many travel in a round: those furthest out.
_MOST_OUTSIDE = 8192


def fit(data: Any, sigma: float, **options: Any) -> Model:
    """The model that `Model(sigma=sigma, **options).fit` would give for all of a Dask array or frame.

    It fits the partitions and merges them in a tree. Then it sends the model round for rows that are still
    outside, until there are none. Each round reads the data again, so they must not change meanwhile.
    """
    blank, partitions = Model(sigma=sigma, **options), _partitions(data)
    model: Model = _in_a_tree(_merge, [delayed(_fit_one)(blank, part) for part in partitions]).compute()
    if not model.support_count:
        raise ValueError("there are no rows to fit")
    # Each round fits all that were ever outside, so none can be outside twice, and the rounds end.
    strays = np.empty((0, model.dim))
    while True:
        sent = delayed(model, traverse=False)
        found = _in_a_tree(_furthest, [delayed(_outside)(sent, part) for part in partitions]).compute()
        before, strays = len(strays), np.unique(np.vstack([strays, found[:, 1:]]), axis=0)
        if len(strays) == before or model.fit(strays).is_capped:
            break
    if len(found):
        message = "some rows are still outside: raise sigma or max_support_vectors"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return model


def train(fleet: Fleet, frame: Any) -> Fleet:
    """As `fleet.train`, for a Dask frame. Each machine's rows must fit in one worker's memory."""
    machines, _, _ = _gather_machines(fleet, frame)
    tasks = {
        name: delayed(_machines.train)(name, rows, _whole(fleet._columns), _whole(fleet._options))
        for name, rows in machines.items()
    }
    return fleet._take_trained(_compute(tasks))


def push_incidents(fleet: Fleet, frame: Any) -> tuple[Any, Any]:
    """As `fleet.push_incidents`, for a Dask frame. The fleet gets new detectors, which have taken the rows."""
    machines, places, index = _gather_machines(fleet, frame)
    tasks = {
        name: delayed(_push_copy)(_whole(fleet._detector_for(name)), rows, _whole(fleet._columns))
        for name, rows in machines.items()
    }
    return fleet._take_pushed(_compute(tasks), places, index)


def _whole(value: Any) -> Any:
    return delayed(value, traverse=False)


def _compute(tasks: Any) -> Any:
    return compute(tasks)[0]  # type: ignore[no-untyped-call, unused-ignore]


def _gather_machines(fleet: Fleet, frame: Any) -> tuple[dict[str, Any], dict[str, Any], Any]:
    """For each machine, a task that gives its rows in order, and their positions; and the frame's index."""
    partitions, by = _partitions(frame), _whole(fleet._columns.by)
    fleet._split(getattr(frame, "_meta", frame))
    found = _compute([(delayed(_machines.split)(part, by), part.index) for part in partitions])
    pieces: dict[str, list[tuple[Any, Any]]] = {}
    start = 0
    for part, (own, index) in zip(partitions, found, strict=True):
        apart = delayed(_split)(part, by)
        for name, rows in own.items():
            pieces.setdefault(name, []).append((delayed(operator.getitem)(apart, _whole(name)), start + rows))
        start += len(index)
    concat = delayed(sys.modules["pandas"].concat)
    machines = {name: concat([task for task, _ in own]) for name, own in pieces.items()}
    places = {name: np.concatenate([rows for _, rows in own]) for name, own in pieces.items()}
    return machines, places, found[0][1].append([index for _, index in found[1:]])


def _partitions(data: Any) -> list[Any]:
    if not hasattr(data, "to_delayed"):
        raise TypeError(f"give a Dask array or frame, not {type(data).__name__}")
    if isinstance(data, Array) and data.ndim == 2 and data.numblocks[1] > 1:
        data = data.rechunk({1: -1})  # type: ignore[no-untyped-call, unused-ignore]
    parts = data.to_delayed()
    return list(parts.flat if isinstance(parts, np.ndarray) else parts)


def _in_a_tree(combine: Callable[[list[Any]], Any], tasks: list[Any]) -> Any:
    while len(tasks) > 1:
        tasks = [delayed(combine)(tasks[at : at + _BRANCHES]) for at in range(0, len(tasks), _BRANCHES)]
    return tasks[0]


# A task changes none of its arguments, since it runs again if a worker is lost.


def _split(partition: Any, by: list[Any]) -> dict[str, Any]:
    return {name: partition.iloc[rows] for name, rows in _machines.split(partition, by).items()}


def _push_copy(detector: Detector | None, rows: Any, columns: _machines.Columns) -> Any:
    return _machines.push(detector and detector.clone(), rows, columns)


def _fit_one(blank: Model, partition: Any) -> Model:
    return blank.clone().fit(partition) if len(partition) else blank


def _merge(models: list[Model]) -> Model:
    return reduce(Model.merge, models[1:], models[0].clone())


def _outside(model: Model, partition: Any) -> Floats:
    """Each row has its score before it."""
    rows = read_rows(partition, model.dim, model.sensor_names, is_history=True).values
    outside = rows[model.is_outlier(rows)]
    return _furthest([np.column_stack([model.score(outside), outside])])


def _furthest(parts: list[Floats]) -> Floats:
    rows = np.unique(np.vstack(parts), axis=0)
    return rows[-_MOST_OUTSIDE:].copy()
