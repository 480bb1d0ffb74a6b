"""astropy's quantities, xarray's datasets and SunPy's maps."""

import subprocess
import sys

import astropy.units as u
import numpy as np
import pytest
import sunpy.map
import xarray
from astropy.io import fits
from astropy.utils.masked import Masked
from numpy.testing import assert_allclose, assert_array_equal

import potbox


def test_only_numpy_is_needed():
    script = """if True:
        import sys
        sys.modules.update(dict.fromkeys(["astropy", "dask", "distributed", "pandas", "scipy", "sunpy", "xarray"]))
        import potbox
        cube = potbox.model("twisted")
        potbox.budget(cube.b, cube.spacing).plot()
        cube.to_xarray()
    """
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert run.stderr.splitlines()[-1].endswith("as potbox[xarray]")


@pytest.mark.parametrize("field", [u.G, u.T, u.uT, u.Mx / u.cm**2])
@pytest.mark.parametrize("length", [u.Mm, u.R_sun, u.mm])
def test_a_budget_scales_with_the_units(field, length, twisted):
    plain = potbox.budget(twisted)
    budget = potbox.budget(twisted.b * field, twisted.spacing * length)
    gauss, cm = field.to(u.G), length.to(u.cm)
    assert budget.free_energy.value == pytest.approx(plain.free_energy.value * gauss**2 * cm**3)
    helicity = budget.relative_helicity.to_quantities()[0]
    assert helicity.to_value(u.Mx**2) == pytest.approx(plain.relative_helicity.value * gauss**2 * cm**4)


def test_gauss_is_assumed_aloud(twisted):
    with pytest.warns(potbox.PotboxWarning, match="gauss"):
        assert potbox.budget(twisted.b, spacing=twisted.spacing * u.Mm).energy.unit == "erg"


def test_quantities_come_back(twisted):
    dx, dy, dz = twisted.spacing
    parts = [twisted.b[0] * u.mT, twisted.b[1] * 10 * u.G, twisted.b[2] * u.mT]
    solution = potbox.solve(parts, (dx * u.km, dy * 1000 * u.m, dz * u.km))
    plain = potbox.solve(twisted)
    assert u.allclose(solution.b, plain.b * u.mT, atol=1e-10 * u.mT)
    assert u.allclose(solution.at([500, 400, 300] * u.m), plain.at([0.5, 0.4, 0.3]) * u.mT)
    assert (solution.phi.unit, solution.a.unit, solution.x.unit) == (u.mT * u.km, u.mT * u.km, u.km)
    assert np.shares_memory(solution.b, solution.b)


def test_wrong_units_and_masks_are_errors(twisted):
    with pytest.raises(ValueError, match="'arcsec' is not a unit of length"):
        potbox.solve(twisted.b, 0.5 * u.arcsec)
    with pytest.raises(ValueError, match="not a unit of magnetic field"):
        potbox.solve(twisted.b * u.km)
    with pytest.raises(ValueError, match="1 masked"):
        potbox.solve(Masked(twisted.b * u.G, mask=twisted.b == twisted.b.max()))


@pytest.fixture
def dataset(twisted):
    coordinates = {axis: (axis, getattr(twisted, axis) + 1, {"units": "Mm"}) for axis in "xyz"}
    parts = {
        name: (tuple("xyz"), part, {"units": "T"}) for name, part in zip(["Bx", "By", "Bz"], twisted.b, strict=True)
    }
    return xarray.Dataset(parts, coordinates)


LAYOUTS = {
    "turned": lambda data: data.transpose("z", "y", "x"),
    "descending": lambda data: data.isel(y=slice(None, None, -1)),
    "one time": lambda data: data.expand_dims(time=[np.datetime64("2011-02-15T02:00:00")]),
    "other names": lambda data: data.rename_dims(x="first", y="ydim", z="third").transpose("third", "first", "ydim"),
    "mixed units": lambda data: data.assign_coords(z=("z", data.z.values * 1000, {"units": "km"})),
    "apart": lambda data: [data.Bx, data.By.T, data.Bz],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_dataset_is_read_by_its_labels_without_a_copy(layout, dataset, twisted):
    back = potbox.Cube(LAYOUTS[layout](dataset)).to_xarray()
    assert_array_equal([back.bx, back.by, back.bz], twisted.b)
    assert np.shares_memory(back.by.values, twisted.b)
    for axis in "xyz":
        assert_allclose(back[axis], dataset[axis])
    assert (back.bx.units, back.z.units) == ("T", "Mm")
    assert back.attrs.get("time") == ("2011-02-15T02:00:00" if layout == "one time" else None)


def test_one_array_with_labelled_components(dataset, twisted):
    assert_array_equal(potbox.Cube(dataset[["Bz", "Bx", "By"]].to_dataarray()).b, twisted.b)


def test_a_dataset_that_cannot_be_used_says_why(dataset):
    with pytest.raises(ValueError, match="z coordinates are not monotonic"):
        potbox.solve(dataset.assign_coords(z=(dataset.z - 1.3) ** 2))
    with pytest.raises(ValueError, match="axes="):
        potbox.solve(dataset.drop_vars(["x", "y", "z"]).rename_dims(x="a", y="b", z="c"))
    with pytest.raises(ValueError, match="select one cube"):
        potbox.solve(dataset.expand_dims(time=2))
    with pytest.raises(ValueError, match="NaN"):
        potbox.solve(dataset.where(dataset.x > 1.1))


def test_datasets_agree_with_netcdf_files(dataset, tmp_path):
    solution = potbox.solve(dataset)
    potbox.write(tmp_path / "p.nc", solution, vector_potential=True)
    with xarray.open_dataset(tmp_path / "p.nc") as file:
        xarray.testing.assert_allclose(file.transpose("x", "y", "z"), solution.to_xarray(vector_potential=True))
    dataset.to_netcdf(tmp_path / "b.nc")
    numbers = potbox.budget(dataset).to_xarray()
    assert numbers.free_energy == pytest.approx(potbox.budget(tmp_path / "b.nc").free_energy.value)
    assert (numbers.free_energy.units, numbers.energy_profile.units) == ("erg", "erg/Mm")


def test_a_wave_decays_as_theory_says():
    k = 2 * np.pi / 16
    wave = np.cos(k * 0.5 * np.arange(32))[:, None] * np.ones(8)
    cube = potbox.extrapolate(wave * u.G, 0.5 * u.Mm, height=6, pad=(32, 8))
    assert u.allclose(cube.b[2], wave[..., None] * np.exp(-k * cube.z.value) * u.G, atol=1e-12 * u.G)


@pytest.mark.parametrize(
    ("axes", "unit", "step", "megametres"),
    [
        (("CRLN-CEA", "CRLT-CEA"), "deg", 0.03, np.radians(0.03) * 696),
        (("HPLN-TAN", "HPLT-TAN"), "arcsec", 0.5, np.radians(0.5 / 3600) * (150_000 - 696)),
    ],
)
def test_a_sunpy_map_gives_what_its_file_gives(axes, unit, step, megametres, tmp_path):
    cards = {"BUNIT": "Gauss", "DATE-OBS": "2011-02-15T02:00:00", "RSUN_REF": 696e6, "DSUN_OBS": 150e9}
    cards |= {"HGLN_OBS": 0.0, "HGLT_OBS": 0.0}
    for number, name in enumerate(axes, 1):
        cards |= {f"CTYPE{number}": name, f"CUNIT{number}": unit, f"CDELT{number}": step}
    fits.writeto(tmp_path / "bz.fits", np.random.default_rng(1).normal(size=(12, 20)), fits.Header(cards))
    image = sunpy.map.Map(tmp_path / "bz.fits")
    found, from_file = (potbox.extrapolate(given, height=4, bin=2) for given in (image, tmp_path / "bz.fits"))
    assert_allclose(found.b, from_file.b, atol=1e-12)
    assert_allclose([found.spacing, from_file.spacing], 2 * megametres)
    assert (found.shape, found.field_unit, found.time) == ((10, 6, 4), "G", "2011-02-15T02:00:00")

    image.mask = np.indices(image.data.shape)[1] == 0
    with pytest.raises(ValueError, match="12 masked"):
        potbox.extrapolate(image, height=4)
    assert potbox.extrapolate(image, height=4, window=np.s_[1:, :]).shape == (19, 12, 4)
