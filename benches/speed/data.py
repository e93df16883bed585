"""The rows that the speed benchmark runs on."""

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Rows = NDArray[np.float64]

SOURCE = Path(os.environ.get("FISVDD_DATA", Path(__file__).parents[3] / "shared/data"))

PAPER_SIGMAS = {"mammography": 0.8, "smtp": 6.0, "cover": 470.0, "shuttle": 5.5}


@dataclass(frozen=True)
class DataSet:
    name: str
    dim: int
    sigma: float
    train_rows: int
    test_rows: int
    files: tuple[Path, ...]


def store(folder: Path, name: str, sigma: float, train: Rows, test: Rows, labels: Rows) -> DataSet:
    files = tuple(folder / f"{name}.{part}" for part in ("train", "test", "labels"))
    for file, values in zip(files, (train, test, labels), strict=True):
        values.tofile(file)
    return DataSet(name, train.shape[1], sigma, len(train), len(test), files)


def training_rows(data: DataSet) -> Rows:
    return np.fromfile(data.files[0]).reshape(-1, data.dim)


def plant(name: str, part: str) -> Rows | None:
    path = SOURCE / f"plants/{name}.{part}.csv.gz"
    if not path.exists():
        print(f"SKIPPED {name}: no {path}")
        return None
    return np.loadtxt(path, delimiter=",", skiprows=1)


def cube(folder: Path, rows: int, dim: int, sigma: float) -> DataSet:
    """Even rows in a cube, turned into `dim` dimensions, so that k depends on sigma alone."""
    random = np.random.default_rng(1)
    train, test = random.uniform(-1, 1, (rows, 3)), random.uniform(-1.2, 1.2, (10_000, 3))
    turn = np.linalg.qr(random.normal(size=(dim, 3)))[0].T
    labels = (np.abs(test).max(axis=1) > 1).astype(np.float64)
    return store(folder, f"{rows} rows, d = {dim}, sigma {sigma}", sigma, train @ turn, test @ turn, labels)


def main_sets(folder: Path) -> list[DataSet]:
    """The paper's four sets, or generated ones if they are absent."""
    source = SOURCE / "paper"
    if not source.is_dir():
        print(f"There is no data in {source}, so these sets are generated.\n")
        return [cube(folder, 50_000, 3, 1.0), cube(folder, 50_000, 10, 0.25)]
    sets = []
    for name, sigma in PAPER_SIGMAS.items():
        train, test = (
            np.loadtxt(source / f"{name}.{part}.csv", delimiter=",", skiprows=1) for part in ("train", "test")
        )
        sets.append(store(folder, name, sigma, train, test[:, :-1], test[:, -1]))
    return sets
