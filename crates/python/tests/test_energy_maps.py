"""The map of free energy, as data."""

import numpy as np
import pytest

import potbox

#: 8π(E − Ep) of the twisted field, in G² times its length unit cubed.
EXACT = 29.546210020385338


def test_the_map_adds_up_to_the_exact_free_energy_by_both_routes(command, tmp_path, monkeypatch):
    integrate = pytest.importorskip("scipy.integrate")
    monkeypatch.chdir(tmp_path)
    model = potbox.model("twisted", (41, 41, 41))
    cube = potbox.Cube(model.b, "{},{},{}Mm".format(*model.spacing), field_unit="G")
    maps = potbox.budget(cube).maps(cube)
    dx, dy, _ = 1e8 * np.array(cube.spacing)
    total = integrate.simpson(integrate.simpson(maps.free_energy, dx=dy), dx=dx)
    assert (total, maps.unit) == (pytest.approx(1e24 * EXACT / (8 * np.pi), rel=1e-3), "erg/cm^2")

    maps.save("python.npz")
    potbox.write("cube.nc", cube)
    command("budget", "cube.nc", "--maps", "command.npz")
    for name in ("python.npz", "command.npz"):
        with np.load(name) as saved:
            np.testing.assert_allclose(np.squeeze(saved["free_energy"]), maps.free_energy, rtol=1e-9)
            np.testing.assert_array_equal(np.squeeze(saved["field"]), cube.b[..., 0])
    with pytest.raises(FileExistsError):
        maps.save("command.npz")
