"""An exact fit to more rows than one machine holds."""

import warnings
from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np

try:
    from dask.array.core import Array
    from dask.delayed import delayed
except ImportError as error:
    raise ImportError("fisvdd.dask needs Dask: install the extra [dask]") from error

from ._model import Model
from ._rows import Floats, read_rows

__all__ = ["fit"]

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
