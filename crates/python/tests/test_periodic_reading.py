"""`periodic=` and `--periodic`, by every way in."""

import dataclasses
import pickle

import numpy as np
import pytest

import potbox
from potbox import _files, _options

pytestmark = pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")

N, NZ = 16, 13
STEPS = (1 / N, 1 / N, 0.5 / (NZ - 1))


def waves(x, y, z):
    """Solenoidal, with currents, and of period 1 along x and y."""
    x, y, z = np.meshgrid(2 * np.pi * x, 2 * np.pi * y, 2 * np.pi * z, indexing="ij")
    return np.array([np.sin(z) + 0.6 * np.cos(y), 0.8 * np.sin(x) + np.cos(z), 0.6 * np.sin(y) + 0.8 * np.cos(x)])


def field(count=N, shift=0.0, levels=NZ):
    across = (np.arange(count) + shift) / N
    return waves(across, across, (np.arange(levels) + shift) * STEPS[2])


def numbers(b, **keywords):
    found = potbox.budget(b, **keywords)
    return [found.free_energy.value, found.relative_helicity.value]


def same(one, other):
    return one == pytest.approx(other, rel=1e-9)


@pytest.mark.parametrize("axes", ["xy", "x,y", "Y, X", ["x", "y"], {"x", "y"}, (True, True, False)])
def test_the_axes_have_many_spellings(axes):
    assert potbox.Cube(field(), STEPS, periodic=axes).periodic == ("x", "y")


@pytest.mark.parametrize(("axes", "cause"), [("xyz", "three axes"), ("xx", "one or two"), ("w", "one or two")])
def test_other_axes_are_refused(axes, cause):
    with pytest.raises(ValueError, match=cause):
        potbox.budget(field(), STEPS, periodic=axes)


def test_the_repeated_plane_may_be_there_or_not():
    grown, whole = (potbox.Cube(field(count), STEPS, periodic="xy") for count in (N, N + 1))
    assert grown.shape == whole.shape == (N + 1, N + 1, NZ)
    assert "was added" in grown.notes[-1]
    assert not whole.notes
    assert same(numbers(grown), numbers(whole))


@pytest.mark.parametrize("centring", ["nodes", "cells", "face-averages", "faces"])
def test_a_roll_changes_nothing(centring):
    b = field()
    if centring == "faces":
        b = field(shift=0.5)
    keywords = {"spacing": STEPS, "centring": centring, "periodic": "xy"}
    assert same(numbers(b, **keywords), numbers(np.roll(b, (5, 3), (1, 2)), **keywords))
    assert potbox.Cube(b, **keywords).shape[:2] == (N + 1, N + 1)


@pytest.mark.parametrize("centring", ["nodes", "cells"])
def test_every_way_in_agrees(tmp_path, centring):
    b, path = field(), tmp_path / "b.npz"
    plain = potbox.Cube(b, STEPS, centring=centring)
    potbox.write(path, plain)
    cube = potbox.read(path, periodic="xy")
    expected = numbers(b, spacing=STEPS, centring=centring, periodic="xy")
    assert same(numbers(path, periodic="xy"), expected)
    assert same(numbers(plain, periodic="xy"), expected)
    assert same(numbers(cube), expected)
    assert potbox.Solver.like(cube).budget(plain).free_energy.value == pytest.approx(expected[0])
    assert same(numbers(cube, crop=":,:,2:"), numbers(path, periodic="xy", crop=":,:,2:"))
    solution = potbox.solve(path, periodic="xy")
    np.testing.assert_allclose(pickle.loads(pickle.dumps(solution)).b, solution.b)
    assert solution.periodic == ("x", "y")
    assert "Periodic" in repr(solution)


def test_a_series_plans_and_records_it(tmp_path):
    pytest.importorskip("dask")
    np.savez(tmp_path / "b.npz", b=field(), spacing=STEPS)
    table = potbox.budget_series([tmp_path / "b.npz"], periodic="yx", axes="xyz")
    assert table["error"].isna().all()
    assert "periodic=x,y" in table["settings"][0]


def test_only_ghost_layers_may_be_cut():
    ghosts = np.pad(field(), [(0, 0), (2, 2), (2, 2), (0, 0)], "wrap")
    keywords = {"spacing": STEPS, "periodic": "xy"}
    assert same(numbers(ghosts, crop="2:-2,2:-2,:", **keywords), numbers(field(), **keywords))
    for b, more in [
        (field(), keywords),
        (potbox.Cube(field(), STEPS), keywords),
        (potbox.Cube(field(), **keywords), {}),
    ]:
        with pytest.raises(ValueError, match="part of the x axis"):
            potbox.budget(b, crop="3:,:,:", **more)


def test_a_file_that_says_so_is_warned_of_once(tmp_path):
    np.savez(tmp_path / "b.npz", b=field(), spacing=STEPS, periodic="x,y")
    for work in (potbox.budget, potbox.solve):
        for axes, count in [(None, 1), ("x", 1), ("xy", 0)]:
            said = work(tmp_path / "b.npz", axes="xyz", periodic=axes).warnings
            assert sum("give --periodic" in warning for warning in said) == count


def test_work_that_needs_six_faces_refuses():
    cube = potbox.Cube(field(), STEPS, periodic="xy")
    for work in (potbox.lines, potbox.force_free, lambda b: potbox.trace(b, [[0.5, 0.5, 0.2]])):
        with pytest.raises(ValueError, match="six faces"):
            work(cube)


def test_lower_faces_keep_their_last_layer():
    lower = potbox.Cube(field(), STEPS, centring="faces", periodic="x")
    assert lower.shape == (N + 1, N, NZ)
    np.testing.assert_array_equal(lower.b[0][-1], lower.b[0][0])


@pytest.mark.parametrize("centring", ["nodes", "cells"])
def test_the_velocity_comes_on_the_same_grid(tmp_path, centring):
    np.savez(tmp_path / "b.npz", b=field(), v=2 * field(), spacing=STEPS)
    reading = _options.reading(axes="xyz", centring=centring, periodic="xy")
    cube = _files.as_cube(tmp_path / "b.npz", dataclasses.replace(reading, velocity=True), None)
    np.testing.assert_allclose(cube._velocity.values, 2 * cube.b_on_nodes, atol=1e-12)
