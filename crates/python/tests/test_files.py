"""Reading and writing, and GX Simulator's boxes."""

import idl_save
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import potbox


@pytest.mark.parametrize("extension", ["npz", "nc", "vti"])
def test_a_solution_comes_back_whole(extension, twisted, tmp_path):
    spacing = ",".join(map(str, twisted.spacing)) + "km"
    cube = potbox.Cube(twisted.b, spacing, origin=(1, 2, 3), field_unit="mT", time="2011-02-15 02:00:00")
    solution = potbox.solve(cube, gauge="tangential")
    path = tmp_path / f"région 1.{extension}"
    potbox.write(path, solution, vector_potential=True)
    found = potbox.read(path)
    for name in ["b", "phi", "a", "x", "z"]:
        assert_allclose(getattr(found, name), getattr(solution, name), rtol=1e-14)
    assert (found.length_unit, found.field_unit, found.time) == ("km", "mT", "2011-02-15T02:00:00")
    assert (found.method, found.gauge) == ("high-order", "tangential")


def test_numpy_opens_what_is_written_and_it_is_replaced_only_by_force(twisted, tmp_path):
    path = tmp_path / "b.npz"
    potbox.write(path, np.moveaxis(twisted.b, 0, -1), 0.5)
    with pytest.raises(FileExistsError):
        potbox.write(path, -twisted.b)
    with np.load(path) as file:
        assert_array_equal(file["b"], twisted.b)
        assert file["y"][-1] == 13
    potbox.write(path, -twisted.b, force=True)
    assert_array_equal(potbox.read(path, crop="1:5,:,:").b, -twisted.b[:, 1:5])


def test_three_raw_files(twisted, tmp_path):
    paths = [tmp_path / name for name in "xyz"]
    for path, part in zip(paths, twisted.b, strict=True):
        part.T.astype(">f8").tofile(path)
    assert_array_equal(potbox.read(paths, shape=twisted.shape, dtype=np.dtype(">f8"), axes="zyx").b, twisted.b)


def test_an_error_has_the_commands_message(command, tmp_path):
    (tmp_path / "b.npz").write_text("not a zip file")
    with pytest.raises(ValueError, match="damaged") as caught:
        potbox.read("b.npz")
    run = command("solve", "b.npz")
    assert (run.returncode, run.stderr) == (1, f"error: {caught.value}\n")
    assert command("solve").returncode == 2


@pytest.fixture
def box(twisted, tmp_path):
    components = {name: part.T.astype(np.float32) for name, part in zip(["bx", "by", "bz"], twisted.b, strict=True)}
    others = {"dr": np.array(twisted.spacing) / 100, "index": {"date_obs": "2011-02-15T02:00:00.000"}}
    idl_save.save(tmp_path / "box.sav", "box", components | others)
    return tmp_path / "box.sav"


def test_a_gx_simulator_box(box, twisted):
    cube = potbox.read(box)
    assert_array_equal(cube.b, twisted.b.astype(np.float32))
    assert (cube.length_unit, cube.field_unit, cube.time) == ("Rsun", "G", "2011-02-15T02:00:00")
    in_erg = potbox.budget(twisted).free_energy.value * 6.96e8**3
    assert potbox.budget(box).free_energy.value == pytest.approx(in_erg, rel=1e-5)
    assert potbox.budget_series([box]).free_energy[0] == pytest.approx(in_erg, rel=1e-5)
    assert potbox.read(box, spacing="1Mm", crop=np.s_[1:, :, :5]).shape == (24, 27, 5)


def test_a_bad_box_names_its_fault(box):
    box.write_bytes(box.read_bytes()[:2000])
    with pytest.raises(ValueError, match=r"box\.sav: .*truncated"):
        potbox.read(box)
    idl_save.save(box, "maps", {"bz": np.ones((3, 3))})
    with pytest.raises(ValueError, match="no structure .* it holds maps"):
        potbox.read(box)
