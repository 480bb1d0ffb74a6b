"""The solenoidal part, and arrays on a simulation's own grid."""

import json
import pickle

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_allclose

import potbox

pytestmark = pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")

EDGES = np.linspace(0, 1, 21), np.linspace(0, 1, 19), (np.geomspace(1, 4, 24) - 1) / 3
CENTRES = [(edges[1:] + edges[:-1]) / 2 for edges in EDGES]
# Of (0, sin πy cos πz, 1 − cos πy sin πz) in the unit cube, whose potential field is (0, 0, 1).
FREE_ENERGY = 1 / (16 * np.pi)


def sheared(x, y, z):
    _, y, z = np.pi * np.array(np.meshgrid(x, y, z, indexing="ij"))
    return np.array([0 * y, np.sin(y) * np.cos(z), 1 - np.cos(y) * np.sin(z)])


def on_faces():
    """Exact means, as differences of the vector potential Ax = sin πy sin πz / π − y."""
    x, y, z = EDGES
    a = np.broadcast_to(np.outer(np.sin(np.pi * y), np.sin(np.pi * z)) / np.pi - y[:, None], (20, 19, 24))
    return np.zeros((21, 18, 23)), np.diff(a, axis=2) / np.diff(z), -np.diff(a, axis=1) / np.diff(y)[:, None]


def test_a_gradient_changes_the_field_as_given_and_not_its_solenoidal_part(twisted, command):
    b = twisted.b.copy()
    b[0] += 4 * np.sin(np.pi * twisted.x)[:, None, None]
    exact, budget = potbox.budget(twisted), potbox.budget(b, twisted.spacing)
    assert budget.free_energy.value > 1.2 * exact.free_energy.value
    assert budget.solenoidal.free_energy.value == pytest.approx(exact.free_energy.value, rel=1e-5)
    assert budget.solenoidal.helicity_ratio == pytest.approx(exact.helicity_ratio, rel=1e-3)
    assert budget.second_order.divergence_fraction > 0.1
    assert budget.to_xarray().solenoidal_free_energy_error == budget.solenoidal.free_energy.error

    page = pickle.loads(pickle.dumps(budget))._repr_html_()
    assert page.index(str(budget.solenoidal.relative_helicity)) < page.index("do not cover") < page.index("As given")
    potbox.write("b.nc", b, twisted.spacing)
    printed = json.loads(command("budget", "b.nc", "--json", "--plot", "b.svg").stdout)
    assert printed["solenoidal"] == potbox.budget("b.nc").to_dict()["solenoidal"]
    with open("b.svg", encoding="utf-8") as picture:
        assert str(budget.solenoidal.free_energy) in picture.read()


@pytest.mark.parametrize(
    ("centring", "b"), [("nodes", sheared(*EDGES)), ("cells", sheared(*CENTRES)), ("faces", on_faces())]
)
def test_every_job_takes_a_simulation_grid_and_answers_on_it(centring, b, command):
    cube = potbox.Cube(b, coordinates=EDGES)
    assert (cube.centring, cube.shape) == (centring, (21, 19, 24))
    assert_allclose(cube.z, EDGES[2], atol=1e-15)
    free = potbox.budget(cube).solenoidal.free_energy
    assert abs(free.value - FREE_ENERGY) <= min(free.error, 1e-6)

    potbox.write("b.npz", cube)
    assert json.loads(command("budget", "b.npz", "--json").stdout)["solenoidal"]["free_energy"]["value"] == (
        pytest.approx(free.value, rel=1e-12)
    )
    command("solve", "b.npz", "-o", "p.nc")
    command("clean", "b.npz", "-o", "c.npz")
    for potential in potbox.solve(cube), potbox.read("p.nc"), pickle.loads(pickle.dumps(potbox.solve(cube))):
        assert potential.centring == centring
        for found, given, exact in zip(potential.b, b, [0, 0, 1], strict=True):
            assert_allclose(found, np.full(given.shape, exact), atol=1e-5)
    for cleaned in potbox.clean(cube).cube, potbox.read("c.npz"):
        for found, given in zip(cleaned.b, b, strict=True):
            assert_allclose(found, given, atol=1e-4)
    assert potbox.compare("p.nc", potbox.solve(cube)).volume["max"] < 1e-4
    part = potbox.budget(cube, crop=np.s_[2:12, :, 3:])
    assert part.energy.value == pytest.approx(potbox.budget("b.npz", crop="2:12,:,3:").energy.value, rel=1e-12)
    assert part.shape == ((10, 19, 21) if centring == "nodes" else (11, 19, 21))


def test_cells_need_only_a_spacing_and_coordinates_may_have_units():
    centres = (np.arange(20) + 0.5) / 20
    b = sheared(centres, centres, centres)
    assert potbox.budget(b, 1 / 20, centring="cells").free_energy.value == pytest.approx(FREE_ENERGY, rel=1e-6)
    cube = potbox.Cube(b * u.G, coordinates=[centres * u.Mm, 1e3 * centres * u.km, centres * u.Mm], centring="cells")
    assert potbox.Solver.like(cube).budget(cube).free_energy.value == pytest.approx(1e24 * FREE_ENERGY, rel=1e-6)


@pytest.mark.parametrize(
    ("b", "keywords", "cause"),
    [
        (sheared(*EDGES), {"coordinates": (EDGES[0], EDGES[1], np.roll(EDGES[2], 1))}, "not monotonic"),
        (sheared(*EDGES), {"coordinates": CENTRES}, "lengths"),
        (sheared(*CENTRES), {"centring": "faces"}, "one longer"),
        (sheared(*EDGES), {"coordinates": EDGES, "spacing": 1}, "leave those out"),
        (sheared(*EDGES), {"centring": "corners"}, "not a centring"),
    ],
)
def test_a_grid_that_does_not_fit_is_refused(b, keywords, cause):
    with pytest.raises(ValueError, match=cause):
        potbox.Cube(b, **keywords)
