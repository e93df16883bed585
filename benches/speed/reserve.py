"""Times updates with a reserve beside release 0.1, whose reserve followed no path."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
from data import DataSet, store
from tables import table


def streams(folder: Path) -> list[DataSet]:
    """Support vectors on a ring or a line are nearly dependent, and more so with a wide sigma."""
    random, share = np.random.default_rng(1), np.linspace(0, 1, 20_000)
    circle = np.column_stack([np.cos(2 * np.pi * share), np.sin(2 * np.pi * share)])
    shapes = {
        "ring": (0.5, random.permutation(circle) * random.normal(1, 0.02, (len(share), 1))),
        "exact ring": (0.5, random.permutation(circle)),
        "shuffled line": (1.0, 20 * random.permutation(share)[:, np.newaxis]),
        "square, wide sigma": (1.0, random.uniform(-3, 3, (len(share), 2))),
        "circle in order": (0.5, circle),
        "ten laps": (0.5, np.tile(circle[::10], (10, 1))),
        "line in order": (1.0, 20 * share[:, np.newaxis]),
        "walk": (1.0, np.cumsum(random.normal(0, 0.05, (len(share), 2)), axis=0)),
    }
    return [store(folder, name, sigma, rows, rows[:1], np.zeros(1)) for name, (sigma, rows) in shapes.items()]


def print_updates(program: str, released: str, sets: list[DataSet], rounds: int) -> None:
    def time(case: str, data: DataSet, library: str) -> float:
        command = [program, case, str(data.dim), str(data.sigma), *map(str, data.files)]
        output = subprocess.check_output(command, env=os.environ | {"LD_PRELOAD": library})
        return float(json.loads(output.replace(b"-nan", b"NaN").replace(b"nan", b"NaN"))["learn"])

    def ratio(case: str, data: DataSet) -> str:
        # The machine's speed varies, so the two take turns and each keeps its best.
        now, then = np.min([[time(case, data, it) for it in ("", released)] for _ in range(rounds)], axis=0)
        return f"{now / then:.2f}"

    rows = ([data.name, ratio("update", data), ratio("batch", data)] for data in sets)
    table("Updates with a reserve, over 0.1's (at most 1.2)", ["stream", "row by row", "batch"], rows)
