"""Adds to tests/fixtures/kinds/, after make_kinds.py: snapshots with a velocity, in layouts that need more than names.

Run it with no arguments, and commit the files. tests/runs.rs says what potbox must find in them.
"""

from itertools import product

import h5py
import numpy as np
import vtk
import xarray
from astropy.io import fits
from make_fixtures import vtk_array, write_vtk
from make_kinds import EVEN, KINDS, STRETCHED, centres, field, named, nodes

import potbox

#: The corners of a cell, in the order of each of VTK's types.
CORNERS = {
    vtk.VTK_VOXEL: [corner[::-1] for corner in product([0, 1], repeat=3)],
    vtk.VTK_HEXAHEDRON: [(x, y, z) for z in (0, 1) for x, y in [(0, 0), (1, 0), (1, 1), (0, 1)]],
}


def flow(coordinates):
    x, y, z = np.meshgrid(*coordinates, indexing="ij")
    return np.array([y + z, 2 * z - x, x - y])


def unstructured(name, blocks, kind, in_cells, *settings):
    """VTK joins the blocks into one piece, with their cells in any order."""
    joiner = vtk.vtkAppendFilter()
    for edges in blocks:
        grid, points = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
        points.SetData(vtk_array("points", np.array(np.meshgrid(*edges, indexing="ij"))))
        grid.SetPoints(points)
        index = np.arange(points.GetNumberOfPoints()).reshape([len(axis) for axis in edges[::-1]]).T
        for k, j, i in np.ndindex(*np.subtract(index.shape, 1)[::-1]):
            grid.InsertNextCell(kind, 8, [index[i + x, j + y, k + z] for x, y, z in CORNERS[kind]])
        holder, places = (grid.GetCellData(), centres(edges)) if in_cells else (grid.GetPointData(), edges)
        holder.AddArray(vtk_array("B", field(places)))
        for number, values in enumerate(3 * flow(places), 1):
            holder.AddArray(vtk_array(f"m{number}", values))
        holder.AddArray(vtk_array("rho", np.full(values.shape, 3.0)))
        joiner.AddInputData(grid)
    joiner.Update()
    write_vtk(KINDS / name, joiner.GetOutput(), *settings)


def vtu_files():
    x, y, z = STRETCHED
    halves = [[x[3:], y, z], [x[:4], y, z]]
    unstructured("cells.vtu", halves, vtk.VTK_VOXEL, True, "EncodeAppendedDataOff", "SetCompressorTypeToNone")
    unstructured("points.vtu", halves, vtk.VTK_HEXAHEDRON, False)
    finer = [np.sort(np.r_[axis, centres([axis])[0]]) for axis in (x[:2], y[:3], z)]
    unstructured("refined.vtu", [finer, [x[:2], y[2:], z], [x[1:], y, z]], vtk.VTK_VOXEL, True)
    unstructured("hole.vtu", [[x[:2], y[2:], z], [x[1:], y, z]], vtk.VTK_VOXEL, True)
    unstructured("overlap.vtu", [[x[:3], y, z], [x[1:], y, z]], vtk.VTK_VOXEL, True)


def pencil_file():
    """A = (0, x y², x z²) / 2, whose curl is (0, −z², y²) / 2."""
    wide = nodes(ghosts=1)
    x, y, z = np.meshgrid(*wide, indexing="ij")
    with h5py.File(KINDS / "pencil.h5", "w") as file:
        for axis, a, u, vector in zip("xyz", [0 * x, x * y**2 / 2, x * z**2 / 2], flow(wide), wide, strict=True):
            file.update({f"data/a{axis}": a.T, f"data/u{axis}": u.T, f"grid/{axis}": vector})
            file.update({f"settings/m{axis}": [len(vector)], f"settings/n{axis}": [len(vector) - 2]})
        file.update({"settings/nghost": [1], "settings/lperi": [1, 1, 0], "time": 2.5})


def athena_file():
    with h5py.File(KINDS / "blocks.athdf") as whole, h5py.File(KINDS / "no_mesh.athdf", "w") as file:
        file.update({name: whole[name][:] for name in whole if not name.startswith("x")})
        file.attrs.update({name: whole.attrs[name] for name in ["DatasetNames", "NumVariables", "VariableNames"]})


def other_files():
    labelled = xarray.DataArray(field(EVEN)[::-1], {"part": ["Bz", "By", "Bx"], **named(EVEN)}, ["part", *"xyz"], "B")
    labelled.to_netcdf(KINDS / "labelled.nc", format="NETCDF3_CLASSIC")
    cards = {"CTYPE1": "CRLN-CEA", "CTYPE2": "CRLT-CEA", "CDELT1": 0.03, "CDELT2": 0.03, "HARPNUM": 377}
    fits.writeto(KINDS / "own.fits", field(EVEN)[2, :, :, 0].T - 50, fits.Header(cards), overwrite=True)
    potbox.write(KINDS / "own.fits", potbox.extrapolate(KINDS / "own.fits", height=4), force=True)


if __name__ == "__main__":
    for write in [vtu_files, pencil_file, athena_file, other_files]:
        write()
