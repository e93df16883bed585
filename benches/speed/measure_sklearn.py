"""Times scikit-learn's OneClassSVM, with the arguments and output of measure.c."""

import json
import sys
from pathlib import Path

import numpy as np
from library import seconds
from sklearn.metrics import f1_score
from sklearn.svm import OneClassSVM


def megabytes(key: str) -> float:
    status = Path("/proc/self/status")
    lines = status.read_text().splitlines() if status.exists() else []
    return sum(float(line.split()[1]) for line in lines if line.startswith(key)) * 1024 / 1e6


def main() -> None:
    dim, sigma = int(sys.argv[2]), float(sys.argv[3])
    train, test = (np.fromfile(path).reshape(-1, dim) for path in sys.argv[4:6])
    model = OneClassSVM(nu=1 / len(train), gamma=0.5 / sigma**2, tol=1e-5, cache_size=2000)
    memory_before = megabytes("VmRSS")
    figures = {
        "learn": seconds(lambda: model.fit(train)),
        "memory": megabytes("VmHWM") - memory_before,
        "score": seconds(lambda: model.decision_function(test)),
        "k": len(model.support_),
        "L": float(model.offset_[0]),
        "F1": float(f1_score(np.fromfile(sys.argv[6]) > 0, model.predict(test) < 0)),
    }
    print(json.dumps(figures | {"predict": figures["score"]}))


if __name__ == "__main__":
    main()
