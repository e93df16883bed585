"""Times the soft margin beside scikit-learn's OneClassSVM, with that one's default tolerance."""

import statistics

from data import DataSet, training_rows
from fisvdd.sklearn import SVDD
from library import seconds
from sklearn.svm import OneClassSVM
from tables import duration, table

ROWS = 40_000


def print_fits(sets: list[DataSet], rounds: int) -> None:
    def cell(data: DataSet, nu: float) -> str:
        rows = training_rows(data)[:ROWS]
        ours, peer = SVDD(data.sigma, nu=nu), OneClassSVM(nu=nu, gamma=0.5 / data.sigma**2, cache_size=2000)
        times = [(seconds(lambda: ours.fit(rows)), seconds(lambda: peer.fit(rows))) for _ in range(rounds)]
        ratio, own = statistics.median(b / a for a, b in times), statistics.median(a for a, _ in times)
        difference = abs(ours.decision_function(rows[:2000]) - peer.decision_function(rows[:2000])).max()
        return f"{ratio:.1f} ({duration(own)}; {difference / peer.offset_[0]:.0e})"

    rows = ([f"nu = {nu}", *(cell(data, nu) for data in sets)] for nu in (0.01, 0.1))
    title = "The soft margin: times faster, at least 10 (our time; the largest difference over offset_)"
    table(title, ["", *(data.name for data in sets)], rows)
