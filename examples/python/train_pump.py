"""Trains a detector from a frame, plots how it judges a day with faults, and saves it for C.

scripts/simulate-pump normal > normal.csv
scripts/simulate-pump faults > today.csv
python examples/python/train_pump.py normal.csv today.csv
scripts/demo pump.fisvdd readings.csv
"""

import sys

import fisvdd
import matplotlib.pyplot as plt
import pandas as pd


def main(history_path: str, today_path: str) -> None:
    history, today = (pd.read_csv(path, index_col=0, parse_dates=True) for path in [history_path, today_path])
    detector = fisvdd.Detector().train(history)
    for name in detector.sensor_names:
        print(f"{name} alarms on a step of {detector.sensor_report(name).smallest_step:.3g}")
    detector.save("pump.fisvdd")

    verdicts = detector.push(today)
    print(f"{verdicts.alarm.sum()} of {len(today)} rows alarm.")
    shown = today.assign(score=verdicts.score)
    figure, axes = plt.subplots(len(shown.columns), sharex=True, figsize=(9, 7), layout="constrained")
    for panel, name in zip(axes, shown.columns, strict=True):
        panel.plot(shown[name], linewidth=0.6)
        panel.fill_between(
            shown.index,
            0,
            1,
            verdicts.alarm,
            color="tab:red",
            alpha=0.2,
            transform=panel.get_xaxis_transform(),
        )
        panel.set_ylabel(name)
    axes[-1].axhline(1, color="tab:red", linewidth=0.6)
    figure.savefig("pump.png")

    # C takes the sensors by position.
    today[detector.sensor_names].to_csv("readings.csv", index=False)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(f"usage: {sys.argv[0]} HISTORY.csv TODAY.csv")
    main(*sys.argv[1:])
