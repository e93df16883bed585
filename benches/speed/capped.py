"""Times fits that hit the cap."""

from data import DataSet, training_rows
from library import Library, seconds
from tables import table


def print_fits(library: Library, sets: list[DataSet]) -> None:
    """Each cap is the size of an uncapped fit, and half its sigma then wants several times as many."""

    def row(data: DataSet) -> list[str]:
        rows = training_rows(data)
        cap = library.fit(rows, data.sigma, 4096)
        free = seconds(lambda: library.fit(rows, data.sigma, 4096))
        capped = seconds(lambda: library.fit(rows, data.sigma / 2, cap))
        return [data.name, str(cap), f"{capped / free:.1f}"]

    table("Fits that hit the cap", ["set", "cap", "time over an uncapped fit's (at most 3)"], map(row, sets))
