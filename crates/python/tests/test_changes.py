"""Changes from a reference, and series that meet trouble."""

import json
import os
import pickle

import numpy as np
import pytest

import potbox

FREE_ENERGY = 29.546210020385338 / (8 * np.pi)


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def frames(twisted, count=3):
    names = [f"{n}.nc" for n in range(1, count + 1)]
    for n, name in enumerate(names, 1):
        potbox.write(name, potbox.Cube(n * twisted.b, twisted.spacing, time=n))
    return names


def test_a_change_is_the_commands_and_takes_a_budget_as_its_reference(twisted, command):
    first, _, third = frames(twisted)
    budget = pickle.loads(pickle.dumps(potbox.budget(third, reference=first)))
    assert budget.to_dict() == json.loads(command("budget", third, "--reference", first, "--json").stdout)
    assert abs(budget.change.free_energy.value - 8 * FREE_ENERGY) < budget.change.free_energy.error
    assert potbox.budget(third, reference=potbox.budget(first)).change == budget.change
    assert budget.to_xarray()["change_free_energy"] == budget.change.free_energy.value
    assert potbox.budget(third).change is None


def test_the_command_resumes_a_series_of_changes(twisted, command, tmp_path):
    names = frames(twisted)
    table = potbox.budget_series(names[:2], reference=names[0], csv="t.csv", plot="t.svg", mark="1.5=flare")
    assert list(table.change_free_energy) == pytest.approx([0, 3 * FREE_ENERGY], rel=1e-3)
    assert "flare" in (tmp_path / "t.svg").read_text()
    assert "2 of 3" in command("budget", *names, "--reference", names[0], "--csv", "t.csv", "--resume").stderr
    os.replace(names[2], names[1])
    with pytest.warns(potbox.PotboxWarning, match="2.nc has changed"):
        table = potbox.budget_series(names[:2], reference=names[0], csv="t.csv", resume=True)
    assert table.change_free_energy[1] == pytest.approx(8 * FREE_ENERGY, rel=1e-3)


@pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")
def test_maps_of_two_sizes_are_fitted_in_one_box():
    bottom = potbox.model("low-lou", (25, 25, 5)).b[..., 0]
    budget = potbox.budget(bottom, "2Mm", field_unit="G", force_free=True, reference=bottom[:, 2:-2, 1:-1], noise=0)
    low, high = budget.change.free_energy.spread
    assert budget.shape[:2] == (21, 23)
    assert abs(budget.change.free_energy.value) < 1e-6 * budget.solenoidal.free_energy.value
    assert low <= 0 <= high


@pytest.mark.skipif(os.name != "posix", reason="is slow where workers cannot fork")
def test_a_file_that_kills_its_worker_fails_alone(twisted, tmp_path):
    dask, distributed = pytest.importorskip("dask"), pytest.importorskip("distributed")
    names = frames(twisted, 5)
    deadly = """if True:
        import os, time, potbox
        def load(name, *args, real=potbox._files.load, **keywords):
            if name.endswith("2.nc"):
                time.sleep(2)  # A worker that dies before its nanny has seen it start is not started again.
                os._exit(1)
            return real(name, *args, **keywords)
        potbox._files.load = load
    """
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path / "dask")}
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, preload=[deadly], **settings) as cluster,
        cluster.get_client() as client,
        pytest.warns(potbox.PotboxWarning, match="1 of 5 inputs failed"),
    ):
        table = potbox.budget_series(names, client=client)
    assert list(table.error.notna()) == [False, True, False, False, False]
