"""One field under randomly chosen conventions, and maps whose geometry astropy's WCS judges."""

import h5py
import netCDF4
import numpy as np
import pytest
import vtk
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose
from vtk.util.numpy_support import numpy_to_vtk

import potbox

pytestmark = pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")

TIME = "2011-02-15T01:36:00"
AXES = [start + step * np.arange(count) for start, step, count in [(-2, 0.5, 14), (1, 0.625, 12), (0, 0.375, 10)]]
LENGTHS = {"Mm": 1, "km": 1e3, "m": 1e6, "cm": 1e8}
FIELDS = {"G": 1, "Mx cm-2": 1, "gauss": 1, "kG": 1e-3, "mT": 0.1, "T": 1e-4, "10**-2 T": 1e-2, "uT": 100}


def force_free():
    """Two modes with alpha = 0.12 / Mm, in gauss."""
    x, y, z = np.meshgrid(*AXES, indexing="ij")
    b = np.zeros((3, *x.shape))
    for strength, kx, ky in [(600, 0.31, 0.09), (350, -0.12, 0.43)]:
        k2 = kx**2 + ky**2
        decay, angle = np.sqrt(k2 - 0.12**2), kx * x + ky * y + 0.4
        across = np.sin(angle) / k2
        b += strength * np.exp(-decay * z) * np.array(
            [across * (decay * kx - 0.12 * ky), across * (decay * ky + 0.12 * kx), np.cos(angle)]
        )  # fmt: skip
    return b


class Choice:
    """The field with its axes in any order and direction, and in any units."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        self.order = list(self.random.permutation(3))
        self.length_units = [self.pick(list(LENGTHS)) for _ in AXES]
        self.field_unit = self.pick(list(FIELDS))
        directions = tuple(slice(None, None, self.pick([1, -1])) for _ in AXES)
        self.axes = [a[way] * LENGTHS[unit] for a, way, unit in zip(AXES, directions, self.length_units, strict=True)]
        self.b = [part[directions] * FIELDS[self.field_unit] for part in force_free()]
        self.names = self.pick([["bx", "by", "bz"], ["B_x", "B_y", "B_z"], ["Bx1", "Bx2", "Bx3"], ["b1", "b2", "b3"]])

    def pick(self, options):
        return options[self.random.integers(len(options))]

    def stored(self):
        return {name: part.transpose(self.order) for name, part in zip(self.names, self.b, strict=True)}

    def in_one_unit(self):
        """The unit of x, and all the coordinates in it."""
        unit = self.length_units[0]
        return unit, [a / LENGTHS[own] * LENGTHS[unit] for a, own in zip(self.axes, self.length_units, strict=True)]


def write_npz(path, choice):
    unit, axes = choice.in_one_unit()
    if choice.pick([True, False]):
        axes = [mesh.transpose(choice.order) for mesh in np.meshgrid(*axes, indexing="ij")]
    arrays = {name: np.asarray(part, order=choice.pick("CF")) for name, part in choice.stored().items()}
    labels = {"length_unit": unit, "field_unit": choice.field_unit, "time": "15-Feb-2011 01:36"}
    with open(path, "wb") as file:
        choice.pick([np.savez, np.savez_compressed])(file, **arrays, **dict(zip("xyz", axes, strict=True)), **labels)


def write_netcdf(path, choice):
    names = ["x", "y", choice.pick(["z", "height", "altitude"])]
    with netCDF4.Dataset(path, "w", format=choice.pick(["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA"])) as file:
        for name, values, unit in [
            ("time", [96], "minutes since 2011-02-15"),
            *zip(names, choice.axes, choice.length_units, strict=True),
        ]:
            file.createDimension(name, None if name == "time" else len(values))
            file.createVariable(name, "f8", name)[:] = values
            file[name].units = unit
        kind, size = choice.pick(["f8", "i4", "unsigned"]), 1500 * FIELDS[choice.field_unit]
        for name, values in choice.stored().items():
            variable = file.createVariable(
                name, kind.replace("unsigned", "i4"), ["time", *np.take(names, choice.order)]
            )
            variable.units = choice.field_unit
            if kind == "f8":
                variable.valid_range = [-size, size]
            elif kind == "i4":
                variable.setncatts({"scale_factor": size / 2**30, "valid_max": np.int32(2**30)})
            else:
                variable.setncatts({"scale_factor": size / 2**31, "add_offset": -size, "_Unsigned": "true"})
                variable.set_auto_maskandscale(False)
                variable[0] = np.round((values + size) / (size / 2**31)).astype("u4").view("i4")
                variable.set_auto_maskandscale(True)
            if kind != "unsigned":
                variable[0] = values
            assert_allclose(variable[0], values, atol=1e-8 * size)


def write_hdf5(path, choice):
    field, grid = choice.pick([("", ""), ("fields/", "grid/"), ("run/step/", "run/"), ("run/b/", "run/mesh/")])
    meshes = [mesh.transpose(choice.order) for mesh in np.meshgrid(*choice.axes, indexing="ij")]
    storage = choice.pick([{}, {"chunks": (3, 5, 4), "compression": "gzip", "shuffle": True}])
    with h5py.File(path, "w") as file:
        file.attrs["obs_time"] = "2011/02/15 01:36:00"
        for name, values in choice.stored().items():
            dataset = file.create_dataset(field + name, data=values, dtype=choice.pick(["<f8", ">f8"]), **storage)
            dataset.attrs["units"] = choice.field_unit
        for name, vector, mesh, unit in zip("xyz", choice.axes, meshes, choice.length_units, strict=True):
            file.create_dataset(grid + name, data=choice.pick([vector, mesh])).attrs["units"] = unit


def write_fits(path, choice):
    cards = choice.pick(
        [{"DATE-OBS": TIME}, {"DATE-OBS": TIME[:10], "TIME-OBS": TIME[11:]}, {"MJD-OBS": 55607 + 1 / 15}]
    )
    cards |= {"BUNIT": choice.field_unit, "T_REC": "-4712.01.01_11:59:28_TAI"}
    form = choice.pick(["CDELT{0}", "CD{0}_{0}", "PC{0}_{0}"])
    for i, axis in enumerate(choice.order[::-1], 1):
        values = choice.axes[axis]
        cards |= {f"CTYPE{i}": "xyz"[axis], f"CUNIT{i}": choice.length_units[axis], f"CRPIX{i}": 3}
        cards |= {f"CRVAL{i}": values[2], form.format(i): values[1] - values[0]}
    packing = choice.pick([None, "GZIP_1", "GZIP_2"])
    image, options = (
        (fits.CompImageHDU, {"compression_type": packing, "quantize_level": 0}) if packing else (fits.ImageHDU, {})
    )
    images = [image(np.array(v), fits.Header(cards), name=name, **options) for name, v in choice.stored().items()]
    fits.HDUList([fits.PrimaryHDU(), *images]).writeto(path)


def write_vtk(path, choice):
    unit, axes = choice.in_one_unit()
    dataset = vtk.vtkRectilinearGrid()
    dataset.SetDimensions(*map(len, axes))
    for name, values in zip("XYZ", axes, strict=True):
        getattr(dataset, f"Set{name}Coordinates")(numpy_to_vtk(values, deep=True))
    for name, part in zip(choice.names, choice.b, strict=True):
        array = numpy_to_vtk(part.T.ravel(), deep=True)
        array.SetName(name)
        array.GetInformation().Set(vtk.vtkDataArray.UNITS_LABEL(), choice.field_unit)
        dataset.GetPointData().AddArray(array)
    for name, text in [("length_unit", unit), ("time", TIME)]:
        label = vtk.vtkStringArray()
        label.SetName(name)
        label.InsertNextValue(text)
        dataset.GetFieldData().AddArray(label)
    writer = vtk.vtkXMLRectilinearGridWriter()
    writer.SetInputData(dataset)
    writer.SetNumberOfPieces(choice.pick([1, 2, 5]))
    writer.SetDataMode(choice.pick([0, 1, 2]))
    writer.SetFileName(str(path))
    assert writer.Write()


@pytest.mark.parametrize("write", [write_npz, write_netcdf, write_hdf5, write_fits, write_vtk])
def test_any_conventions_give_the_same_budget(write, tmp_path):
    expected = potbox.budget(force_free(), "0.5,0.625,0.375Mm", field_unit="G")
    for seed in range(16):
        write(tmp_path / str(seed), Choice(seed))
        cube = potbox.read(tmp_path / str(seed))
        assert (cube.time, cube.warnings) == (TIME, ()), seed
        found = potbox.budget(cube)
        for name in ["energy", "free_energy", "relative_helicity"]:
            assert getattr(found, name).value == pytest.approx(getattr(expected, name).value, rel=1e-6), (seed, name)


def bottom(path, **options):
    return potbox.extrapolate(path, height=3, **options)


def assert_is_the_map(cube, values):
    assert_allclose(cube.b, bottom(values, spacing=(*cube.spacing[:2], cube.spacing[0])).b, atol=1e-12)


def random_matrix(random, size):
    """Cards that turn and mirror pixels of about `size` degrees, in one of the standard's three ways."""
    steps = size * random.uniform(0.7, 1.4, 2) * random.choice([-1, 1], 2)
    angle = 90 * random.integers(4) + random.uniform(-15, 15) * random.integers(2)
    sin, cos = np.sin(np.radians(angle)), np.cos(np.radians(angle))
    matrix = np.array([[cos, -sin], [sin, cos]]) * steps
    form = random.choice(["CROTA", "CD", "PC"])
    if form == "CROTA":
        return {"CDELT1": steps[0], "CDELT2": steps[1], "CROTA2": angle}
    scales = [2.0, -0.5] if form == "PC" else [1.0, 1.0]
    entries = {f"{form}{i + 1}_{j + 1}": matrix[i, j] / scales[i] for i, j in np.ndindex(2, 2)}
    # Entries that have their default value are left out.
    kept = {key: value for key, value in entries.items() if abs(value) > 1e-12 or (form == "PC" and key[2] == key[4])}
    return kept | {"CDELT1": scales[0], "CDELT2": scales[1]}


@pytest.mark.parametrize("projection", ["CEA", "CAR", "MER"])
def test_a_map_is_upright_and_has_the_pixels_that_wcslib_gives(projection, tmp_path):
    for seed in range(12):
        random, path = np.random.default_rng(seed), tmp_path / f"{seed}.fits"
        header = fits.Header({"NAXIS": 2, "BUNIT": "G", "RSUN_REF": 696e6, **random_matrix(random, 0.03)})
        header.update(CTYPE1=f"CRLN-{projection}", CTYPE2=f"CRLT-{projection}", CUNIT1="deg", CUNIT2="deg")
        header.update(CRVAL1=100.0, CRVAL2=0.0, **({"PV2_1": 0.8} if projection == "CEA" and seed % 2 else {}))
        # The reference pixel is put so that the map is cut out at a latitude of up to 40 degrees.
        matrix = WCS(header, fix=False).pixel_scale_matrix
        offset = np.linalg.solve(matrix, [5, random.uniform(-40, 40)])
        header.update(CRPIX1=6.5 - offset[0], CRPIX2=4.5 - offset[1])
        longitude, latitude = WCS(header, fix=False).pixel_to_world_values(*np.mgrid[:12, :8])
        west = 696 * np.cos(np.radians(latitude.mean())) * np.radians(longitude - longitude.mean())
        north = 696 * np.radians(latitude - latitude.mean())

        steps = [np.hypot(np.diff(west, axis=a).mean(), np.diff(north, axis=a).mean()) for a in range(2)]
        for axis, position in enumerate([west, north]):
            fits.writeto(path, position.T, header, overwrite=True)
            cube = bottom(path)
            slopes = [np.diff(cube.b[2, :, :, 0], axis=a).mean() / cube.spacing[a] for a in range(2)]
            assert slopes[axis] > 0.85, (seed, header)
        assert_allclose(cube.spacing[:2], steps if cube.shape[0] == 12 else steps[::-1], rtol=1e-4)


@pytest.mark.parametrize(
    "cards",
    [
        {"CUNIT1": "Degree", "CUNIT2": "Sine Latitude", "CDELT1": -2.0, "CAR_ROT": 2100},
        {"CUNIT1": "deg", "CUNIT2": "sin(latitude)", "CDELT1": 2.0},
        {"TELESCOP": "NSO-GONG", "CDELT1": 2.0},
    ],
)
def test_a_synoptic_chart_in_sine_latitude(cards, tmp_path):
    """The window is centred on the row where the sine is 0.6, and so the cosine 0.8."""
    values = np.random.default_rng(1).normal(size=(100, 180))
    header = {"CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA", "CDELT2": 0.02, "CRPIX2": 50.5, "RSUN_REF": 696e6}
    fits.writeto(tmp_path / "chart.fits", values, fits.Header(header | cards))
    cube = bottom(tmp_path / "chart.fits", window=np.s_[10:20, 76:84])
    assert_allclose(cube.spacing[:2], [696 * np.radians(2) * 0.8, 696 * 0.02 / 0.8])
    assert_is_the_map(cube, values.T[10:20, 76:84])


@pytest.mark.parametrize(
    ("cards", "time", "warning"),
    [
        ({"DATE-OBS": "23/05/96", "TIME-OBS": "04:05:06"}, "1996-05-23T04:05:06", None),
        ({"DATE-OBS": "96/05/23"}, "1996-05-23T00:00:00", None),
        ({"DATE-OBS": "15/02/11"}, "1911-02-15T00:00:00", "DD/MM/19YY"),
        ({"DATE-OBS": "2011-02-15", "TIME-OBS": "noon"}, "2011-02-15T00:00:00", "TIME-OBS"),
        ({"T_REC": "MISSING", "DATE-OBS": "0000-00-00"}, None, None),
        ({"CDELT1": 1.0, "CDELT2": 1.0, "CUNIT1": "km", "CUNIT2": "km", "A_ORDER": 2}, None, "A_ORDER"),
        ({"CDELT1": 1.0, "CDELT2": 1.0, "CUNIT1": "furlong", "CUNIT2": "furlong"}, None, "furlong"),
        ({"CDELT1": 1.0, "CDELT2": 1.0, "CUNIT1": "km", "CUNIT2": "km", "PC1_2": 0.2}, None, "skew"),
        ({"MAPTIME": "2020-01-01T02:00:00", "COMPRESS": "none"}, "2020-01-01T02:00:00", None),
        ({"BUNIT": "arbitrary"}, None, "arbitrary"),
    ],
)
def test_a_header_is_applied_or_named(cards, time, warning, tmp_path):
    fits.writeto(tmp_path / "map.fits", np.eye(6), fits.Header(cards))
    cube = bottom(tmp_path / "map.fits")
    assert cube.time == time
    assert [warning in text for text in cube.warnings] == ([True] if warning else [])


def test_another_quantity_is_refused_unless_the_unit_is_given(tmp_path):
    fits.writeto(tmp_path / "map.fits", np.eye(6), fits.Header({"BUNIT": "km/s"}))
    with pytest.raises(ValueError, match='BUNIT is "km/s".*--field-unit'):
        bottom(tmp_path / "map.fits")
    assert bottom(tmp_path / "map.fits", field_unit="G").field_unit == "G"


def test_the_vertical_component_is_chosen_by_its_name(tmp_path):
    maps = dict(zip(["Bx", "By", "Bz"], np.random.default_rng(1).normal(size=(3, 6, 8)), strict=True))
    fits.HDUList([fits.PrimaryHDU(), *(fits.ImageHDU(maps[name], name=name) for name in maps)]).writeto(
        tmp_path / "b.fits"
    )
    assert_is_the_map(bottom(tmp_path / "b.fits"), maps["Bz"].T)


def test_the_first_of_a_few_layers_is_the_map(tmp_path):
    layers = np.random.default_rng(1).normal(size=(4, 6, 8))
    fits.writeto(tmp_path / "map.fits", layers, fits.Header({"IMTYPE1": "Mean flux density"}))
    cube = bottom(tmp_path / "map.fits")
    assert_is_the_map(cube, layers[0].T)
    assert "Mean flux density" in cube.warnings[0]
