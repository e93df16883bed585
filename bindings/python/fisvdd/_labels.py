"""Matches the labels of columns, or of one row's values, to sensors."""

import operator
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any


def name_of(label: object) -> str:
    """The levels of a two-level label are joined, as the program joins the parts of a tag."""
    return ".".join(str(part) for part in label if part != "") if isinstance(label, tuple) else str(label)


def are_positions(labels: list[Any]) -> bool:
    """Whether they are only 0, 1, 2 and so on, in any order."""
    is_whole = all(hasattr(label, "__index__") for label in labels)
    return is_whole and sorted(map(operator.index, labels)) == list(range(len(labels)))


def match(given: Iterable[Any], names: list[str], dim: int) -> tuple[list[int], list[str]]:
    """The place among the labels of each sensor, and the sensors' names.

    `dim` is 0 and `names` empty where they are not known yet.
    """
    labels = list(given)
    own, places = [name_of(label) for label in labels], list(range(len(labels)))
    if are_positions(labels) and not (names and set(names) <= set(own)):
        if not names or labels == places:
            return sorted(places, key=labels.__getitem__), names
    elif not names:
        if dim:
            message = f"the sensors have no names, so {own[:8]} are taken in order"
            warnings.warn(message, stacklevel=2)
        return places, [] if dim else own
    if own == names:
        return places, names
    counts = Counter(own)
    if missing := [name for name in names if name not in counts]:
        raise ValueError(f"there is no column for the sensors {missing}")
    if repeated := [name for name in names if counts[name] > 1]:
        raise ValueError(f"there are several columns for the sensors {repeated}")
    place_of = dict(zip(own, places, strict=True))
    return [place_of[name] for name in names], names
