"""Draws the paper's Figure 1: F1 against the size of the training set, beside libsvm."""

from pathlib import Path

import numpy as np
from data import DataSet, training_rows
from library import Library
from matplotlib import rc_context
from matplotlib.figure import Figure
from sklearn.metrics import f1_score
from sklearn.svm import OneClassSVM

SHARES = [0.01, 0.03, 0.1, 0.3, 1.0]


def draw(library: Library, sets: list[DataSet], path: Path) -> None:
    figure = Figure(figsize=(2.6 * len(sets), 2.7), layout="constrained")
    for axes, data in zip(figure.subplots(1, len(sets), sharey=True), sets, strict=True):
        train, test = training_rows(data), np.fromfile(data.files[1]).reshape(-1, data.dim)
        labels, sizes = np.fromfile(data.files[2]) > 0, [int(share * len(train)) for share in SHARES]
        ours, theirs = [], []
        for size in sizes:
            peer = OneClassSVM(nu=1 / size, gamma=0.5 / data.sigma**2, tol=1e-5, cache_size=2000)
            theirs.append(f1_score(labels, peer.fit(train[:size]).predict(test) < 0))
            ours.append(f1_score(labels, library.one_pass_outliers(train[:size], test, data.sigma) > 0))
        axes.semilogx(
            sizes, theirs, "s--", color="#d62728", markerfacecolor="none", markersize=8, label="libsvm"
        )
        axes.semilogx(sizes, ours, "o-", color="#1f5fa8", markersize=4, label="fisvdd, one pass")
        axes.set(title=data.name, xlabel="training rows", ylim=(0, 1))
        axes.minorticks_off()
        gap = max(abs(a - b) for a, b in zip(ours, theirs, strict=True))
        print(f"{data.name}: the F1s differ by at most {gap:.3f}")
    figure.axes[0].set_ylabel("F1")
    figure.axes[0].legend(loc="upper left")
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "fisvdd"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
