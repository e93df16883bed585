"""Times each push of an adapting detector, beside Random Cut Forest on the same rows."""

import json
import shutil
import subprocess
from pathlib import Path

import numpy as np
from data import plant, store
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


def print_pushes(program: str, folder: Path) -> None:
    forest, rows = forest_command(folder), []
    for name in ("gecco", "batadal", "smd-1-6"):
        train, test = plant(name, "train"), plant(name, "test")
        if train is None or test is None:
            continue
        data = store(folder, name, 1.0, train, np.ascontiguousarray(test[:, :-1]), test[:, -1])
        files = list(map(str, data.files))
        ours = json.loads(subprocess.check_output([program, "adapt", str(data.dim), "1", *files]))
        row = [name, *(duration(ours[f"push_{key}"]) for key in ("mean", "median", "tail", "worst")), "", ""]
        if forest:
            peer = float(subprocess.check_output([*forest, str(data.dim), str(FOREST_ROWS), *files[:2]]))
            row[-2:] = duration(peer), f"{peer / ours['push_mean']:.1f}"
        rows.append(row)
    heads = ["set", "mean", "median", "99.9 %", "worst", "the forest's mean", "times faster (at least 5)"]
    table("Pushes that learn", heads, rows)
