"""What is expected of each machine is what a detector of its own gives, and what the program does."""

import io
import os
import subprocess

import fisvdd
import numpy as np
import pandas as pd
import pytest


def run(*words):
    return subprocess.run(["fisvdd", *map(str, words)], check=True, capture_output=True, text=True)


def in_long_form(frame):
    return frame.melt("machine", var_name="tag", ignore_index=False).sort_index(kind="stable")


def test_each_machine_is_judged_as_it_would_be_alone(fleet_frames):
    history, today = fleet_frames
    shares = []
    fleet = fisvdd.Fleet("machine", adapt=True).train(history, progress=shares.append)
    verdicts, incidents = fleet.push_incidents(today)
    assert list(fleet) == ["101", "102", "103"] and shares[-1] == 1
    assert verdicts.index.equals(today.index) and list(verdicts.asset) == list(map(str, today.machine))
    for name in [101, 102, 103]:
        past, present = (frame[frame.machine == name].drop(columns="machine") for frame in fleet_frames)
        alone = fisvdd.Detector(adapt=True).train(past)
        pd.testing.assert_frame_equal(
            verdicts[verdicts.asset == str(name)].drop(columns="asset"), alone.push(present)
        )
        assert fleet[name].rows_seen == 200
    fault = incidents[incidents.closed_row.isna()].iloc[0]
    assert (fault.asset, fault.sensor) == ("102", "pressure") and fault.opened_row in (302, 305)
    assert fisvdd.Fleet.rank(verdicts, incidents).index[0] == "102"


def test_the_long_form_and_times_in_a_column_change_nothing(fleet_frames):
    history, today = fleet_frames
    expected = fisvdd.Fleet("machine").train(history).push_incidents(today)
    long = fisvdd.Fleet("machine", tag="tag", value="value").train(in_long_form(history))
    found = long.push_incidents(in_long_form(today))
    for own, other in zip(found, expected, strict=True):
        pd.testing.assert_frame_equal(own, other)
    past, present = (frame.reset_index().astype({"time": str}).set_index("machine") for frame in fleet_frames)
    assert list(fisvdd.Fleet("machine", time="time").train(past).push(present).score) == list(
        expected[0].score
    )


def test_tags_that_are_stamped_apart_are_gathered_into_scans(fleet_frames):
    def apart(frame):
        long = in_long_form(frame)
        return long.set_axis(long.index + pd.to_timedelta((long.tag == "pressure").to_numpy(int), "s"))

    history, today = map(apart, fleet_frames)
    fleet = fisvdd.Fleet("machine", tag="tag", value="value").train(history)
    verdicts, incidents = fleet.push_incidents(today)
    fault = incidents[incidents.closed_row.isna()].iloc[0]
    assert fleet["102"].timing.by_tags and (fault.asset, fault.sensor) == ("102", "pressure")
    assert verdicts.index[fault.opened_row - 1] == fault.opened
    assert f"{fault.opened:%T}" in ("11:40:01", "11:41:01")


def test_machines_that_fail_are_named_and_the_others_go_on(fleet_frames):
    history, today = fleet_frames
    history = history[(history.machine != 103) | (history.index < history.index[60])]
    with pytest.warns(UserWarning, match="'103'.*rows"):
        fleet = fisvdd.Fleet("machine").train(history)
    today = today.assign(machine=today.machine.where(today.machine != 101))
    with pytest.warns(UserWarning, match="'103': training never saw it"):
        verdicts = fleet.push(today)
    assert set(fleet.skipped) == {"", "103"} and list(verdicts.score.notna()) == list(today.machine == 102)
    with pytest.raises(ValueError, match="no machine could be trained"):
        fisvdd.Fleet("flow").train(history[:30])
    with pytest.raises(ValueError, match="no column 'plant'"):
        fisvdd.Fleet("plant").train(history)


def test_a_folder_is_the_programs_own_whatever_the_names(fleet_frames, tmp_path):
    names = ["../x", "CON", "con", "Pump", "pump", "é 1%41", "lpt1.a", "-a"]
    history, today = (
        pd.concat(frame[frame.machine == 101 + at % 3].assign(machine=name) for at, name in enumerate(names))
        for frame in fleet_frames
    )
    history.to_csv(tmp_path / "history.csv")
    today.to_csv(tmp_path / "today.csv")
    run("train", tmp_path / "history.csv", "--by", "machine", "-o", tmp_path / "program")
    fisvdd.Fleet("machine").train(history).save(tmp_path / "python")
    assert sorted(os.listdir(tmp_path / "python")) == sorted(os.listdir(tmp_path / "program"))

    ran = run(
        "score",
        tmp_path / "python",
        tmp_path / "today.csv",
        "--by",
        "machine",
        "--incidents",
        tmp_path / "found",
    )
    verdicts, incidents = fisvdd.Fleet.load(tmp_path / "program", "machine").push_incidents(today)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(ran.stdout)).score, verdicts.score)
    found = pd.read_csv(tmp_path / "found")
    assert list(found) == list(incidents) and list(found.opened_row) == list(incidents.opened_row)
    assert ran.stderr.split("worst\n")[1].split()[0] == fisvdd.Fleet.rank(verdicts, incidents).index[0]


def test_a_folder_that_is_being_watched_is_not_overwritten(fleet_frames, tmp_path):
    fleet = fisvdd.Fleet("machine").train(fleet_frames[0])
    with subprocess.Popen(
        ["fisvdd", "watch", tmp_path], stdin=subprocess.PIPE, stderr=subprocess.PIPE
    ) as watch:
        assert b"Watching" in watch.stderr.readline()
        with pytest.raises(BlockingIOError, match="in use"):
            fleet.save(tmp_path)
