"""Times the training of detectors beside release 0.2, and capped fits beside 0.1."""

import numpy as np
from data import DataSet, Rows, plant, training_rows
from library import Library, seconds
from tables import duration, table


def wide_plant(sensors: int) -> Rows:
    """5,000 rows of sensors that mix slowly varying causes, each with its own noise."""
    random, count = np.random.default_rng(1), sensors // 4
    causes = random.normal(size=(5000, count))
    for row in range(1, len(causes)):
        causes[row] = 0.9 * causes[row - 1] + 0.436 * causes[row]
    rows: Rows = causes @ random.normal(size=(count, sensors)) / count**0.5
    return rows + 0.3 * random.normal(size=rows.shape)


def print_detectors(library: Library, released: Library | None, histories: dict[str, Rows]) -> None:
    def row(name: str, rows: Rows) -> list[str]:
        # The machine's speed varies, so the two take turns and each keeps its best.
        builds, turns = [library, released or library], 3 if rows.shape[1] < 100 else 1
        costs = np.min([[build.detector_cost(rows) for build in builds] for _ in range(turns)], axis=0)
        (training, held, push), ratios = (
            costs[0],
            [f"{it:.2f}" if released else "" for it in costs[0] / costs[1]],
        )
        return [name, duration(training), ratios[0], duration(push), ratios[2], f"{held / 1e6:.1f}"]

    heads = [
        "history",
        "training",
        "over 0.2's (at most 2)",
        "one push",
        "over 0.2's (at most 1.5)",
        "MB held",
    ]
    table("Detectors", heads, (row(name, rows) for name, rows in histories.items()))


def print_plants(library: Library, released: Library | None) -> None:
    found = {name: plant(name, "train") for name in ("gecco", "batadal", "smd-2-1")}
    print_detectors(library, released, {name: rows for name, rows in found.items() if rows is not None})


def print_wide_plants(library: Library, released: Library | None) -> None:
    print_detectors(library, released, {f"{count} sensors": wide_plant(count) for count in (50, 500, 2048)})


def print_capped_fits(library: Library, released: Library | None, sets: list[DataSet]) -> None:
    """Each cap is the size of an uncapped fit, and half its sigma then wants several times as many."""

    def row(data: DataSet) -> list[str]:
        rows = training_rows(data)
        cap, _ = library.fit(rows, data.sigma, 4096)
        free = seconds(lambda: library.fit(rows, data.sigma, 4096))
        capped = seconds(lambda: library.fit(rows, data.sigma / 2, cap))
        objective = library.fit(rows, data.sigma / 2, cap)[1]
        excess = (
            f"{100 * (objective / released.fit(rows, data.sigma / 2, cap)[1] - 1):+.2f} %" if released else ""
        )
        return [data.name, str(cap), f"{capped / free:.1f}", excess]

    heads = ["set", "cap", "time over an uncapped fit's (at most 3)", "L over 0.1's (at most +0.1 %)"]
    table("Fits that hit the cap", heads, map(row, sets))
