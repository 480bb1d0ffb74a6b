"""Fields that reach potbox through yt, xarray and IDL's save files."""

from pathlib import Path

import distributed
import idl_save
import numpy as np
import pytest
import xarray
import yt
from numpy.testing import assert_allclose, assert_array_equal

import potbox

pytestmark = pytest.mark.filterwarnings("ignore::potbox.PotboxWarning")

KINDS = Path(__file__).parents[2] / "formats/tests/fixtures/kinds"
EVEN = [np.linspace(0, length, cells + 1) for length, cells in [(3, 14), (2, 12), (1.5, 10)]]
STRETCHED = [edges + edges**2 * (edges[-1] - edges) / 12 for edges in EVEN]


def centres(edges):
    return [(axis[1:] + axis[:-1]) / 2 for axis in edges]


def field(coordinates):
    """Solenoidal, with B² = 1 + z² + x² + y²."""
    x, y, z = np.meshgrid(*coordinates, indexing="ij")
    return np.array([z, np.hypot(1, x), y])


#: The integral of B²/8π over the box.
ENERGY = 9 * (1 + (3**2 + 2**2 + 1.5**2) / 3) / (8 * np.pi)


def dataset(edges=EVEN, unit="G", **options):
    values = field(centres(edges))
    data = {f"magnetic_field_{axis}": (part, unit) for axis, part in zip("xyz", values, strict=True)}
    widths = None if edges is EVEN else [np.diff(axis) for axis in edges]
    box = np.array([axis[[0, -1]] for axis in edges])
    return yt.load_uniform_grid(data, values.shape[1:], "Mm", bbox=box, cell_widths=widths, **options)


@pytest.mark.parametrize("edges", [EVEN, STRETCHED], ids=["even", "stretched"])
def test_a_yt_dataset_has_its_units_and_time(edges):
    ds = dataset(edges, "code_magnetic", magnetic_unit=(2, "mT"), sim_time=3, time_unit=(0.5, "min"))
    budget = potbox.budget(ds)
    assert (budget.energy.unit, budget.time, budget.centring) == ("erg", "90", "cells")
    assert budget.energy.value == pytest.approx(ENERGY * 20**2 * 1e24, rel=2e-5)
    scaled = potbox.budget(ds, length_scale="2km", field_scale="3G")
    assert scaled.energy.value == pytest.approx(ENERGY * 3**2 * 2e5**3, rel=2e-5)


def test_a_yt_region_is_its_cells():
    ds, part = dataset(nprocs=4), np.s_[:, 2:9, 3:, :6]
    left, right = [EVEN[0][2], EVEN[1][3], 0], [EVEN[0][9], 2, EVEN[2][6]]
    for region in [ds.box(left, right), ds.covering_grid(0, left, [7, 9, 6])]:
        cube = potbox.read(region)
        assert_allclose(cube.b, field(centres(EVEN))[part])
        assert_allclose([cube.x[0], cube.y[0], cube.z[-1]], [left[0], left[1], right[2]])
    for bad, words in [(ds.sphere("c", 0.5), "sphere is not a box"), (dataset(geometry="spherical"), "spherical")]:
        with pytest.raises(ValueError, match=words):
            potbox.budget(bad)


def test_yt_and_potbox_agree_on_a_refined_athena_mesh():
    path = KINDS / "refined_even.athdf"
    ds, scales = yt.load(path), {"length_scale": "1km", "field_scale": "1G"}
    theirs, ours = (potbox.read(source, **scales) for source in (ds, path))
    assert_allclose(theirs.b, ours.b, atol=1e-10)
    assert_allclose([*theirs.x, *theirs.z], [*ours.x, *ours.z], atol=1e-12)
    theirs, ours = (potbox.read(source, level=1, **scales) for source in (ds, path))
    assert_allclose(theirs.b[:, 8:], ours.b[:, 8:], atol=1e-10)
    assert_allclose(theirs.b[:, :8:2, ::2, ::2], potbox.read(path).b[:, :4], atol=1e-10)
    assert "at level 1" in theirs.warnings[0]


def test_a_series_of_yt_datasets_runs_on_dask():
    datasets = [dataset(sim_time=time) for time in (1.5, 3)] + [dataset(geometry="cylindrical")]
    files = yt.DatasetSeries([str(KINDS / "refined_even.athdf")], units_override={"length_unit": (2, "km")})
    here = potbox.budget_series(datasets), potbox.budget_series(files)
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        sent = potbox.budget_series(datasets, client=client), potbox.budget_series(files, client=client)
    for in_memory, on_disk in (here, sent):
        assert list(in_memory.time[:2]) == ["1.5", "3"]
        assert_allclose(in_memory.energy[:2], ENERGY * 1e24, rtol=1e-6)
        assert "cylindrical" in in_memory.error[2]
        assert on_disk.energy[0] == pytest.approx(potbox.budget(files[0]).energy.value)


def labelled(coordinates, names=("x", "y", "height")):
    parts = {f"b{axis}": (names, part, {"units": "G"}) for axis, part in zip("xyz", field(coordinates), strict=True)}
    axes = {name: (name, axis, {"units": "Mm"}) for name, axis in zip(names, coordinates, strict=True)}
    return xarray.Dataset(parts, axes)


def with_bounds(edges):
    data = labelled(centres(edges))
    for name, axis in zip(["x", "y", "height"], edges, strict=True):
        data[f"{name}_bounds"] = (name, "two"), np.c_[axis[:-1], axis[1:]]
        data[name].attrs["bounds"] = f"{name}_bounds"
    return data


@pytest.mark.parametrize(("data", "centring"), [(labelled(STRETCHED), "nodes"), (with_bounds(STRETCHED), "cells")])
def test_xarray_on_any_grid_agrees_with_its_file(data, centring, tmp_path):
    data = data.isel(y=slice(None, None, -1)).transpose("height", "y", "x", ...)
    data.to_netcdf(tmp_path / "b.nc")
    for source in [data, potbox.Cube(data), tmp_path / "b.nc"]:
        budget = potbox.budget(source)
        assert (budget.centring, budget.energy.value) == (centring, pytest.approx(ENERGY * 1e24, rel=2e-5))
        assert_allclose(budget.y, STRETCHED[1], atol=1e-12)


def test_xarray_on_faces_and_with_missing_values(tmp_path):
    faces = potbox.read(KINDS / "faces.npz")
    potbox.write(tmp_path / "faces.nc", faces)
    for found, expected in zip(potbox.Cube(xarray.load_dataset(tmp_path / "faces.nc")).b, faces.b, strict=True):
        assert_array_equal(found, expected)
    for name in ["valid_range.nc", "valid_max.nc", "valid_min_unpacked.nc", "resaved_fill.nc"]:
        with pytest.raises(ValueError, match=r"By has 1 NaN.*\[6, 3, 1\]"):
            potbox.budget(xarray.load_dataset(KINDS / name))


def test_arrays_take_a_centring_and_scales():
    steps = [axis[1] for axis in EVEN]
    budget = potbox.budget(field(centres(EVEN)), steps, centring="cells", field_scale="2G")
    assert budget.energy.value == pytest.approx(4 * ENERGY, rel=2e-5)


def save_loose(path, variables):
    """One record for each variable, where `idl_save.save` writes one structure."""
    content = b"SR\0\4"
    for name, value in variables.items():
        head = idl_save._text(name.upper()) + idl_save._longs(*idl_save._type(value)) + idl_save._extent(value)
        body = head + idl_save._longs(7) + idl_save._data(value)
        content += idl_save._longs(2, len(content) + 16 + len(body), 0, 0) + body
    path.write_bytes(content + idl_save._longs(6, len(content) + 16, 0, 0))


@pytest.mark.parametrize("form", ["box", "bcube", "mfodata", "loose"])
def test_every_form_of_save_file_gives_one_field(form, tmp_path):
    b, path, time = field([0.7 * np.arange(count) for count in (6, 5, 4)]), tmp_path / "b.sav", "2015-12-18T09:46:08.6"
    parts = {name: part.T for name, part in zip(["bx", "by", "bz"], b, strict=True)}
    dr, index = {"dr": np.full(3, 0.7 / 696)}, {"index": {"date_obs": time}}
    if form == "loose":
        save_loose(path, parts | dr)
    elif form == "mfodata":
        exchanged = {name: b[axis].swapaxes(0, 1).T for name, axis in [("bx", 1), ("by", 0), ("bz", 2)]}
        idl_save.save(path, form, exchanged | {"dkm": np.array([700.0]), "obstime": time})
    else:
        idl_save.save(path, "box", (parts if form == "box" else {"bcube": b.transpose(0, 3, 2, 1)}) | dr | index)
    cube = potbox.read(path)
    assert_array_equal(cube.b, b)
    assert_allclose(np.multiply(cube.spacing, {"Rsun": 695.7, "km": 1e-3}[cube.length_unit]), 0.7)
    assert (cube.field_unit, cube.time, cube.warnings) == ("G", None if form == "loose" else time, ())
