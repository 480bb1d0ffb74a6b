"""Many files, here and on a cluster."""

import os
import signal
import threading
import time
from pathlib import Path

import distributed
import numpy as np
import pandas
import pytest
from numpy.testing import assert_allclose

import potbox


@pytest.fixture
def paths(twisted, tmp_path, monkeypatch):
    """Four cubes whose energies are as 1, 4, 9 and 16."""
    monkeypatch.chdir(tmp_path)
    names = ["1.nc", "=2.nc", "3 é.nc", "4.nc"]
    for hour, name in enumerate(names, 1):
        potbox.write(name, potbox.Cube(hour * twisted.b, twisted.spacing, time=f"2011-02-15T0{hour}:00:00"))
    return names


def test_rows_come_in_order_and_a_failure_is_a_row(paths):
    with pytest.warns(potbox.PotboxWarning, match="1 of 5 inputs failed"):
        table = potbox.budget_series([paths[0], "absent.nc", *map(Path, paths[1:])])
    assert list(table.input) == [paths[0], "absent.nc", *paths[1:]]
    assert_allclose(table.free_energy / table.free_energy[0], [1, np.nan, 4, 9, 16])
    assert list(table.error.notna()) == [False, True, False, False, False]
    assert table.time[4] == "2011-02-15T04:00:00"


def test_no_paths_give_an_empty_table():
    assert potbox.budget_series([]).free_energy.empty


@pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")
def test_the_command_and_python_resume_each_other(paths, command):
    flags = ["--spacing", "360km", "--crop", "1:,:,:20", "--method", "fourier"]
    keywords = {"spacing": "360 km", "crop": np.s_[1:, :, :20], "method": "fourier"}
    paths = [*paths, "absent.nc"]
    command("budget", *paths, *flags, "--csv", "whole.csv")
    command("budget", paths[1], *flags, "--csv", "first.csv")
    table = potbox.budget_series(paths, csv="first.csv", resume=True, **keywords)
    potbox.budget_series(paths[2:], csv="second.csv", **keywords)
    assert "2 of 5" in command("budget", *paths, *flags, "--csv", "second.csv", "--resume").stderr
    assert Path("first.csv").read_bytes() == Path("second.csv").read_bytes() == Path("whole.csv").read_bytes()
    assert_allclose(pandas.read_csv("whole.csv").relative_helicity, table.relative_helicity)
    with pytest.raises(ValueError, match="other settings"):
        potbox.budget_series(paths, csv="whole.csv", resume=True)
    with pytest.raises(FileExistsError):
        potbox.budget_series(paths, csv="whole.csv")


@pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")
def test_no_row_is_lost_when_a_worker_dies(tmp_path, monkeypatch):
    cube = potbox.model("twisted", (49, 49, 49))
    names = [f"{number}.npz" for number in range(1, 17)]
    for number, name in enumerate(names, 1):
        potbox.write(tmp_path / name, number * cube.b, cube.spacing)
    rows_at_death = []

    def rows():
        table = tmp_path / "t.csv"
        return table.read_text().count("\n") - 1 if table.exists() else 0

    def end_mid_run(worker):
        deadline = time.monotonic() + 60
        while rows() < 2 and time.monotonic() < deadline:
            time.sleep(0.002)
        os.kill(worker, getattr(signal, "SIGKILL", signal.SIGTERM))
        rows_at_death.append(rows())

    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "dask")}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        cluster.get_client() as client,
    ):
        # The workers keep the old working directory.
        monkeypatch.chdir(tmp_path)
        killer = threading.Thread(target=end_mid_run, args=[cluster.workers[0].pid])
        killer.start()
        table = potbox.budget_series([*names, "absent.nc"], client=client, csv="t.csv")
        killer.join()

    assert 2 <= rows_at_death[0] < len(names)
    for found in table, pandas.read_csv("t.csv"):
        assert list(found.input) == [*names, "absent.nc"]
        assert_allclose(found.free_energy / found.free_energy[0], [*np.arange(1, 17) ** 2, np.nan])
