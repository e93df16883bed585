"""The size of what a host links, the memory of a warm-up, and the time that installing takes."""

import json
import subprocess
import time
from pathlib import Path

import numpy as np
from adapting import simulated_plant
from data import store
from tables import table

ROOT = Path(__file__).parents[2]

LOAD_AND_PUSH = """
#include <fisvdd.h>
int main(int count, char **arguments) {
    static double reading[FISVDD_MAX_SENSORS];
    fisvdd_detector *it;
    fisvdd_verdict verdict;
    return fisvdd_detector_load(arguments[count - 1], &it) || fisvdd_detector_push(it, reading, fisvdd_detector_dim(it), &verdict);
}
"""


def run(*command: str | Path) -> str:
    return subprocess.run(command, check=True, capture_output=True, text=True).stdout


def stripped_megabytes(file: Path, folder: Path) -> str:
    run("strip", "-o", folder / "stripped", file)
    return f"{(folder / 'stripped').stat().st_size / 1e6:.2f}"


def print_sizes(program: str, library: Path, folder: Path) -> None:
    lean, source, host = folder / "lean", folder / "host.c", folder / "host"
    run("cmake", "-S", ROOT, "-B", lean, "-DFISVDD_LEGACY=OFF")
    run("cmake", "--build", lean)
    source.write_text(LOAD_AND_PUSH)
    run(
        "cc",
        "-O2",
        f"-I{ROOT}/include",
        source,
        lean / "stage/libfisvdd.a",
        "-Wl,--gc-sections",
        "-lm",
        "-o",
        host,
    )

    plant = store(folder, "plant", 1.0, simulated_plant(8), np.zeros(8), np.zeros(1))
    warmup = json.loads(run(program, "warmup", "8", "1", *plant.files))

    start = time.perf_counter()
    run("cargo", "install", "--locked", "--path", ROOT, "--root", folder, "--target-dir", folder / "target")
    rows = [
        ["the stripped shared library, in MB", stripped_megabytes(library, folder), "1.8"],
        ["the same without legacy", stripped_megabytes(lean / "stage/libfisvdd.so", folder), ""],
        ["a program that links that statically, loads and pushes", stripped_megabytes(host, folder), "1"],
        ["the peak of a warm-up with 8 sensors, in MB", f"{warmup['memory']:.1f}", "3"],
        ["the pages of code that it also reads in", f"{warmup['code']:.1f}", ""],
        ["cargo install, in seconds", f"{time.perf_counter() - start:.0f}", "150"],
    ]
    table("Footprint", ["", "measured", "target"], rows)
