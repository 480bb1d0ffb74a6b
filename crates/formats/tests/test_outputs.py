"""NumPy, xarray, netCDF4 and VTK open the files that the crate writes, and find the right values and metadata."""

import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import vtk
import xarray
from numpy.testing import assert_allclose
from vtk.util.numpy_support import vtk_to_numpy

# What examples/write_sample.rs writes.
SHAPE, SPACING, ORIGIN = (5, 4, 3), (0.1, 0.2, 0.3), (-1.0, 2.0, 0.5)
COORDINATES = {axis: ORIGIN[a] + SPACING[a] * np.arange(SHAPE[a]) for a, axis in enumerate("xyz")}
X, Y, Z = np.meshgrid(*COORDINATES.values(), indexing="ij")
ARRAYS = {
    "b": np.array([Y + 2 * X, X, -2 * Z]),
    "phi": X * Y + X**2 - Z**2,
    "a": np.array([X * Z, -(Y + 2 * X) * Z, 0 * X]),
}
RECORDS = {
    "method": "analytic",
    "gauge": 'A·z = 0 <"DeVore" & co>',
    "length_unit": "Mm",
    "field_unit": "G",
    "time": "2011-02-15T02:00:00",
}


def run_example(name, *paths):
    command = ["cargo", "run", "--quiet", "--release", "-p", "potbox-formats", "--example", name, "--", *paths]
    subprocess.run(command, cwd=Path(__file__).parent, check=True)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("outputs")
    run_example("write_sample", *(folder / f"sample.{extension}" for extension in ["npy", "npz", "nc", "vti"]))
    return folder


def test_numpy_opens_npy(folder):
    assert_allclose(np.load(folder / "sample.npy"), ARRAYS["b"], atol=1e-14, strict=True)


def test_numpy_opens_npz(folder):
    with np.load(folder / "sample.npz") as file:
        for name, values in (ARRAYS | COORDINATES).items():
            assert_allclose(file[name], values, atol=1e-14, strict=True)
        assert {name: file[name].item() for name in RECORDS} == RECORDS
        assert file["format_version"] == 1
        assert file["potbox_version"].item().count(".") == 2


@pytest.mark.parametrize("engine", ["netcdf4", "scipy"])
def test_xarray_opens_netcdf(folder, engine):
    with xarray.open_dataset(folder / "sample.nc", engine=engine) as dataset:
        dataset = dataset.transpose("x", "y", "z")
        for a, axis in enumerate("xyz"):
            assert_allclose(dataset.coords[axis], COORDINATES[axis], atol=1e-14)
            assert_allclose(dataset[f"b{axis}"], ARRAYS["b"][a], atol=1e-14)
            assert_allclose(dataset[f"a{axis}"], ARRAYS["a"][a], atol=1e-14)
            assert [dataset[name + axis].units for name in ["", "b", "a"]] == ["Mm", "G", "G Mm"]
        assert_allclose(dataset.phi, ARRAYS["phi"], atol=1e-14)
        assert dataset.attrs.items() >= (RECORDS | {"format_version": 1}).items()


def test_netcdf_has_the_layout_that_flhtools_reads(folder):
    with netCDF4.Dataset(folder / "sample.nc") as file:
        assert file["bx"].dimensions == ("z", "y", "x")
        assert file.potbox_version.count(".") == 2


def test_netcdf_edited_in_xarray_reads_back_as_edited(folder):
    with xarray.open_dataset(folder / "sample.nc") as dataset:
        dataset.isel(x=slice(None, None, -2)).transpose("y", "z", "x").to_netcdf(folder / "edited.nc")
    run_example("convert", folder / "edited.nc", folder / "edited.npz")
    with np.load(folder / "edited.npz") as file:
        assert_allclose(file["x"], COORDINATES["x"][::2], atol=1e-14)
        for name, values in ARRAYS.items():
            assert_allclose(file[name], values[..., ::2, :, :], atol=1e-14)


def test_vtk_opens_vti(folder):
    reader = vtk.vtkXMLImageDataReader()
    reader.SetFileName(str(folder / "sample.vti"))
    reader.Update()
    image = reader.GetOutput()
    assert (image.GetDimensions(), image.GetSpacing(), image.GetOrigin()) == (SHAPE, SPACING, ORIGIN)
    for name, values in ARRAYS.items():
        assert_allclose(vtk_to_numpy(image.GetPointData().GetArray(name)).ravel(), values.T.ravel(), atol=1e-14)
    assert image.GetPointData().GetVectors().GetName() == "b"
    record = image.GetFieldData().GetAbstractArray
    assert {name: record(name).GetValue(0) for name in RECORDS} == RECORDS
    assert record("format_version").GetValue(0) == 1


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_a_cube_of_many_tiles_passes_through_unchanged(tmp_path, save):
    b = np.random.default_rng(1).normal(size=(3, 70, 61, 53))
    x, y, z = (np.arange(float(nodes)) for nodes in b.shape[1:])
    save(tmp_path / "in.npz", bx=b[0].T.copy(), by=b[1].T, bz=b[2].T.astype(">f8", order="C"), x=x, y=y, z=z)
    run_example("convert", tmp_path / "in.npz", tmp_path / "out.npy")
    assert np.array_equal(np.load(tmp_path / "out.npy"), b)
