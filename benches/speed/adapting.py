"""The cost of an adapting detector, beside the Rust and the Java Random Cut Forest and release 0.3 on the same rows."""

import json
import os
import shutil
import subprocess
import time
from pathlib import Path

import krcf
import numpy as np
from data import DataSet, Rows, plant, store
from tables import duration, table

# The forest is slow, and its cost does not change along a recording.
FOREST_ROWS = 10_000


def forest_command(folder: Path) -> list[str] | None:
    if not (shutil.which("mvn") and shutil.which("java")):
        print("Random Cut Forest needs Java and Maven, and is left out.\n")
        return None
    source, paths = Path(__file__).with_name("forest"), folder / "classpath"
    goal = ["dependency:build-classpath", f"-Dmdep.outputFile={paths}"]
    subprocess.run(["mvn", "-q", "-B", "-f", source / "pom.xml", *goal], check=True)
    return ["java", "-cp", paths.read_text(), str(source / "Forest.java")]


def rust_forest_seconds(train: Rows, test: Rows) -> float:
    """The mean time of a score and an update, less that of a call that only passes the row from Python."""
    settings = {"dimensions": train.shape[1], "shingle_size": 4, "num_trees": 50, "sample_size": 256}
    forest = krcf.RandomCutForest(settings | {"random_seed": 1, "parallel_execution_enabled": False})
    for row in train[:FOREST_ROWS].tolist():
        forest.update(row)
    rows, start = test[:FOREST_ROWS].tolist(), time.perf_counter()
    for row in rows:
        forest.score(row)
        forest.update(row)
    middle = time.perf_counter()
    for row in rows:
        forest.shingled_point(row)
    return (2 * middle - start - time.perf_counter()) / len(rows)


def cost(program: str, data: DataSet, library: str) -> dict[str, float]:
    command = [program, "adapt", str(data.dim), "1", *map(str, data.files)]
    figures: dict[str, float] = json.loads(
        subprocess.check_output(command, env=os.environ | {"LD_PRELOAD": library})
    )
    return figures


def cells(ours: dict[str, float]) -> list[str]:
    worst = ours["push_worst"] / ours["push_median"]
    return [
        duration(ours["training"]),
        duration(ours["push_mean"]),
        f"{worst:.0f}",
        f"{ours['bytes'] / 1e6:.2f}",
    ]


HEADS = ["training", "a push", "the slowest over the median", "MB held"]


def least(runs: list[dict[str, float]]) -> dict[str, float]:
    return {key: min(run[key] for run in runs) for key in runs[0]}


def print_plants(program: str, previous: str, folder: Path, rounds: int) -> None:
    """The machine's speed varies, so all take turns and each keeps its best."""
    forest, rows = forest_command(folder), []
    for name in ("gecco", "batadal", "smd-1-6"):
        train, test = plant(name, "train"), plant(name, "test")
        if train is None or test is None:
            continue
        data = store(folder, name, 1.0, train, np.ascontiguousarray(test[:, :-1]), test[:, -1])
        own, rust, peer, old = [], [], [], []
        for _ in range(rounds):
            own.append(cost(program, data, ""))
            rust.append(rust_forest_seconds(train, test[:, :-1]))
            if forest:
                arguments = [str(data.dim), str(FOREST_ROWS), *map(str, data.files[:2])]
                peer.append(float(subprocess.check_output([*forest, *arguments])))
            if previous:
                old.append(cost(program, data, previous))
        ours, ratios = least(own), ["", "", ""]
        if peer:
            ratios[0] = f"{min(peer) / ours['push_mean']:.0f}"
        if old:
            ratios[1:] = [f"{ours[key] / least(old)[key]:.2f}" for key in ("training", "push_mean")]
        rows.append([name, *cells(ours), f"{min(rust) / ours['push_mean']:.1f}", *ratios])
    table(
        "Plants",
        [
            "set",
            *HEADS,
            "times faster than the Rust forest (20)",
            "than the Java one",
            "training over 0.3's",
            "a push over 0.3's",
        ],
        rows,
    )


def simulated_plant(sensors: int) -> Rows:
    """7,000 rows of sensors that mix slowly varying causes, each with its own noise."""
    random, count = np.random.default_rng(1), max(sensors // 4, 1)
    causes = random.normal(size=(7000, count))
    for row in range(1, len(causes)):
        causes[row] = 0.9 * causes[row - 1] + 0.436 * causes[row]
    rows: Rows = causes @ random.normal(size=(count, sensors)) / count**0.5
    return rows + 0.3 * random.normal(size=rows.shape)


def print_sizes(program: str, folder: Path) -> None:
    def row(sensors: int) -> list[str]:
        train, test = np.split(simulated_plant(sensors), [5000])
        return [
            str(sensors),
            *cells(cost(program, store(folder, "plant", 1.0, train, test, np.zeros(1)), "")),
        ]

    table("Simulated plants", ["sensors", *HEADS], map(row, (1, 10, 100, 1000)))
