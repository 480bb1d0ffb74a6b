"""Output on the input's own grid, opened with NumPy, netCDF4, SciPy and VTK."""

import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import scipy.io
from numpy.testing import assert_allclose
from vtkmodules import vtkIOXML
from vtkmodules.util.numpy_support import vtk_to_numpy

EDGES = [np.geomspace(1, 3, 12), np.linspace(-1, 1, 10), np.sinh(np.linspace(0, 1.5, 11))]
CENTRES = [(edges[1:] + edges[:-1]) / 2 for edges in EDGES]


def exact(layout):
    """A linear potential field, which `solve` gives back and whose means are its central values."""
    components = []
    for axis in range(3):
        on_edges = [layout == "nodes" or (layout == "faces" and along == axis) for along in range(3)]
        x, y, z = np.meshgrid(*((EDGES if on else CENTRES)[a] for a, on in enumerate(on_edges)), indexing="ij")
        components.append([x + 1, y + 2, 3 - 2 * z][axis])
    return components


def solve(folder, layout, name):
    arrays = dict(zip(("bx", "by", "bz"), exact(layout), strict=True)) if layout == "faces" else {"b": exact(layout)}
    np.savez(folder / "in.npz", **arrays, **dict(zip("xyz", EDGES, strict=True)))
    words = [sys.executable, "-m", "potbox", "solve", folder / "in.npz", "-o", folder / name]
    return subprocess.run(words, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("layout", ["nodes", "cells", "faces"])
def test_npz_and_netcdf_keep_the_layout(layout, tmp_path):
    assert solve(tmp_path, layout, "out.npz").returncode == solve(tmp_path, layout, "out.nc").returncode == 0
    saved = np.load(tmp_path / "out.npz")
    assert saved["phi"].shape == (12, 10, 11)
    with netCDF4.Dataset(tmp_path / "out.nc") as file, scipy.io.netcdf_file(tmp_path / "out.nc", mmap=False) as classic:
        for index, (axis, values) in enumerate(zip("xyz", exact(layout), strict=True)):
            assert_allclose(saved["b" + axis] if layout == "faces" else saved["b"][index], values, atol=1e-6)
            assert_allclose(file["b" + axis][:].T, values, atol=1e-6)
            assert_allclose(classic.variables["b" + axis][:].T, values, atol=1e-6)
            assert_allclose(saved[axis], EDGES[index], atol=1e-12)
            assert_allclose(file[axis][:], (EDGES if layout == "nodes" else CENTRES)[index], atol=1e-12)
            if layout != "nodes":
                assert_allclose(file[file[axis].bounds][:].T, [EDGES[index][:-1], EDGES[index][1:]], atol=1e-12)


@pytest.mark.parametrize(("layout", "stored"), [("nodes", "nodes"), ("cells", "cells"), ("faces", "nodes")])
def test_vtk_keeps_what_it_can_and_says_what_it_cannot(layout, stored, tmp_path):
    assert ("corners of the cells" in solve(tmp_path, layout, "out.vtr").stderr) == (layout == "faces")
    reader = vtkIOXML.vtkXMLRectilinearGridReader()
    reader.SetFileName(str(tmp_path / "out.vtr"))
    reader.Update()
    grid = reader.GetOutput()
    assert_allclose(vtk_to_numpy(grid.GetZCoordinates()), EDGES[2], atol=1e-12)
    b = (grid.GetCellData() if stored == "cells" else grid.GetPointData()).GetArray("b")
    assert_allclose(vtk_to_numpy(b), np.stack(exact(stored)).T.reshape(-1, 3), atol=1e-6)
    assert grid.GetPointData().GetArray("phi").GetNumberOfTuples() == 12 * 10 * 11
    assert "end the name in .vtr" in solve(tmp_path, layout, "out.vti").stderr
