"""Runs fisvdd beside libsvm and prints the tables of docs/performance.md. Start it with scripts/bench."""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import adapting
import binding
import capped
import figure
import footprint
import numpy as np
import reserve
import soft
from data import PAPER_SIGMAS, DataSet, cube, main_sets
from library import Library
from tables import duration, table

# The figures of each case, in one round on one set.
Round = dict[str, dict[str, Any]]

PEERS = ["libsvm", "sklearn"]
AVX2_CASES = ["avx2:update_no_reserve", "avx2:update", "avx2:batch_no_reserve", "avx2:batch", "avx2:fit"]
LEARNING_CASES = ["update_no_reserve", "update", "batch_no_reserve", "batch", "fit", "fit_two_threads"]

# Title, case, figure, and the target for each of the paper's sets.
HEADLINES: list[tuple[str, str, str, list[float]]] = [
    ("`fisvdd_update`", "update", "learn", [0, 0, 0, 2.5]),
    ("`fisvdd_update_batch`", "batch", "learn", []),
    ("`fisvdd_update`, no reserve", "update_no_reserve", "learn", [8, 8, 20, 1.5]),
    ("`fisvdd_update_batch`, no reserve", "batch_no_reserve", "learn", [9, 30, 30, 4]),
    ("`fisvdd_fit`", "fit", "learn", [15, 20, 40, 12]),
    ("`fisvdd_score_batch`", "fit", "score", [30, 10, 30, 30]),
    ("`fisvdd_is_outlier`", "fit", "predict", [40, 15, 40, 50]),
]

# Lanes in a vector, and the multiplications that a kernel value needs besides one per dimension.
VECTOR_WORK = {"avx512": (8, 11), "avx2": (4, 15), "neon": (2, 15), "portable": (2, 15)}


def measure(program: str, case: str, data: DataSet) -> dict[str, Any]:
    path, _, name = case.rpartition(":")
    start = (
        [sys.executable, str(Path(__file__).with_name("measure_sklearn.py"))]
        if case == "sklearn"
        else [program]
    )
    command = [*start, name, str(data.dim), str(data.sigma), *map(str, data.files)]
    environment = os.environ | ({"FISVDD_SIMD": path} if path else {})
    figures: dict[str, Any] = json.loads(subprocess.check_output(command, env=environment))
    return figures


class Results:
    """Each round runs every case once. Ratios are taken within a round, and then their median."""

    def __init__(self, program: str, sets: list[DataSet], cases: list[str], rounds: int) -> None:
        self.sets = sets
        self.rounds: dict[DataSet, list[Round]] = {data: [] for data in sets}
        for number in range(rounds):
            print(f"round {number + 1} of {rounds}", file=sys.stderr)
            for data in sets:
                self.rounds[data].append({case: measure(program, case, data) for case in cases})

    def median(self, data: DataSet, of_round: Callable[[Round], float]) -> float:
        return statistics.median(map(of_round, self.rounds[data]))

    def value(self, data: DataSet, case: str, key: str) -> float:
        return self.median(data, lambda it: it[case][key])

    def speedup(self, data: DataSet, case: str, key: str) -> float:
        return self.median(data, lambda it: min(it[peer][key] for peer in PEERS) / it[case][key])

    def ratios(self, title: str, top: tuple[str, str], bottom: tuple[str, str]) -> list[str]:
        ratios = (
            self.median(data, lambda it: it[top[0]][top[1]] / it[bottom[0]][bottom[1]]) for data in self.sets
        )
        return [title, *(f"{ratio:.2f}" for ratio in ratios)]

    def path(self, case: str) -> str:
        return str(self.rounds[self.sets[0]][0][case]["path"])

    def path_prefixes(self) -> list[str]:
        """The prefix of the cases on the best path, and on AVX2 if that is another."""
        return [""] if self.path("avx2:fit") == self.path("fit") else ["", "avx2:"]


def print_speedups(results: Results) -> None:
    def cell(data: DataSet, case: str, key: str, targets: list[float]) -> str:
        speedup, target = (
            results.speedup(data, case, key),
            dict(zip(PAPER_SIGMAS, targets, strict=False)).get(data.name),
        )
        return f"{speedup:.1f}" + (
            "" if not target else f" ({target}{', missed' if speedup < target else ''})"
        )

    heads = ["", *(data.name for data in results.sets)]
    for prefix in results.path_prefixes():
        is_wide = results.path(prefix + "fit") == "avx512"
        rows = [
            [title, *(cell(data, prefix + case, key, targets if is_wide else []) for data in results.sets)]
            for title, case, key, targets in HEADLINES
        ]
        table(
            f"Times faster than the faster libsvm (target), on the {results.path(prefix + 'fit')} path",
            heads,
            rows,
        )
    rows = [
        results.ratios(
            "reserve over none, row by row (at most 1.5)", ("update", "learn"), ("update_no_reserve", "learn")
        ),
        results.ratios(
            "reserve over none, batch (at most 1.5)", ("batch", "learn"), ("batch_no_reserve", "learn")
        ),
        results.ratios(
            "single score over batch (at most 1.5 for k ≥ 300)", ("fit", "score_singly"), ("fit", "score")
        ),
        results.ratios(
            "scoring, one thread over two (at least 1.8)", ("fit", "one_thread"), ("fit", "two_threads")
        ),
        results.ratios("fit, one thread over two", ("fit", "learn"), ("fit_two_threads", "learn")),
    ]
    table("Ratios of time", heads, rows)


def print_details(results: Results) -> None:
    def row(data: DataSet, case: str) -> list[str]:
        learn, objective, k, f1, memory = (
            results.value(data, case, key) for key in ("learn", "L", "k", "F1", "memory")
        )
        score = duration(results.value(data, case, "score")) if case in [*PEERS, "fit"] else ""
        return [
            data.name,
            case.replace("_", " "),
            duration(learn),
            score,
            f"{objective:.6e}",
            f"{k:.0f}",
            f"{f1:.3f}",
            f"{memory:.1f}",
        ]

    rows = [row(data, case) for data in results.sets for case in PEERS + LEARNING_CASES[:-1]]
    table("Times and results", ["set", "case", "learning", "scoring", "L", "k", "F1", "peak MB"], rows)

    keys = [f"{call}_{which}" for call in ("update", "score") for which in ("median", "tail", "worst")]
    rows = [
        [data.name, *(duration(results.value(data, "latency", key)) for key in keys)] for data in results.sets
    ]
    table(
        "Latency of single calls",
        ["set", "update: median", "99.9 %", "worst", "score: median", "99.9 %", "worst"],
        rows,
    )

    def cycles(data: DataSet, case: str) -> str:
        lanes, work = VECTOR_WORK[results.path(case)]
        spent = (
            results.median(data, lambda it: it[case]["score"] * it[case]["hertz"] / it[case]["k"])
            / data.test_rows
        )
        return f"{spent:.2f} ({(data.dim + work) / lanes / 2:.2f})"

    cases = [prefix + "fit" for prefix in results.path_prefixes()]
    rows = [[results.path(case), *(cycles(data, case) for data in results.sets)] for case in cases]
    table(
        "Cycles per kernel value (limit, at two vector multiplications a cycle)",
        ["", *(data.name for data in results.sets)],
        rows,
    )


def print_growth(program: str, folder: Path, rounds: int) -> None:
    shapes = [
        (100_000, 3, 0.5),
        (1_000_000, 3, 0.5),
        (100_000, 3, 0.18),
        (100_000, 30, 0.5),
        (100_000, 300, 0.5),
    ]
    results = Results(program, [cube(folder, *shape) for shape in shapes], ["update", "fit"], rounds)
    rows = [
        [
            data.name,
            f"{results.value(data, 'update', 'k'):.0f}",
            *(duration(results.value(data, case, "learn") / data.train_rows) for case in ("update", "fit")),
            duration(results.value(data, "fit", "score") / data.test_rows),
            *(f"{results.value(data, case, 'memory'):.1f}" for case in ("update", "fit")),
        ]
        for data in results.sets
    ]
    table(
        "Growth, per row",
        ["rows in a cube", "k", "update", "fit", "score", "update: peak MB", "fit: peak MB"],
        rows,
    )


def print_csv_speed(cli: str, folder: Path, rounds: int) -> None:
    """Times all of `fisvdd train`, with a sigma so wide that reading is nearly all of it."""
    file, times = folder / "plain.csv", []
    rows = np.random.default_rng(1).normal(100, 30, (1_000_000, 10))
    np.savetxt(file, rows, fmt="%.4f", delimiter=",", header=",".join("abcdefghij"), comments="")
    for _ in range(rounds):
        start = time.perf_counter()
        subprocess.run(
            [cli, "train", file, "-o", folder / "model", "--raw", "--sigma", "1e4"],
            check=True,
            capture_output=True,
        )
        times.append(time.perf_counter() - start)
    start = time.perf_counter()
    np.loadtxt(file, delimiter=",", skiprows=1)
    peer, ours = time.perf_counter() - start, statistics.median(times)
    print(
        f"CSV: {file.stat().st_size / 1e6 / ours:.0f} MB/s (target 100), {peer / ours:.1f} times as fast as numpy.loadtxt"
    )


PARTS = [
    "models",
    "soft",
    "reserve",
    "growth",
    "csv",
    "detectors",
    "footprint",
    "capped",
    "figure",
    "python",
    "dask",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench")
    for name in ("measure", "cli", "library", "released", "previous"):
        parser.add_argument(f"--{name}", help=argparse.SUPPRESS)
    parser.add_argument("--rounds", type=int, default=5, help="how many times each case runs (default 5)")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS, help="the parts to run")
    arguments = parser.parse_args()
    library = Library(arguments.library)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        sets = main_sets(folder)
        if "models" in arguments.only:
            # Debian's libsvm runs next to the cases that it is compared with, since the machine's speed drifts.
            cases = ["sklearn", "libsvm", *LEARNING_CASES, *AVX2_CASES, "latency"]
            results = Results(arguments.measure, sets, cases, arguments.rounds)
            print_speedups(results)
            print_details(results)
        if "soft" in arguments.only:
            soft.print_fits(sets, arguments.rounds)
        if "reserve" in arguments.only and arguments.released:
            streams = [data for data in sets if data.name == "smtp"] + reserve.streams(folder)
            reserve.print_updates(arguments.measure, arguments.released, streams, arguments.rounds)
        if "growth" in arguments.only:
            print_growth(arguments.measure, folder, min(arguments.rounds, 3))
        if "csv" in arguments.only:
            print_csv_speed(arguments.cli, folder, arguments.rounds)
        if "detectors" in arguments.only:
            adapting.print_plants(arguments.measure, arguments.previous, folder, min(arguments.rounds, 3))
            adapting.print_sizes(arguments.measure, folder)
        if "footprint" in arguments.only:
            footprint.print_sizes(arguments.measure, Path(arguments.library), folder)
        if "capped" in arguments.only:
            capped.print_fits(library, sets)
        if "figure" in arguments.only:
            figure.draw(library, sets, Path(arguments.library).with_name("f1.svg"))
        if "python" in arguments.only:
            binding.print_overheads(sets)
        if "dask" in arguments.only:
            binding.print_cluster_fits()


if __name__ == "__main__":
    main()
